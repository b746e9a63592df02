"""How much cutting a panel takes."""

import numpy as np
import shapely

from gpunest.geometry.rings import edges
from gpunest.model.rigid import Shape

SHARED = 1e-6  # Of the panel: edges this close, besides the kerf, are one cut.


def cutting(shapes: list[Shape], board: Shape, kerf: float) -> tuple[float, float]:
    """The length to cut on one panel, and the length of edge that its pieces share with each other."""
    near = SHARED * max(board.bounds[2:])
    lines = np.stack(edges(shapes)[:2], axis=1)
    on_side = np.c_[lines <= near, lines >= np.array(board.bounds[2:]) - near]  # [edge, end, side]
    on_rim = on_side.all(axis=1).any(axis=1)
    cuts, ends = shapely.linestrings(lines[~on_rim]), lines[~on_rim] @ [1, 1j]
    # Two edges are one cut for as far as they run side by side.
    first, second = shapely.STRtree(cuts).query(cuts, "dwithin", kerf + near)
    first, second = first[first < second], second[first < second]
    span = ends[first, 1] - ends[first, 0]
    other = (ends[second] - ends[first, :1]) * np.exp(-1j * np.angle(span))[:, None]
    beside = np.abs(other.imag).max(axis=1, initial=0) <= kerf + 2 * near
    shared = float((np.ptp(np.clip(other.real, 0, np.abs(span)[:, None]), axis=1) * beside).sum())
    return float(shapely.length(cuts).sum()) - shared, shared

"""No-fit polygons: the offsets at which one shape overlaps another."""

import numpy as np
import shapely

from gpunest.geometry.convex import Pieces


def no_fit_polygon(fixed: Pieces, moving: Pieces, slack: float) -> shapely.Geometry:
    """The union of the Minkowski differences of all pairs of convex pieces: right for pockets and holes too.

    Each is shrunk by `slack` first, so that an exact fit is left as a thin gap and not lost in the union.
    """
    ours, theirs = (np.split(pieces.points, pieces.starts[1:-1]) for pieces in (fixed, moving))
    clouds = [(a[:, None] - b).reshape(-1, 2) for a in ours for b in theirs]
    owner = np.repeat(np.arange(len(clouds)), [len(cloud) for cloud in clouds])
    hulls = shapely.convex_hull(shapely.linestrings(np.concatenate(clouds), indices=owner))
    return shapely.union_all(shapely.buffer(hulls, -slack, join_style="mitre"))

"""Stage one: a grid of panels splits a region into whole panels and pieces."""

from dataclasses import dataclass

import numpy as np
import shapely

from gpunest.model.cover import CoverProblem, Panel, Region

DUST = 2e-8  # Of the panel. A piece thinner than this is rounding, and lies within the check's tolerance.


@dataclass(frozen=True, eq=False)
class Split:
    region: Region
    origin: tuple[float, float]
    whole: np.ndarray
    pieces: np.ndarray
    slivers: int  # Pieces that are narrower than the least size.


def pitch_of(problem: CoverProblem, panel: Panel) -> np.ndarray:
    return np.array([panel.width, panel.height]) - problem.laps


def split_region(problem: CoverProblem, panel: Panel, region: Region, origin: tuple[float, float]) -> Split:
    size = np.array([panel.width, panel.height])
    pitch = pitch_of(problem, panel)
    bounds = np.array(region.shape.bounds)
    first, last = np.floor((bounds[:2] - size - origin) / pitch) + 1, np.floor((bounds[2:] - origin) / pitch)
    steps = (
        np.mgrid[int(first[1]) : int(last[1]) + 1, int(first[0]) : int(last[0]) + 1].reshape(2, -1).T[:, ::-1]
    )
    corners, dust = origin + steps * pitch, DUST * size.max()
    cells = shapely.box(*corners.T, *(corners + size).T)
    shapely.prepare(region.shape)
    inside = shapely.covers(region.shape, cells)
    crossed = np.flatnonzero(~inside & shapely.intersects(region.shape, cells))
    pieces, cell = shapely.get_parts(shapely.intersection(cells[crossed], region.shape), return_index=True)
    solid = shapely.area(pieces) > dust * shapely.length(pieces) / 2
    pieces, cell = pieces[solid], crossed[cell[solid]]
    nearly_whole = size.prod() - shapely.area(pieces) <= dust * size.min()
    if nearly_whole.any():  # A clipped corner has next to no area, and may still be too deep to be dust.
        nearly_whole &= shapely.covers(region.shape.buffer(2 * dust, join_style="mitre"), cells[cell])
    whole = np.r_[cells[inside], cells[cell[nearly_whole]]]
    pieces = shapely.simplify(pieces[~nearly_whole], 0)
    if any(problem.laps):
        pieces = _without_hidden(whole, pieces, dust)
    cores = shapely.buffer(pieces if problem.min_piece else [], -problem.min_piece / 2 * (1 - 1e-9))
    return Split(region, origin, whole, pieces, int(shapely.is_empty(cores).sum()))


def _without_hidden(whole: np.ndarray, pieces: np.ndarray, dust: float) -> np.ndarray:
    """A piece that lies wholly under the laps of others covers nothing."""
    shapes = np.r_[pieces, whole]
    tree, kept = shapely.STRtree(shapes), np.ones(len(shapes), bool)
    for index in np.argsort(shapely.area(pieces), kind="stable"):
        kept[index] = False
        others = tree.query(pieces[index])
        bare = pieces[index].difference(shapely.union_all(shapes[others[kept[others]]]))
        kept[index] = (
            shapely.area(parts := shapely.get_parts(bare)) > dust * shapely.length(parts) / 2
        ).any()
    return pieces[kept[: len(pieces)]]

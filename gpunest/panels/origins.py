"""Where to start a region's grid. A raster scores every offset at once; exact splits rank the best."""

import math

import numpy as np
import shapely

from gpunest.model.cover import CoverProblem, Panel, Region
from gpunest.model.rigid import moved
from gpunest.panels.grid import Split, pitch_of, split_region
from gpunest.raster.masks import rasterise_within

OFFSETS = 32  # Along each side of a panel.
ROOMY_RASTER = 2**22
CUT = 0.03  # What a cut piece costs besides its area, in panels...
REST = 0.6  # ...and of the rest of a panel that it takes more than half of, the share that is likely lost.
SLIVER = 2.0
ON_RASTER = 8  # Offsets that are taken from the raster.


def _cost(shares: np.ndarray) -> np.ndarray:
    """In panels, of pieces that take these shares of one."""
    return shares + ((shares > 0) & (shares < 1)) * (CUT + REST * (shares > 0.5) * (1 - shares))


def estimate(split: Split, panel: Panel) -> tuple[int, float]:
    """The slivers, which count first, and the panels that the split is likely to need."""
    return split.slivers, len(split.whole) + float(
        _cost(shapely.area(split.pieces) / (panel.width * panel.height)).sum()
    )


def ranked_splits(problem: CoverProblem, panel: Panel, region: Region, count: int) -> list[Split]:
    """At most `count` splits of the region, the most promising first."""
    if problem.origin is not None:
        return [split_region(problem, panel, region, problem.origin)]
    size = np.array([panel.width, panel.height])
    pitch = pitch_of(problem, panel)
    low, high = np.reshape(region.shape.bounds, (2, 2))
    scores = _raster_scores(problem, panel, region)
    vertices, origins = shapely.get_coordinates(region.shape), []
    for _ in range(min(count, ON_RASTER)):
        best = np.array(np.unravel_index(scores.argmin(), scores.shape))
        origins.append(
            _snapped(low + best * pitch / scores.shape, vertices, size, pitch, 1.5 * pitch / scores.shape)
        )
        scores[np.ix_(*((best[axis] + np.arange(-2, 3)) % scores.shape[axis] for axis in range(2)))] = np.inf
    # Builders start from an edge or from the middle, and there pieces come in matching pairs.
    starts = [low, high - size, (low + high - size) / 2, (low + high - size + pitch) / 2]
    origins += [np.array([x[0], y[1]]) for y in starts[: 1 + (count > 1)] for x in starts[: 2 + count]]
    distinct = {tuple(np.round((origin - low) / pitch, 9) % 1): origin for origin in origins}
    splits = [split_region(problem, panel, region, (float(x), float(y))) for x, y in distinct.values()]
    splits.sort(key=lambda split: estimate(split, panel))
    return [split for split in splits if split.slivers == splits[0].slivers][:count]


def _raster_scores(problem: CoverProblem, panel: Panel, region: Region) -> np.ndarray:
    """[x, y] offset from the region's corner: its mask correlated with a panel, and summed over the grid."""
    pitch, (low, high) = pitch_of(problem, panel), np.reshape(region.shape.bounds, (2, 2))
    size = np.array([panel.width, panel.height])
    reach = np.ceil(size / pitch).astype(int)
    periods = np.ceil((high - low) / pitch).astype(int) + 2 * reach
    offsets = int(np.clip(math.sqrt(ROOMY_RASTER / periods.prod()), 2, OFFSETS))
    cell, (width, height) = pitch / offsets, np.rint(size / pitch * offsets).astype(int)
    scaled = shapely.transform(
        moved(region.shape, 0, shift=reach * pitch - low), lambda points: points / cell
    )
    sums = (
        np.pad(rasterise_within(scaled, 1.0, tuple(periods * offsets)), ((1, width), (1, height)))
        .cumsum(0)
        .cumsum(1)
    )
    covered = (
        sums[width:, height:] - sums[:-width, height:] - sums[width:, :-height] + sums[:-width, :-height]
    )[:-1, :-1]
    shares = covered / (width * height)
    cost = _cost(shares) + SLIVER * ((shares > 0) & (shares < problem.min_piece / size.min()))
    return cost.reshape(periods[0], offsets, periods[1], offsets).sum(axis=(0, 2))


def _snapped(
    origin: np.ndarray, vertices: np.ndarray, size: np.ndarray, pitch: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """On each axis, moved by up to `reach` so that panel edges pass through the most vertices."""
    snapped = origin.copy()
    for axis in range(2):
        exact = np.r_[vertices[:, axis], vertices[:, axis] - size[axis]]
        misses = (exact - origin[axis] + pitch[axis] / 2) % pitch[axis] - pitch[axis] / 2
        near = np.flatnonzero(np.abs(misses) <= reach[axis])
        if len(near):
            _, first, counts = np.unique(
                np.round(misses[near] / pitch[axis], 9), return_index=True, return_counts=True
            )
            snapped[axis] = exact[near[first[counts.argmax()]]]
    return snapped

"""The orientations in which a shape is worth trying."""

from typing import NamedTuple

import numpy as np
import shapely

from gpunest.geometry.rings import edges
from gpunest.model.rigid import Shape, matrices, matrix

DRAWN_DISCOUNT = 0.03  # Of its box, for a part that stays as drawn: designers draw parts the way they pack.
SQUARE_DISCOUNT = 0.25  # Likewise if all its edges run along the axes. A cross's least box is diagonal.
SQUARE_DEGREES = 0.06  # An edge this near an axis runs along it.


class Turn(NamedTuple):
    angle: float
    mirror: bool


def turned_bounds(points: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """(x0, y0, x1, y1) of the points under each 2x2 matrix."""
    bounds, batch = np.empty((len(turns), 4)), max(1, 2**20 // len(points))
    for first in range(0, len(turns), batch):
        placed, rows = turns[first : first + batch] @ points.T, bounds[first : first + batch]
        rows[:, :2], rows[:, 2:] = placed.min(axis=2), placed.max(axis=2)
    return bounds


def turn_matrices(turns: list[Turn]) -> np.ndarray:
    return np.array([matrix(*turn) for turn in turns]).reshape(-1, 2, 2)


def resting_angles(shape: Shape) -> tuple[float, float]:
    """The angle at which a shape packs best among others, and the one that gives the lowest bounding box.

    The first gives a small box, and lays edges along the axes, where they meet those of the neighbours.
    """
    hull = shapely.get_coordinates(shape.convex_hull)
    sides = np.diff(hull, axis=0)
    sides = sides[np.argsort(-np.hypot(*sides.T), kind="stable")[:500]]  # Short sides barely matter.
    angles = np.r_[0.0, np.round(-np.degrees(np.arctan2(sides[:, 1], sides[:, 0])), 11) % 180]
    bounds = turned_bounds(hull, matrices(angles, np.zeros(len(angles), bool)))
    width, height = (bounds[:, 2:] - bounds[:, :2]).T
    cost = width * height * (1 - SQUARE_DISCOUNT * square_shares(shape, angles))
    cost[0] *= 1 - DRAWN_DISCOUNT
    return float(angles[cost.argmin()] % 90), float(angles[height.argmin()])


def square_shares(shape: Shape, angles: np.ndarray) -> np.ndarray:
    """The share of the outline's length that runs along the axes, after a turn by each angle."""
    starts, ends, _ = edges(np.array([shape]))
    dx, dy = (ends - starts).T
    squaring = -np.degrees(np.arctan2(dy, dx)) % 90  # The turn that lays each edge along an axis.
    order = squaring.argsort()
    # Three laps, so that a range may run across 0 or 90.
    laps = (squaring[order] + np.array([[-90], [0], [90]])).ravel()
    lengths = np.tile(np.hypot(dx, dy)[order], 3)
    sums = np.r_[0, lengths.cumsum()]
    first = np.searchsorted(laps, angles % 90 - SQUARE_DEGREES)
    end = np.searchsorted(laps, angles % 90 + SQUARE_DEGREES)
    return (sums[end] - sums[first]) / (sums[-1] / 3)


def distinct(shape: Shape, turns: list[Turn]) -> list[Turn]:
    """The turns without those that a symmetry of the shape makes the same as an earlier one."""
    corners = np.unique(shapely.get_coordinates(shape).view(complex))
    points = corners.view(float).reshape(-1, 2) - shapely.get_coordinates(shape.centroid)
    points /= np.abs(points).max()
    seen: dict[bytes, Turn] = {}
    for turn in turns:
        # The odd offset keeps round coordinates away from the places where rounding flips.
        cells = np.floor(points @ matrix(*turn).T * 1e7 + 0.318).astype(np.int64)
        seen.setdefault(np.sort(cells[:, 0] * 2**26 + cells[:, 1]).tobytes(), turn)
    return list(seen.values())


def spread_angles(angles: list[float], count: int) -> list[float]:
    """At most `count` of the angles, as evenly around the circle as they allow."""
    if len(angles) <= count:
        return angles
    wanted = angles[0] + 360 * np.arange(count)[:, None] / count
    nearest = np.abs((np.array(angles) - wanted + 180) % 360 - 180).argmin(axis=1)
    return [angles[index] for index in dict.fromkeys(nearest.tolist())]

"""The orientations in which a shape is worth trying."""

from typing import NamedTuple

import numpy as np
import shapely

from gpunest.model.rigid import Shape, matrices, matrix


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
    """The angle that gives the smallest bounding box, and the one that gives the lowest."""
    hull = shapely.get_coordinates(shape.convex_hull)
    sides = np.diff(hull, axis=0)
    sides = sides[np.argsort(-np.hypot(*sides.T), kind="stable")[:500]]  # Short sides barely matter.
    angles = np.r_[0.0, np.round(-np.degrees(np.arctan2(sides[:, 1], sides[:, 0])), 11) % 180]
    bounds = turned_bounds(hull, matrices(angles, np.zeros(len(angles), bool)))
    width, height = (bounds[:, 2:] - bounds[:, :2]).T
    area = width * height
    # A part stays as drawn unless turning clearly helps: designers draw parts the way they pack.
    area[0] *= 0.97
    return float(angles[area.argmin()] % 90), float(angles[height.argmin()])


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

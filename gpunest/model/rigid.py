"""Shapes, and their rigid moves. Quarter turns are kept free of rounding."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import shapely

Shape: TypeAlias = shapely.Polygon | shapely.MultiPolygon


def matrix(angle: float, mirror: bool = False) -> np.ndarray:
    """The 2x2 matrix that mirrors (x to -x), then turns anticlockwise by `angle` degrees."""
    quarters, rest = divmod(angle, 90)
    if rest == 0:
        cos, sin = ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))[int(quarters) % 4]
    else:
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    flip = -1.0 if mirror else 1.0
    return np.array([[flip * cos, -sin], [flip * sin, cos]])


def matrices(angles: np.ndarray, mirrors: np.ndarray) -> np.ndarray:
    """As `matrix`, for many at once."""
    cos, sin = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    turns = np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2)
    is_quarter = np.asarray(angles) % 90 == 0
    turns[is_quarter] = np.rint(turns[is_quarter]) + 0
    turns[np.asarray(mirrors, bool), :, 0] *= -1
    return turns


def moved(
    shape: Shape, angle: float, mirror: bool = False, shift: Sequence[float] | np.ndarray = (0, 0)
) -> Shape:
    turn = matrix(angle, mirror)
    return shapely.transform(shape, lambda points: points @ turn.T + shift)


def all_moved(shapes: np.ndarray, turns: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Each shape under its own matrix and shift, in one pass over the coordinates."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    turn = turns[owner]
    points = turn[:, :, 0] * points[:, :1] + turn[:, :, 1] * points[:, 1:] + shifts[owner]
    return shapely.set_coordinates(shapes.copy(), points)


def polygonal(geometry: shapely.Geometry) -> Shape:
    """The polygons of an overlay's result, without its stray lines and points."""
    polygons = [p for p in shapely.get_parts(shapely.get_parts(geometry)) if p.geom_type == "Polygon"]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def filled(shape: Shape) -> Shape:
    """Without its holes."""
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(shape))))


def all_shifted(shapes: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    return shapely.set_coordinates(shapes.copy(), points + shifts[owner])


def shifted_copies(shape: shapely.Geometry, shifts: np.ndarray) -> np.ndarray:
    return all_shifted(np.full(len(shifts), shape), shifts)

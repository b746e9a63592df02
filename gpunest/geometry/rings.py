"""Shapes as arrays of points."""

from collections.abc import Sequence

import numpy as np
import shapely

from gpunest.model.rigid import Shape


def rings(shape: Shape) -> list[np.ndarray]:
    """Every ring, closed, running so that the material is on its left."""
    polygons = shapely.get_parts(shapely.orient_polygons(shape))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons) if not ring.is_empty]


def edges(shapes: Sequence[Shape] | np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start and the end of every edge, with the material on its left, and the number of its shape."""
    polygons, shape = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    loops, polygon = shapely.get_rings(polygons, return_index=True)
    points, loop = shapely.get_coordinates(loops, return_index=True)
    starts = np.flatnonzero(loop[:-1] == loop[1:])
    return points[starts], points[starts + 1], shape[polygon[loop[starts]]]


def spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For items that have `counts` elements each: every element's item, and its place in that item."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)

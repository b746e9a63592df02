"""Shapes as arrays of points."""

import numpy as np
import shapely

from gpunest.model.rigid import Shape


def rings(shape: Shape) -> list[np.ndarray]:
    """Every ring, closed, running so that the material is on its left."""
    polygons = shapely.get_parts(shapely.orient_polygons(shape))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)]


def edges(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """The start and the end of every edge, with the material on its left."""
    loops = rings(shape)
    return np.concatenate([loop[:-1] for loop in loops]), np.concatenate([loop[1:] for loop in loops])


def spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For items that have `counts` elements each: every element's item, and its place in that item."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)

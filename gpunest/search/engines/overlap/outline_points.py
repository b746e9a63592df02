"""The points by which a shape is felt in other shapes' distance fields. src/contacts.h describes their use.

Lengths are in cells. All shapes are handled together, since a job may have thousands.
"""

from typing import NamedTuple

import numpy as np
import shapely

from gpunest.geometry.rings import edges, spread

BLOCK = 8  # Points, as PROBES in the kernels.
# Points lie about as far apart as their shape is thick there, so that no two shapes can cross unnoticed.
SPACINGS = (0.5, 1.0, 2.0, 4.0, 8.0)
POLE_SPACING = 14.0  # Along the boundary. Closer poles make scans sharper and slower.
MOST_POLE_BLOCKS = 4
POLE_INSET = 7.0


class OutlinePoints(NamedTuple):
    blocks: np.ndarray  # [block, xy, point]: each shape's boundary, then its poles.
    groups: np.ndarray  # [group, x y and radius, block]: a circle around each block.
    first_block: np.ndarray  # These four have an element for each shape.
    first_pole: np.ndarray
    end_block: np.ndarray
    first_group: np.ndarray


def thicknesses(shapes: np.ndarray) -> np.ndarray:
    return 2 * shapely.area(shapes) / shapely.length(shapes)


def outline_points(shapes: np.ndarray) -> OutlinePoints:
    poles, pole_owner = _poles(shapes)
    last_poles = poles[np.bincount(pole_owner).cumsum() - 1, :, -1]
    boundary, boundary_owner = _boundary_points(shapes, last_poles)
    owner = np.r_[boundary_owner, pole_owner]
    order = np.argsort(owner, kind="stable")
    blocks = np.r_[boundary, poles][order]
    counts = np.bincount(owner)
    end_block = counts.cumsum()
    groups, first_group = _groups(boundary, np.bincount(boundary_owner))
    first_pole = end_block - np.bincount(pole_owner)
    return OutlinePoints(blocks, groups, end_block - counts, first_pole, end_block, first_group)


def _boundary_points(shapes: np.ndarray, inner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every corner, and points between. The last block is filled up with an inner point of the shape.

    It has one at least, or two equal shapes in one place would seem only to touch.
    """
    starts, ends, owner = edges(shapes)
    lengths = np.hypot(*(ends - starts).T)
    steps = np.ceil(lengths / _spacings(shapes[owner], starts, ends, lengths)).astype(int)
    edge, step = spread(steps)
    points = starts[edge] + (ends - starts)[edge] * (step / steps[edge])[:, None]
    owner = owner[edge]
    counts = np.bincount(owner)
    shape, place = spread(BLOCK * (counts // BLOCK + 1))
    filled = points[(counts.cumsum() - counts)[shape] + np.minimum(place, counts[shape] - 1)]
    is_padding = place >= counts[shape]
    filled[is_padding] = inner[shape[is_padding]]
    return filled.reshape(-1, BLOCK, 2).mT, shape[::BLOCK]


def _spacings(shapes: np.ndarray, starts: np.ndarray, ends: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """For each edge, the widest of SPACINGS that the material behind it is as thick as."""
    inward = (ends - starts)[:, ::-1] * [-1, 1] / np.maximum(lengths, 1e-12)[:, None]
    spacings = np.full(len(lengths), SPACINGS[0])
    thick = np.flatnonzero(lengths > SPACINGS[0])
    for spacing in SPACINGS[1:]:
        for share in (0.3, 0.7):
            behind = starts[thick] + share * (ends - starts)[thick] + spacing * inward[thick]
            thick = thick[shapely.contains_xy(shapes[thick], behind)]
        spacings[thick] = spacing
    return spacings


def _poles(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points at even steps along the boundary, moved a little way into the shape."""
    starts, ends, owner = edges(shapes)
    lengths = np.maximum(np.hypot(*(ends - starts).T), 1e-12)
    perimeters = np.bincount(owner, lengths)
    counts = BLOCK * np.ceil(perimeters / POLE_SPACING / BLOCK).clip(1, MOST_POLE_BLOCKS).astype(int)
    shape, place = spread(counts)
    travelled = (perimeters.cumsum() - perimeters)[shape] + (place + 0.5) * (perimeters / counts)[shape]
    edge = np.minimum(np.searchsorted(lengths.cumsum(), travelled), len(lengths) - 1)
    forward = (ends - starts)[edge] / lengths[edge, None]
    on_boundary = ends[edge] - forward * (lengths.cumsum()[edge] - travelled)[:, None]
    inward = (
        np.c_[-forward[:, 1], forward[:, 0]] * np.minimum(thicknesses(shapes) / 2, POLE_INSET)[shape, None]
    )
    poles, waiting = on_boundary.copy(), np.arange(len(shape))
    shapely.prepare(shapes)
    for share in (1, 0.3):  # A limb may be thinner than its shape.
        trial = on_boundary[waiting] + share * inward[waiting]
        is_inside = shapely.contains_xy(shapes[shape[waiting]], trial)
        poles[waiting[is_inside]] = trial[is_inside]
        waiting = waiting[~is_inside]
    return poles.reshape(-1, BLOCK, 2).mT, shape[::BLOCK]


def _groups(blocks: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centres = (blocks.min(axis=2) + blocks.max(axis=2)) / 2
    radii = np.linalg.norm(blocks - centres[:, :, None], axis=1).max(axis=1)
    group_counts = -(-counts // BLOCK)
    first_group = group_counts.cumsum() - group_counts
    circles = np.zeros((group_counts.sum() * BLOCK, 3))
    circles[:, 2] = -1e30  # So that the places with no block are never near anything.
    shape, place = spread(counts)
    circles[first_group[shape] * BLOCK + place] = np.c_[centres, radii]
    return circles.reshape(-1, BLOCK, 3).mT, first_group

"""The order in which parts are cut: those in holes before the part around them, and near ones together."""

import numpy as np
import shapely

MOST_TOURED = 3000  # Points. More are taken in bands, to and fro.
MOST_UNCROSSED = 400
NO_PARENT = -1


def parents(shapes: np.ndarray) -> np.ndarray:
    """For each part, the innermost one in whose hole it lies."""
    pieces, owner = shapely.get_parts(shapes, return_index=True)
    has_holes = shapely.get_num_interior_rings(pieces) > 0
    filled, owner = shapely.polygons(shapely.get_exterior_ring(pieces[has_holes])), owner[has_holes]
    found = np.full(len(shapes), NO_PARENT)
    if len(filled):
        around, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(filled, "contains")
        areas = shapely.area(filled)
        own = np.zeros(len(shapes))
        np.maximum.at(own, owner, areas)
        # Parts in several pieces may lie in each other's holes. Then the larger counts as the outer one.
        is_outer = own[owner[around]] > own[inner]
        order = np.flatnonzero(is_outer)[np.argsort(-areas[around[is_outer]], kind="stable")]
        for piece, part in zip(around[order], inner[order]):
            found[part] = owner[piece]
    return found


def tour(points: np.ndarray, start: np.ndarray) -> list[int]:
    """A short way through the points: always to the nearest, and then with its crossings undone."""
    places = points @ [1, 1j]
    if len(places) > MOST_TOURED:
        pitch = np.sqrt(3 * np.ptp(points, axis=0).prod() / len(places)) or 1.0
        band = (places.real // pitch).astype(int)
        return np.lexsort((np.where(band % 2, -places.imag, places.imag), band)).tolist()
    order, here, left = [], complex(*start), places.copy()
    for _ in places:
        order.append(int(np.abs(left - here).argmin()))
        here, left[order[-1]] = places[order[-1]], np.inf
    return (
        _uncrossed(np.array(order, int), places, complex(*start)) if len(order) <= MOST_UNCROSSED else order
    )


def _uncrossed(order: np.ndarray, places: np.ndarray, start: complex) -> list[int]:
    """Reverses the stretch that saves most, again and again (2-opt). The way need not end where it began."""
    for _ in range(len(order) if len(order) > 2 else 0):
        way = np.r_[start, places[order]]
        apart = np.pad(np.abs(way[:, None] - way), (0, 1))
        steps = np.diagonal(apart, 1)
        savings = np.triu(steps[:, None] + steps - apart[:-1, :-1] - apart[1:, 1:], 2)
        first, last = np.unravel_index(savings.argmax(), savings.shape)
        if savings[first, last] <= 1e-9 * steps.sum():
            break
        order[first:last] = order[first:last][::-1]
    return order.tolist()

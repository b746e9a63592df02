"""Conservative rasterisation: a cell is set if any of the shape's interior lies in it.

Masks are indexed [x, y], and cell (x, y) is the unit square with that lower left corner.
"""

import numpy as np

from gpunest.geometry.rings import edges, spread
from gpunest.model.rigid import Shape

SNAP = 1e-9  # In cells. Rounding must not turn an exact fit into one cell more.


def snapped(values: np.ndarray) -> np.ndarray:
    nearest = np.rint(values)
    return np.where(np.abs(values - nearest) <= SNAP, nearest, values)


def rasterise(shape: Shape, cell: float, corner: np.ndarray | None = None) -> np.ndarray:
    """The mask of a shape. Cell (0, 0) starts at `corner`, by default that of its bounding box."""
    corner = np.array(shape.bounds[:2]) if corner is None else corner
    start, end = (snapped((points - corner) / cell) for points in edges(shape))
    columns, rows = np.maximum(np.ceil(start.max(axis=0)).astype(int), 1)
    return _crossed(start, end, columns, rows) | _centres_inside(start, end, columns, rows)


def rasterise_within(shape: Shape, cell: float, size: tuple[int, int]) -> np.ndarray:
    """The mask of a shape on a grid of a given size that starts at the origin."""
    grid, mask = np.zeros(size, bool), rasterise(shape, cell, np.zeros(2))[: size[0], : size[1]]
    grid[: mask.shape[0], : mask.shape[1]] = mask
    return grid


def _crossed(start: np.ndarray, end: np.ndarray, columns: int, rows: int) -> np.ndarray:
    """The cells that an edge passes through. An edge on a grid line marks its material's side."""
    (x0, y0), (dx, dy) = start.T, (end - start).T
    low, high = np.minimum(y0, end[:, 1]), np.maximum(y0, end[:, 1])
    first_row, last_row = _cells_between(low, high, material_above=dx > 0)
    edge, step = spread(np.where((dx == 0) & (dy == 0), 0, last_row - first_row + 1))
    row = first_row[edge] + step
    x0, y0, dx, dy = x0[edge], y0[edge], dx[edge], dy[edge]
    rise = np.where(dy == 0, 1, dy)
    enters = np.where(dy == 0, 0, np.clip((row - y0) / rise, 0, 1))
    leaves = np.where(dy == 0, 1, np.clip((row + 1 - y0) / rise, 0, 1))
    xa, xb = snapped(x0 + enters * dx), snapped(x0 + leaves * dx)
    first, last = _cells_between(np.minimum(xa, xb), np.maximum(xa, xb), material_above=dy < 0)
    row = np.clip(row, 0, rows - 1)
    changes = np.zeros((columns + 1, rows), np.int32)
    np.add.at(changes, (np.clip(first, 0, columns - 1), row), 1)
    np.add.at(changes, (np.clip(last, 0, columns - 1) + 1, row), -1)
    return changes.cumsum(axis=0)[:-1] > 0


def _cells_between(low: np.ndarray, high: np.ndarray, material_above: np.ndarray) -> tuple[np.ndarray, ...]:
    first, last = np.floor(low).astype(int), np.ceil(high).astype(int) - 1
    on_line = last < first
    side = np.where(material_above, first, last)
    return np.where(on_line, side, first), np.where(on_line, side, last)


def _centres_inside(start: np.ndarray, end: np.ndarray, columns: int, rows: int) -> np.ndarray:
    first = np.ceil(np.minimum(start[:, 1], end[:, 1]) - 0.5).astype(int)
    edge, step = spread(np.ceil(np.maximum(start[:, 1], end[:, 1]) - 0.5).astype(int) - first)
    row = np.clip(first[edge] + step, 0, rows - 1)
    (x0, y0), (dx, dy) = start[edge].T, (end - start)[edge].T
    column = np.ceil(x0 + (row + 0.5 - y0) / dy * dx - 0.5).astype(int)
    winding = np.zeros((columns + 1, rows), np.int32)
    np.add.at(winding, (np.clip(column, 0, columns), row), np.where(dy < 0, 1, -1))
    return winding.cumsum(axis=0)[:-1] > 0


def halo(mask: np.ndarray, width: int) -> np.ndarray:
    """The ring of cells within `width` of a mask that has that much free border."""
    ring = mask.copy()
    for step in range(width):
        before = ring.copy()
        ring[1:] |= before[:-1]
        ring[:-1] |= before[1:]
        if step % 2:  # Squares and diamonds in turn make an octagon, which is near enough to a disc.
            before = ring.copy()
        ring[:, 1:] |= before[:, :-1]
        ring[:, :-1] |= before[:, 1:]
    return ring & ~mask

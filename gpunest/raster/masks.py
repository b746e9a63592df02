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


class _Canvas:
    """Many masks in one flat array, row after row. Each row has a spare cell, in which its spans end."""

    def __init__(self, sizes: np.ndarray) -> None:
        self._columns, self._rows = sizes.T
        self._starts = np.r_[0, ((self._columns + 1) * self._rows).cumsum()]
        self._changes = np.zeros(self._starts[-1], np.int32)

    def paint(self, mask: np.ndarray, row: np.ndarray, column: np.ndarray, change: np.ndarray) -> None:
        """Add `change` to the rest of the row. A row's changes must add up to nothing."""
        columns, row = self._columns[mask], np.clip(row, 0, self._rows[mask] - 1)
        cells = self._starts[mask] + row * (columns + 1) + np.clip(column, 0, columns)
        np.add.at(self._changes, cells, change.astype(np.int32))

    def masks(self) -> list[np.ndarray]:
        blocks = np.split(self._changes.cumsum(dtype=np.int32) > 0, self._starts[1:-1])
        return [block.reshape(rows, -1)[:, :-1].T for block, rows in zip(blocks, self._rows)]


def rasterise_all(shapes: np.ndarray, cell: float, corners: np.ndarray) -> list[np.ndarray]:
    """The shapes' masks, each with its cell (0, 0) at its corner. A batch costs little more than one."""
    *ends, owner = edges(shapes)
    start, end = (snapped((points - corners[owner]) / cell) for points in ends)
    sizes = np.ones((len(shapes), 2), int)
    np.maximum.at(sizes, owner, np.ceil(start).astype(int))
    canvas = _Canvas(sizes)
    edge, row, first, last = _crossed(start, end)
    last_column = sizes[owner[edge], 0] - 1
    canvas.paint(owner[edge], row, np.minimum(first, last_column), np.ones_like(row))
    canvas.paint(owner[edge], row, np.maximum(last, 0) + 1, -np.ones_like(row))
    edge, row, column = _centre_crossings(start, end)
    canvas.paint(owner[edge], row, column, np.where(end[edge, 1] < start[edge, 1], 1, -1))
    return canvas.masks()


def rasterise(shape: Shape, cell: float, corner: tuple[float, float] | None = None) -> np.ndarray:
    """The mask of a shape. Cell (0, 0) starts at `corner`, by default that of its bounding box."""
    return rasterise_all(np.array([shape]), cell, np.array([corner or shape.bounds[:2]]))[0]


def rasterise_within(shape: Shape, cell: float, size: tuple[int, int]) -> np.ndarray:
    """The mask of a shape on a grid of a given size that starts at the origin."""
    grid, mask = np.zeros(size, bool), rasterise(shape, cell, (0, 0))[: size[0], : size[1]]
    grid[: mask.shape[0], : mask.shape[1]] = mask
    return grid


def _crossed(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, ...]:
    """The cells that edges pass through, as edge, row, first and last column.

    An edge on a grid line marks its material's side.
    """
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
    return edge, row, *_cells_between(np.minimum(xa, xb), np.maximum(xa, xb), material_above=dy < 0)


def _cells_between(low: np.ndarray, high: np.ndarray, material_above: np.ndarray) -> tuple[np.ndarray, ...]:
    first, last = np.floor(low).astype(int), np.ceil(high).astype(int) - 1
    on_line = last < first
    side = np.where(material_above, first, last)
    return np.where(on_line, side, first), np.where(on_line, side, last)


def _centre_crossings(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, ...]:
    """Where edges cross the middle of a row, as edge, row and the first column whose centre is beyond."""
    first = np.ceil(np.minimum(start[:, 1], end[:, 1]) - 0.5).astype(int)
    edge, step = spread(np.ceil(np.maximum(start[:, 1], end[:, 1]) - 0.5).astype(int) - first)
    row = first[edge] + step
    (x0, y0), (dx, dy) = start[edge].T, (end - start)[edge].T
    return edge, row, np.ceil(x0 + (row + 0.5 - y0) / dy * dx - 0.5).astype(int)


def bordered(mask: np.ndarray, width: int) -> np.ndarray:
    """The mask with a free border. np.pad takes ten times as long."""
    wider = np.zeros((mask.shape[0] + 2 * width, mask.shape[1] + 2 * width), bool)
    wider[width:-width, width:-width] = mask
    return wider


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

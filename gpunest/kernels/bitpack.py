"""Masks in the packed forms that the direct decoder reads. src/decode.h describes them."""

from collections.abc import Callable, Iterator

import numpy as np

from gpunest.kernels.source import record

ATLAS_CELLS = 2**20  # Masks are packed side by side, this many cells at a time: one by one is far slower.


def packed_columns(mask: np.ndarray, words: int) -> np.ndarray:
    """A mask [x, y] as 64-bit words [word, x]."""
    octets = np.zeros((len(mask), 8 * words), np.uint8)
    bits = np.packbits(mask, axis=1, bitorder="little")
    octets[:, : bits.shape[1]] = bits
    return octets.view("<u8").T


def pyramid(grid: np.ndarray, levels: int, words: int, pitch: int) -> np.ndarray:
    stack = np.zeros((levels, words, pitch), np.uint64)
    stack[0, :, : len(grid)] = packed_columns(grid, words)
    for level in range(1, levels):
        half = 1 << (level - 1)
        stack[level] = stack[level - 1]
        stack[level, :, :-half] |= stack[level - 1, :, half:]
    return stack


class _Atlas:
    """Masks side by side along x. Their free borders keep their runs and halos apart."""

    def __init__(self, masks: list[np.ndarray], numbers: np.ndarray) -> None:
        widths = np.array([len(masks[number]) for number in numbers])
        starts = widths.cumsum() - widths
        self.cells = np.zeros((widths.sum(), max(masks[number].shape[1] for number in numbers)), bool)
        for number, start in zip(numbers.tolist(), starts.tolist()):
            width, height = masks[number].shape
            self.cells[start : start + width, :height] = masks[number]
        self._owners = np.repeat(numbers, widths)  # Of each column.
        self._own_x = np.arange(len(self.cells)) - np.repeat(starts, widths)

    def tiles(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With the mask of each."""
        words = packed_columns(cells, -(-cells.shape[1] // 64))
        word, x = np.nonzero(words)
        found = np.zeros(len(x), record("Tile"))
        found["bits"], found["x"], found["word"] = words[word, x], self._own_x[x], word
        return found, self._owners[x]

    def runs(self) -> tuple[np.ndarray, np.ndarray]:
        """With the mask of each. Far-apart rows come first: they reject a position soonest."""
        x, y = np.divmod(np.flatnonzero(self.cells[1:] != self.cells[:-1]), self.cells.shape[1])
        rows = np.arange(self.cells.shape[1])
        turn_of_row = np.argsort(np.negative(rows & -rows), kind="stable").argsort()
        turn_of_row = turn_of_row.astype(np.min_scalar_type(len(rows)))  # Small numbers sort faster.
        order = np.argsort(turn_of_row[y], kind="stable")
        y, begin, end = y[order[::2]], x[order[::2]] + 1, x[order[1::2]] + 1
        found = np.zeros(len(y), record("Run"))
        found["y"], found["left"], found["level"] = y, self._own_x[begin], np.log2(end - begin).astype(int)
        found["right"] = self._own_x[end] - (1 << found["level"])
        return found, self._owners[begin]


def _atlases(masks: list[np.ndarray], sizes: np.ndarray) -> Iterator[_Atlas]:
    """Each has masks of like height."""
    order = np.argsort(sizes[:, 1], kind="stable")
    batch = sizes.prod(axis=1)[order].cumsum() // ATLAS_CELLS + np.log2(sizes[order, 1]).astype(int)
    for numbers in np.split(order, np.flatnonzero(np.diff(batch)) + 1):
        yield _Atlas(masks, numbers)


def _by_owner(lists: list[tuple[np.ndarray, np.ndarray]], owners: int) -> tuple[np.ndarray, np.ndarray]:
    """The entries in the order of their owners, and where each owner's begin."""
    entries, owner = (np.concatenate(arrays) for arrays in zip(*lists))
    return entries.take(owner.argsort(kind="stable")), np.r_[0, np.bincount(owner, minlength=owners).cumsum()]


def pack_stencils(masks: list[np.ndarray], halo: Callable[[np.ndarray], np.ndarray]) -> dict[str, np.ndarray]:
    """The masks have a free border as wide as their halos."""
    sizes, run_lists, tile_lists = np.array([mask.shape for mask in masks]), [], []
    for atlas in _atlases(masks, sizes):
        run_lists.append(atlas.runs())
        for is_halo, cells in enumerate((atlas.cells, halo(atlas.cells))):
            tiles, owners = atlas.tiles(cells)
            tile_lists.append((tiles, 2 * owners + is_halo))
    runs, run_at = _by_owner(run_lists, len(masks))
    tiles, tile_at = _by_owner(tile_lists, 2 * len(masks))
    cells_before = np.r_[0, np.bitwise_count(tiles["bits"]).cumsum(dtype=np.int64)]
    stencils = np.zeros(len(masks), record("Stencil"))
    stencils["width"], stencils["height"] = sizes.T
    stencils["halo_cells"] = np.diff(cells_before[tile_at])[1::2]
    stencils["first_run"], stencils["end_run"] = run_at[:-1], run_at[1:]
    stencils["first_mask_tile"], stencils["first_halo_tile"] = tile_at[:-1:2], tile_at[1::2]
    stencils["end_halo_tile"] = tile_at[2::2]
    return {"stencils": stencils, "runs": runs, "tiles": tiles}

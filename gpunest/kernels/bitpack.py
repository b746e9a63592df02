"""Masks in the packed forms that the direct decoder reads. src/decode.h describes them."""

import numpy as np

from gpunest.kernels.source import record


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


def tiles(mask: np.ndarray) -> np.ndarray:
    words = packed_columns(mask, -(-mask.shape[1] // 64))
    word, x = np.nonzero(words)
    found = np.zeros(len(x), record("Tile"))
    found["bits"], found["x"], found["word"] = words[word, x], x, word
    return found


def runs(mask: np.ndarray) -> np.ndarray:
    """The runs of a mask with a free border, far-apart rows first: they reject a position soonest."""
    y, x = np.nonzero(mask.T[:, 1:] != mask.T[:, :-1])
    y, begin, end = y[::2], x[::2] + 1, x[1::2] + 1
    found = np.zeros(len(y), record("Run"))
    found["y"], found["left"], found["level"] = y, begin, np.log2(end - begin).astype(int)
    found["right"] = end - (1 << found["level"])
    return found[np.argsort(-(y & -y), kind="stable")]


def pack_stencils(masks: list[np.ndarray], halos: list[np.ndarray]) -> dict[str, np.ndarray]:
    all_runs = [runs(mask) for mask in masks]
    all_tiles = [tiles(grid) for pair in zip(masks, halos) for grid in pair]
    run_at, tile_at = (np.cumsum([0, *map(len, lists)]) for lists in (all_runs, all_tiles))
    stencils = np.zeros(len(masks), record("Stencil"))
    stencils["width"], stencils["height"] = np.transpose([mask.shape for mask in masks])
    stencils["halo_cells"] = [np.count_nonzero(halo) for halo in halos]
    stencils["first_run"], stencils["end_run"] = run_at[:-1], run_at[1:]
    stencils["first_mask_tile"], stencils["first_halo_tile"] = tile_at[:-1:2], tile_at[1::2]
    stencils["end_halo_tile"] = tile_at[2::2]
    return {"stencils": stencils, "runs": np.concatenate(all_runs), "tiles": np.concatenate(all_tiles)}

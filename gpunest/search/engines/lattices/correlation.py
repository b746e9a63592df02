"""Finds lattices by correlating a part's mask with itself and with its half turn.

Parts are set in a row along x, at some pitch. The correlation, folded at that pitch, says how low the next row
can come at each shift. It is of the masks' upper and lower profiles only, since rows meet from above. A pair
that hooks together in some other way is found first, by FFT, and then set in rows as one shape.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from gpunest.geometry.turns import Turn
from gpunest.model.rigid import Shape, matrix, moved
from gpunest.raster.masks import rasterise
from gpunest.search.engines.lattices.lattice import Lattice

GRID = np.array([96, 192])  # Cells across a shape's box, whatever its proportions.
PITCHES = 16  # That are tried, from the shortest up.
MOST_ROWS = 6  # That one part may reach across.
PAIR_CELLS = 160
CLEAR = -(10**6)  # In place of a height, where nothing is in the way.


def hooked_partner(shape: Shape) -> np.ndarray:
    """Where the shape's half turn comes closest to it, centroid to centroid."""
    low, high = np.reshape(shape.bounds, (2, 2))
    cell = (high - low).max() / PAIR_CELLS
    mask = rasterise(shape, cell)
    size = 2 * np.array(mask.shape) + 1
    overlap = np.fft.irfft2(np.fft.rfft2(mask, size) ** 2, size)
    partners = 2 * low + (np.argwhere(overlap < 0.5) + 1) * cell
    return partners[np.hypot(*(partners - 2 * shapely.get_coordinates(shape.centroid)).T).argmin()]


def lattices_at(shape: Shape, turn: Turn, hooked: np.ndarray | None) -> Iterator[Lattice]:
    """The densest lattice of each family with rows along x. Without a hooked partner there are no pairs."""
    turned = moved(shape, *turn)
    rows = _Rows(turned)
    yield (alike := rows.alike(turn))
    if hooked is not None:
        if alternating := rows.alternating(turn, alike.area_per_part):
            yield alternating
        partner = matrix(*turn) @ hooked
        pair = shapely.MultiPolygon([*shapely.get_parts([turned, moved(turned, 180, shift=partner)])])
        yield replace(_Rows(pair).alike(turn), partner=partner)


def _profiles(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each column's material begins and ends."""
    is_empty = ~mask.any(axis=1)
    bottom = np.where(is_empty, -CLEAR, mask.argmax(axis=1))
    return bottom, np.where(is_empty, CLEAR, mask.shape[1] - mask[:, ::-1].argmax(axis=1))


def _clearances(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """How high one mask must be to clear another, for each shift from 1 - width to width - 1."""
    padded = np.pad(top, len(top) - 1, constant_values=CLEAR)
    return (sliding_window_view(padded, len(top)) - bottom).max(axis=1)


def _folded(clearances: np.ndarray, pitch: int) -> np.ndarray:
    """The same for whole rows, for each shift below the pitch. A row that would fall through stays level."""
    heights = np.full(pitch, CLEAR)
    np.maximum.at(heights, (np.arange(len(clearances)) - len(clearances) // 2) % pitch, clearances)
    return np.where(heights < CLEAR / 2, 0, heights)


class _Rows:
    def __init__(self, shape: Shape) -> None:
        self._low, self._high = np.reshape(shape.bounds, (2, 2))
        self._cell = (self._high - self._low) / GRID
        mask = rasterise(shapely.transform(shape, lambda points: (points - self._low) / self._cell), 1.0)
        mask = mask[: GRID[0], : GRID[1]]
        bottom, top = _profiles(mask)
        turned_bottom, turned_top = _profiles(mask[::-1, ::-1])
        self._same = _clearances(top, bottom)
        self._above = _clearances(top, turned_bottom)
        self._below = _clearances(turned_top, bottom)[::-1]
        left, right = _profiles(mask.T)
        self._shortest = int((right - left).max())

    def _pitches(self, longest: float) -> list[int]:
        stretches = np.geomspace(1, max(2, longest - self._shortest + 1), PITCHES).astype(int)
        return (self._shortest - 1 + np.unique(stretches)).tolist()

    def _least_rises(self, pitch: int) -> np.ndarray:
        """For each shift from one row to the next like it, the rise that clears all rows below."""
        same, rows = _folded(self._same, pitch), np.arange(1, MOST_ROWS + 1)[:, None]
        rises = (same[rows * np.arange(pitch) % pitch] / rows).max(axis=0)
        return np.maximum(rises, GRID[1] / (MOST_ROWS + 1))

    def alike(self, turn: Turn) -> Lattice:
        found = []
        for pitch in self._pitches(1.5 * GRID[0]):
            rises = self._least_rises(pitch)
            found.append((pitch * rises.min(), pitch, rises.argmin(), rises.min()))
        _, pitch, shift, rise = min(found)
        return Lattice(turn, self._cell * (pitch, 0), self._cell * (shift, rise), None)

    def alternating(self, turn: Turn, rival: float) -> Lattice | None:
        """Every second row is of half turns. None unless a part then takes less area than `rival`."""
        best, least = None, 2 * rival / self._cell.prod()
        for pitch in sorted({*self._pitches(2 * GRID[0]), *range(self._shortest, 2 * GRID[0] + 1, 8)}):
            above, below = _folded(self._above, pitch), _folded(self._below, pitch)
            rises = self._least_rises(pitch)
            # The nearest two rows of half turns rule out most shifts, which spares a look at the others.
            shifts = np.flatnonzero(rises < least / pitch)
            nearest = above + sliding_window_view(np.r_[below, below], pitch)[pitch - shifts]
            row, partner = np.nonzero(nearest < least / pitch)
            shift, lift = shifts[row], above[partner]
            rises = np.maximum(rises[shift], nearest[row, partner])
            for rows in range(1, MOST_ROWS + 1):
                rises = np.maximum(rises, (above[(partner + rows * shift) % pitch] - lift) / rows)
                rises = np.maximum(rises, (below[(partner - rows * shift) % pitch] + lift) / rows)
                hopeful = rises < least / pitch
                rises, shift, partner, lift = rises[hopeful], shift[hopeful], partner[hopeful], lift[hopeful]
            if len(rises):
                at = rises.argmin()
                least = pitch * rises[at]
                offset = self._low + self._high + self._cell * (partner[at], lift[at])
                best = Lattice(turn, self._cell * (pitch, 0), self._cell * (shift[at], rises[at]), offset)
        return best

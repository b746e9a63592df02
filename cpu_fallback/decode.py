"""The contact decoder as batched FFT correlation. It runs on NumPy, or on CuPy when handed that module.

For each step, over the whole population: correlate the occupancy grid with the part's mask (zero means
that it fits) and with its halo (the contact), take the resting cell of least cost, and stamp the part.
All indices are worked out beforehand, so nothing is read back from a device until the last step is done,
unless steps choose among several parts.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

SPOT = ("cost", "stencil", "x", "y", "contact")
NOWHERE = 2**62
SPECTRA_BYTES = 128 * 2**20


def exact_float(grid_cells: int, stencil_cells: int) -> type:
    """The narrowest float whose correlations are sure to round to the exact counts.

    A transform's error is within eps * log2(n) of its input's 2-norm, and a correlation takes three.
    """
    error = 3 * 2.0**-24 * math.log2(grid_cells + 1) * math.sqrt(grid_cells * stencil_cells)
    return np.float32 if error < 0.45 else np.float64


def fast_length(length: int) -> int:
    """The next of a few lengths with small factors. Few, because plans and spectra are kept by shape."""
    unit = 1 << max(0, length.bit_length() - 3)
    return next(factor * unit for factor in (4, 5, 6, 8) if factor * unit >= length)


class FftDecoder:
    def __init__(
        self,
        xp: Any,
        fft: Any,
        stock: np.ndarray,
        masks: list[np.ndarray],
        halos: list[np.ndarray],
        layers: np.ndarray,
    ) -> None:
        self._xp, self._fft = xp, fft
        self._sizes = np.array([mask.shape for mask in masks])
        self._frame = tuple(self._sizes.max(axis=0).tolist())
        _, self._columns, self._rows = stock.shape
        self._layers = xp.asarray(layers) if layers.any() else None
        stencils = np.zeros((len(masks) + 1, 2, *self._frame), bool)  # The last one stamps nothing.
        for stencil, mask, halo in zip(stencils, masks, halos):
            stencil[:, : mask.shape[0], : mask.shape[1]] = mask, halo
        self._stencils, self._nothing = xp.asarray(stencils), xp.asarray(np.array([[0], [-1], [0], [0], [0]]))
        self._stock = xp.asarray(np.pad(stock, [(0, size) for size in (0, *self._frame)]))
        # Beyond the last column where the stock changes, an empty layout has no resting cell.
        changes = np.flatnonzero((stock[:, 1:] != stock[:, :-1]).any(axis=(0, 2)))
        self._plain_from = int(changes.max(initial=0)) + 1
        self._float = exact_float(
            4 * stock[0].size if layers.any() else stock[0].size, int(stencils.sum(axis=(2, 3)).max())
        )
        self._spectra: dict[tuple[int, int], Any] = {}

    def bytes_per_layout(self, options: int) -> int:
        return 64 * options * fast_length(self._columns) * fast_length(self._rows)

    def release(self) -> None:
        self._spectra = {}

    def decode(
        self, genes: np.ndarray, tastes: np.ndarray, spots: np.ndarray, stop: Callable[[], bool]
    ) -> bool:
        """Fill in `spots`, or return False as soon as `stop` is true."""
        xp, (layouts, steps) = self._xp, genes.shape
        self._salted = bool(tastes["salt"].any())
        genes, chooses = genes.copy(), tastes["choices"].max() > 1
        trials = None if chooses else _Trials(xp, genes, tastes, self._sizes)
        grid = xp.repeat(self._stock[:1], layouts, axis=0)
        given = xp.asarray(np.array([spots[name] for name in SPOT], np.int64).transpose(2, 0, 1))
        known, all_known = xp.asarray(tastes["known"].astype(np.int64)), int(tastes["known"].min())
        widths = xp.asarray(np.append(self._sizes[:, 0], 0))
        first_free = np.zeros((layouts, len(self._sizes)), int)
        fronts, front = xp.zeros(layouts, np.int64), self._plain_from
        for step in range(steps):
            if stop():
                return False
            if step >= all_known:
                look = partial(self._look, grid, fronts, front, first_free)
                found = look(trials, step) if trials else self._choose(look, genes[:, step:], tastes, step)
                given[step] = xp.where(known <= step, found, given[step])
            chosen, x, y = (given[step][row] for row in (1, 2, 3))
            self._stamp(grid, chosen, x, y)
            fronts = xp.maximum(fronts, x + widths[chosen])
            front = max(front, int(fronts.max())) if xp is np else front + self._widest(trials, step)
        given = given if xp is np else xp.asnumpy(given)
        for row, name in enumerate(SPOT):
            spots[name] = given[:, row].T
        return True

    def _widest(self, trials: "_Trials | None", step: int) -> int:
        return int(self._sizes[trials.on_host(step)[1], 0].max()) if trials else self._frame[0]

    def _look(
        self, grid: Any, fronts: Any, front: int, first_free: np.ndarray, trials: "_Trials", step: int
    ) -> Any:
        """Each layout's best spot for its gene of that step, as [field of SPOT, layout]."""
        xp = self._xp
        layout, stencil = trials.on_host(step)
        begin = int(first_free[layout, stencil].min())
        end = min(self._columns, front + self._frame[0] + 1)
        found, free = self._best_cells(grid, fronts, begin, end, *trials.on_device(step))
        if xp is np:  # On the host it costs nothing to look, and to narrow the window.
            first_free[layout, stencil] = begin + free.any(axis=2).argmax(axis=1)
        found = found[:, trials.winners(step, found[0])]
        return xp.where(found[0] < NOWHERE, found, self._nothing)

    def _choose(self, look: Callable[..., Any], waiting: np.ndarray, tastes: np.ndarray, step: int) -> Any:
        """The best spots of the next few genes, compared at their left edges. The others move up in `waiting`."""
        choices = np.clip(tastes["choices"], 1, waiting.shape[1])
        trials = _Trials(self._xp, waiting[:, : choices.max()], tastes, self._sizes)
        found = self._xp.stack([look(trials, choice) for choice in range(choices.max())])
        found = found if self._xp is np else self._xp.asnumpy(found)
        cost, stencil = found[:, 0], found[:, 1]
        cost = cost - tastes["pull"].astype(np.int64) * self._sizes[stencil, 0]
        is_open = (stencil >= 0) & (stencil[0] >= 0) & (np.arange(len(found))[:, None] < choices)
        chosen = np.where(is_open, cost, NOWHERE).argmin(axis=0)
        for layout in np.flatnonzero(tastes["known"] <= step):
            waiting[layout, 1 : chosen[layout] + 1] = waiting[layout, : chosen[layout]].copy()
        return self._xp.asarray(found[chosen, :, np.arange(len(chosen))].T)

    def _best_cells(
        self, grid: Any, fronts: Any, begin: int, end: int, layout: Any, stencil: Any, numbers: Any
    ) -> Any:
        xp, span = self._xp, end - begin
        width, height, pull, grip, salt = (numbers[k][:, None, None] for k in range(5))
        size = fast_length(max(span, self._frame[0])), fast_length(max(self._rows, self._frame[1]))
        occupancy = self._fft.rfft2(grid[:, begin:end, : self._rows].astype(self._float), s=size)
        spectra = self._spectra_of(stencil, size)
        products = occupancy[layout][:, None] * spectra
        if self._layers is not None:
            obstacles = self._fft.rfft2(self._stock[:, begin:end, : self._rows].astype(self._float), s=size)
            products[:, 0] += obstacles[self._layers[stencil]] * spectra[:, 0]
        counts = self._fft.irfft2(products, s=size)
        counts = counts[:, :, :span, : self._rows]
        x, y = xp.arange(begin, end)[:, None], xp.arange(self._rows)
        free = (counts[:, 0] < 0.5) & (x + width <= end) & (y + height <= self._rows)
        resting = free.copy()
        resting[:, 1:] &= ~free[:, :-1]
        resting[:, :, 1:-1] &= ~(free[:, :, :-2] & free[:, :, 2:])
        contact = xp.rint(counts[:, 1]).astype(np.int32)
        grip = xp.where(x <= fronts[layout][:, None, None], grip, 0)
        cost = pull * (x + width) - grip * contact
        if self._salted:
            cost = cost + (x * 40503 + y * 30011 + stencil[:, None, None] + 1) * salt % 65521 % 16
        cost = xp.where(resting, cost, NOWHERE).reshape(len(layout), -1)
        trial, cell = xp.arange(len(layout)), cost.argmin(axis=1)
        column, row = cell // self._rows, cell % self._rows
        return xp.stack([cost[trial, cell], stencil, begin + column, row, contact[trial, column, row]]), free

    def _spectra_of(self, stencil: Any, size: tuple[int, int]) -> Any:
        """The stencils' conjugate spectra: computed once for each size of window, if they all fit."""

        def transform(stencils: Any) -> Any:
            return self._fft.rfft2(stencils.astype(self._float), s=size).conj()

        needed = len(self._stencils) * 2 * math.prod(size) * np.dtype(self._float).itemsize
        if needed > SPECTRA_BYTES:
            return transform(self._stencils[stencil])
        if size not in self._spectra:
            if needed + sum(spectra.nbytes for spectra in self._spectra.values()) > SPECTRA_BYTES:
                self.release()
            self._spectra[size] = transform(self._stencils)
        return self._spectra[size][stencil]

    def _stamp(self, grid: Any, stencil: Any, x: Any, y: Any) -> None:
        xp = self._xp
        columns = x[:, None, None] + xp.arange(self._frame[0])[:, None]
        rows = y[:, None, None] + xp.arange(self._frame[1])
        grid[xp.arange(len(grid))[:, None, None], columns, rows] |= self._stencils[:, 0][stencil]


class _Trials:
    """Every (layout, stencil) that each step must try, uploaded once."""

    def __init__(self, xp: Any, genes: np.ndarray, tastes: np.ndarray, sizes: np.ndarray) -> None:
        self._xp = xp
        counts = genes["count"].T.astype(np.int64)
        firsts = counts.cumsum(axis=1) - counts
        self._bounds = np.r_[0, counts.sum(axis=1).cumsum()].tolist()
        step, self._layout, option = np.nonzero(np.arange(counts.max()) < counts[:, :, None])
        self._stencil = genes["first"][self._layout, step] + option
        taste = tastes[self._layout]
        table = [
            self._layout,
            self._stencil,
            *sizes[self._stencil].T,
            taste["pull"],
            taste["grip"],
            taste["salt"],
        ]
        self._table = xp.asarray(np.array(table, np.int64))
        # A layout with fewer options than the widest repeats its last one, which never wins a tie.
        self._options = xp.asarray(
            firsts[:, :, None] + np.minimum(np.arange(counts.max()), counts[:, :, None] - 1)
        )

    def on_host(self, step: int) -> tuple[np.ndarray, np.ndarray]:
        rows = slice(*self._bounds[step : step + 2])
        return self._layout[rows], self._stencil[rows]

    def on_device(self, step: int) -> tuple[Any, Any, Any]:
        table = self._table[:, slice(*self._bounds[step : step + 2])]
        return table[0], table[1], table[2:]

    def winners(self, step: int, cost: Any) -> Any:
        options = self._options[step]
        return options[self._xp.arange(len(options)), cost[options].argmin(axis=1)]

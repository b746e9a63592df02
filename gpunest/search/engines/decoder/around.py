"""The contact decoder on a board that holds some parts already. It places those that are missing."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from gpunest.model.rigid import all_moved, matrices
from gpunest.raster.masks import SNAP, rasterise_all
from gpunest.search.core import Layout, OutOfTime, Search
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.decoder.board import choose_sheets
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import Decoding
from gpunest.search.engines.decoder.genomes import newcomers
from gpunest.search.engines.exact.downsize import downsized

ANGLES = 8
PARTS_IN_BATCH = 200  # That are drawn between two looks at the clock.


def complete(search: Search, placed: Layout, cells_across_part: int = 32, genomes: int = 2) -> None:
    """Offer the best of some layouts that have these parts where they are."""
    if search.job.missing(placed.kind).any() and not search.solved:
        grid = _GridAround(search, placed, cells_across_part)
        grid.evaluate(newcomers(grid.search, genomes))


def place_again(search: Search, sound: Layout) -> None:
    """Offers a layout from which parts have been taken out, with those placed again."""
    with suppress(OutOfTime):
        complete(search, sound)
    search.offer(stacked(search.job, sound))


class _GridAround(ContactGrid):
    """Its own search is of the missing parts. It offers whole layouts to the search that it was given."""

    def __init__(self, search: Search, placed: Layout, cells_across_part: int) -> None:
        self._whole, self._placed = search, placed
        job = search.job
        rest = job if job.is_strip else job.with_stock(job.spare_stock(placed))
        rest = replace(rest, counts=job.missing(placed.kind))
        super().__init__(replace(search, job=rest), Decoding(), cells_across_part, ANGLES)

    def _board_length(self) -> float:
        return super()._board_length() + self._whole.job.length_in_use(self._placed)

    def _choose_sheets(self, allowance: float) -> tuple[int, ...]:
        return self._placed.stocks + choose_sheets(self.search.job, self.order, allowance)

    def _board(self, sheets: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        starts, grids = super()._board(sheets)
        rows = np.arange(len(self._placed.kind))
        for batch in np.split(rows, rows[PARTS_IN_BATCH::PARTS_IN_BATCH]) if len(rows) else ():
            self.search.budget.check()
            self._stamp(self._placed.subset(batch), starts, grids[0])
        return starts, grids

    def _stamp(self, parts: Layout, starts: np.ndarray, grid: np.ndarray) -> None:
        job = self.search.job
        shapes = np.array([job.kinds[kind].spaced for kind in parts.kind])
        shapes = all_moved(shapes, matrices(parts.angle, parts.mirror), parts.position + job.spacing / 2)
        corners = np.floor(shapely.bounds(shapes)[:, :2] / self.unit + SNAP).astype(int)
        masks = rasterise_all(shapes, self.unit, corners * self.unit)
        corners += np.c_[starts[parts.sheet], np.zeros_like(parts.sheet)] + self._rim
        for (x, y), mask in zip(corners.tolist(), masks):
            mask = mask[max(0, -x) :, max(0, -y) :]  # An offset may overshoot into the wall.
            cells = grid[max(0, x) :, max(0, y) :][: mask.shape[0], : mask.shape[1]]
            cells |= mask[: cells.shape[0], : cells.shape[1]]

    def _offer(self, layout: Layout) -> None:
        job = self._whole.job
        joined = job.tidied(Layout.joined([self._placed, layout], layout.stocks, 0))
        self._whole.offer(downsized(job, stacked(job, joined)))

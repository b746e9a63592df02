"""Packs all blocks into less and less stock. The goal is a length along the sheets, laid end to end."""

from dataclasses import replace

import numpy as np

from gpunest.kernels.packer import CURRENT
from gpunest.search.core import Layout, Search
from gpunest.search.engines.exact.downsize import downsized
from gpunest.search.engines.rectangles.blocks import Blocks
from gpunest.search.engines.rectangles.search import RectangleSearch, Temper

# Of a block's penalty, after a launch that leaves it waiting, and one that does not.
GROWTH, DECAY = (1.03, 0.995)
MOST_STEP, LEAST_STEP = 0.02, 1e-5  # Of the length in use.
PATIENCE = 10  # Launches, after which the step is halved.


class Shortening(RectangleSearch):
    """It begins with empty sheets, and with the rival's length as its goal."""

    temper = Temper(least_reach=1.2, focus=0.5, temperatures=(0.01, 0.05))

    def __init__(self, search: Search, blocks: Blocks, rival: Layout) -> None:
        job = search.job
        self._step, self._failures = MOST_STEP, 0
        self._reached = job.length_in_use(rival) / (1 - MOST_STEP)
        super().__init__(search, blocks, rival.stocks, job.areas)
        self._penalties[:] = blocks.areas

    def _sizes(self) -> np.ndarray:
        """Up to the goal."""
        widths, heights = (super()._sizes() - self._job.spacing).T
        starts = np.r_[0, widths[:-1].cumsum()]
        widths = np.clip(self._reached * (1 - self._step) - starts, 1e-9 * heights, widths)
        return np.c_[widths, heights] + self._job.spacing

    def advance(self) -> Layout | None:
        losses = self._launch()
        if losses.all():
            self._fail()
            return None
        return self._succeed(*self._packer.best(int(losses.argmin())))

    def _succeed(self, slots: np.ndarray, bins: np.ndarray) -> Layout:
        """The goal moves on. The emptiest sheet becomes the last."""
        job = self._job
        used, bins = np.unique(bins, return_inverse=True)
        ends = np.zeros(len(used))
        np.maximum.at(ends, bins, slots["rect"]["x1"] - job.spacing)
        order = job.sheet_order(tuple(self._stocks[sheet] for sheet in used), ends)
        bins = order.argsort()[bins]
        stocks = tuple(self._stocks[sheet] for sheet in used[order])
        layout = downsized(
            job, replace(self._blocks.layout(slots, bins, stocks), length=float(ends[order[-1]]))
        )
        if self._failures < PATIENCE / 2:
            self._step = min(MOST_STEP, 2 * self._step)
        self._stocks, self._reached, self._failures = layout.stocks, job.length_in_use(layout), 0
        self._packer.restart(slots, bins, self._sizes(), self._obstacles())
        return layout

    def _fail(self) -> None:
        """Blocks that keep waiting become dearer, until others wait in their place."""
        waits = self._packer.waiting[:, CURRENT] > 0
        decayed = np.maximum(self._blocks.areas, self._penalties * DECAY)
        self._penalties = np.where(
            waits, np.minimum(self._penalties * GROWTH, 1e6 * self._blocks.areas), decayed
        )
        self._failures += 1
        if self._failures % PATIENCE == 0 and self._step > LEAST_STEP:
            self._step /= 2
            self._packer.bins["width"] = self._sizes()[:, 0]

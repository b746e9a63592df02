"""Packs all blocks into less and less stock. The goal is a length along the sheets, laid end to end."""

from dataclasses import replace

import numpy as np

from gpunest.kernels.packer import CURRENT
from gpunest.search.exact.downsize import downsized
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.rectangles.blocks import Blocks
from gpunest.search.rectangles.search import RectangleSearch, Temper
from gpunest.search.run.context import Search

GROWTH, DECAY = (
    1.03,
    0.995,
)  # Of a block's penalty, for a launch after which it waits, and one after which not.
MOST_STEP, LEAST_STEP = 0.02, 1e-5  # Of the length in use.
PATIENCE = 10  # Launches, after which the step is halved.


class Shortening(RectangleSearch):
    """It begins with empty sheets, and with the rival's length as its goal."""

    temper = Temper(least_reach=1.2, focus=0.5, temperatures=(0.01, 0.05))

    def __init__(self, search: Search, blocks: Blocks, rival: Layout) -> None:
        job = search.job
        self._stocks, self._step, self._failures = rival.stocks, MOST_STEP, 0
        self._reached = job.length_in_use(rival) / (1 - MOST_STEP)
        super().__init__(search, blocks, self._sizes(job), job.areas)
        self._penalties[:] = blocks.areas

    def _sizes(self, job: Job) -> np.ndarray:
        """Of the bins, up to the goal. Blocks carry the spacing on two sides, and so do bins."""
        widths, heights = np.array(
            [(job.stocks[one].width, job.stocks[one].height) for one in self._stocks]
        ).T
        starts = np.r_[0, widths[:-1].cumsum()]
        widths = np.clip(self._reached * (1 - self._step) - starts, 1e-9 * heights, widths)
        return np.c_[widths, heights] + job.spacing

    def advance(self) -> Layout | None:
        losses = self._launch()
        if losses.all():
            self._fail()
            return None
        return self._succeed(*self._packer.best(int(losses.argmin())))

    def _succeed(self, slots: np.ndarray, bins: np.ndarray) -> Layout:
        """The goal moves on. The sheet that is used the least far becomes the last."""
        job = self._job
        used, bins = np.unique(bins, return_inverse=True)
        ends = np.zeros(len(used))
        np.maximum.at(ends, bins, slots["rect"]["x1"] - job.spacing)
        order = np.argsort(-ends, kind="stable")
        bins = order.argsort()[bins]
        stocks = tuple(self._stocks[sheet] for sheet in used[order])
        layout = downsized(job, replace(self._blocks.layout(slots, bins, stocks), length=float(ends.min())))
        if self._failures < PATIENCE / 2:
            self._step = min(MOST_STEP, 2 * self._step)
        self._stocks, self._reached, self._failures = layout.stocks, job.length_in_use(layout), 0
        self._packer.restart(slots, bins, self._sizes(job))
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
            self._packer.bins["width"] = self._sizes(self._job)[:, 0]

"""The rectangle search. It packs the blocks into less and less stock, or the best of them into what there is."""

import time
from dataclasses import replace

import numpy as np

from gpunest.kernels.packer import CURRENT, Packer
from gpunest.search.exact.downsize import downsized
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.rectangles.blocks import Blocks
from gpunest.search.run.context import Search

FILLED = 0.85  # Of their boxes, parts that make up...
BOXY_SHARE = 0.5  # ...this share of the area, for the search to be worth a try.
MOST_ON_SHEET = 400  # Blocks. A step's time grows with the square of this.
MOST_SLOTS = 2**19
TRIAL_SHARE = 0.06  # Of the budget. The search goes on only if it has given the incumbent by then...
SHARE = 0.8  # ...and for no longer than this, or...
STALL_SHARE = 0.35  # ...than this without a gain.
LAUNCH_SECONDS = 0.03
STEPS_IN_ITERATION = 200
QUICK_STEPS, SLOW_STEPS = 300, 10  # For one sheet; the second against the clock on a slow back end.
ORDERS = 48
REACH = 1.2  # Of a ruin, in typical blocks.
FOCUS = 0.5
TEMPERATURES = (0.01, 0.05)  # In typical blocks' worth.
GROWTH = 1.03  # Of a block's penalty, for each launch after which it still waits.
DECAY = 0.995
MOST_STEP, LEAST_STEP = 0.02, 1e-5  # Of the stock in use.
PATIENCE = 10  # Launches, after which the step is halved.


def suits(job: Job, on_sheet: float) -> bool:
    """A quick look, before the blocks are made. A triangle fills half of its box, and a pair of them all."""
    if job.obstacles or on_sheet > MOST_ON_SHEET:
        return False
    filled = job.areas / job.box_areas
    is_boxy = (filled >= FILLED) | ((np.abs(filled - 0.5) < 0.01) & (job.counts > 1))
    return bool((job.areas * job.counts) @ is_boxy >= BOXY_SHARE * (job.areas @ job.counts))


def run(search: Search) -> None:
    best = search.best
    if (
        search.solved
        or best is None
        or not best.stocks
        or not suits(search.job, len(best.kind) / len(best.stocks))
    ):
        return
    packing = RectangleSearch(search, Blocks(search.job), best)
    gained_at = None
    for spent in search.rounds():
        if spent > (TRIAL_SHARE if gained_at is None else min(SHARE, gained_at + STALL_SHARE)):
            break
        if (layout := packing.advance()) and search.offer(layout):
            gained_at = spent


def one_sheet(search: Search, blocks: Blocks, stock: int) -> Layout:
    """A sheet of the job's most valuable blocks, after one short launch."""
    empty = Layout.from_rows([], (stock,), 0)
    steps = SLOW_STEPS if search.budget.iterations is None and search.backend.speed < 1 else QUICK_STEPS
    return RectangleSearch(search, blocks.within(search.job.counts), empty, steps).advance() or empty


class RectangleSearch:
    """Its goal is a length along the sheets, laid end to end. It begins as that of `rival`, with empty sheets."""

    def __init__(self, search: Search, blocks: Blocks, rival: Layout, steps: int = 0) -> None:
        job = search.job
        self._search, self._job, self._blocks = search, job, blocks
        self._stocks = rival.stocks
        self._chooses = bool(job.missing(rival.kind).any())  # Whether parts must be left out.
        self._goal = job.length_in_use(rival) if job.is_strip or not self._chooses else np.inf
        self._reached = self._goal * (1 + MOST_STEP)
        self._is_timed = search.budget.iterations is None
        teams = search.options.workers if self._is_timed else 2
        records = blocks.records(job.worths if self._chooses else job.areas)
        seeds = search.random.integers(2**32, size=teams)
        self._packer = Packer(search.backend, records, blocks.counts, self._sizes(), self._capacity(), seeds)
        # Penalties are in units of area, like the reward for free space.
        worths = records["worth"]
        self._penalties = worths * blocks.areas.sum() / worths.sum() if self._chooses else blocks.areas
        self._weights = np.ones((teams, len(records)))
        typical = np.average(blocks.areas, weights=blocks.counts)
        self._reach = REACH * np.sqrt(typical)
        self._packer.packings["temperature"] = typical * np.geomspace(*TEMPERATURES, 2 * teams + 1)[1::2]
        self._steps = steps or (2 if self._is_timed else STEPS_IN_ITERATION)
        self._least_loss = np.inf
        self._step, self._failures = MOST_STEP, 0

    def _sizes(self) -> np.ndarray:
        """Of the bins, up to the goal. Blocks carry the spacing on two sides, and so do bins."""
        stocks = [self._job.stocks[stock] for stock in self._stocks]
        widths, heights = np.array([(stock.width, stock.height) for stock in stocks]).T
        starts = np.r_[0, widths[:-1].cumsum()]
        widths = np.clip(self._goal - starts, 1e-9 * heights, widths)
        return np.c_[widths, heights] + self._job.spacing

    def _capacity(self) -> int:
        """As many as the smallest blocks would be, by area."""
        smallest_first = np.sort(np.repeat(self._blocks.areas, self._blocks.counts))
        most = int(np.searchsorted(smallest_first.cumsum(), 1.2 * self._sizes().prod(axis=1).max())) + 1
        return min(most, MOST_SLOTS // len(self._stocks))

    def advance(self) -> Layout | None:
        """One launch, and the layout that it found, if that is the best of this search."""
        packer, started = self._packer, time.perf_counter()
        packer.run(self._steps, self._penalties * self._weights, self._orders(), self._reach, FOCUS)
        seconds = time.perf_counter() - started
        self._search.tally.seconds += seconds
        self._search.tally.layouts += len(packer.packings)
        team = int(packer.packings["least_loss"].argmin())
        loss = packer.packings["least_loss"][team]
        if loss == 0:
            return self._succeed(team)
        if self._is_timed:
            self._steps = max(2, int(self._steps * min(8, LAUNCH_SECONDS / seconds)))
        if not self._chooses:
            self._fail()
        elif loss < self._least_loss * (1 - 1e-12):
            self._least_loss = loss
            return self._job.tidied(self._blocks.layout(*packer.best(team), self._stocks))
        return None

    def _orders(self) -> np.ndarray:
        """Large or dear blocks first, by several measures, with noise."""
        blocks, random = self._blocks, self._search.random
        penalties = self._penalties * self._weights.mean(axis=0)
        measures = [penalties, blocks.sizes.max(axis=1) ** 2, blocks.areas, *(blocks.sizes.T**2)]
        if self._chooses:
            measures += [(penalties / blocks.areas) ** 3] * 3
        keys = np.log(np.maximum(measures, 1e-300))[np.arange(ORDERS) % len(measures)]
        noise = random.uniform(0, 1, (ORDERS, 1)) * random.normal(size=keys.shape)
        return np.argsort(-keys - noise, axis=1)

    def _succeed(self, team: int) -> Layout:
        """All blocks are placed, so the goal moves on. The sheet that is used the least far becomes the last."""
        job, (slots, bins) = self._job, self._packer.best(team)
        used, bins = np.unique(bins, return_inverse=True)
        ends = np.zeros(len(used))
        np.maximum.at(ends, bins, slots["rect"]["x1"] - job.spacing)
        order = np.argsort(-ends, kind="stable")
        bins = order.argsort()[bins]
        stocks = tuple(self._stocks[sheet] for sheet in used[order])
        layout = downsized(job, replace(self._blocks.layout(slots, bins, stocks), length=float(ends.min())))
        if self._failures < PATIENCE / 2:
            self._step = min(MOST_STEP, 2 * self._step)
        self._stocks, self._reached = layout.stocks, job.length_in_use(layout)
        self._chooses, self._failures, self._penalties = False, 0, self._blocks.areas
        self._goal = self._reached * (1 - self._step)
        self._packer.restart(slots, bins, self._sizes())
        return layout

    def _fail(self) -> None:
        """Blocks that keep waiting become dearer, until others wait in their place."""
        waits = self._packer.waiting[:, CURRENT] > 0
        self._weights = np.where(waits, self._weights * GROWTH, np.maximum(1, self._weights * DECAY))
        self._failures += 1
        if self._failures % PATIENCE == 0 and self._step > LEAST_STEP:
            self._step /= 2
            self._goal = self._reached * (1 - self._step)
            self._packer.bins["width"] = self._sizes()[:, 0]

"""Layouts from the contact decoder: a first one quickly, and then better ones with more effort."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core import Planner, Search, Stage, within
from gpunest.search.engines.decoder.efforts import Effort

SETUP_SECONDS = 5e-5  # For an orientation, and each cell across it.
HURRIED = Effort(cells=20, angles=2)


@dataclass(frozen=True)
class Decode(Stage):
    grace: float = within(0.6, 0, 1e6)  # Seconds by which it may overrun: boxes are of no use to anyone.
    # Of the time, for opening the types of stock in other orders.
    stock_share: float = within(0.15, 0.001, 1)
    # With no more, the loop keeps little of the layout, so a coarse one will do.
    small_parts: int = within(100, 0, 10**5)

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        job, best = search.job, search.best
        is_whole_job = search.record.judge is not None
        search = replace(search, budget=search.budget.forked(self.grace if is_whole_job else 0))
        trying = search.budget.time_share(self.stock_share)
        effort, count = Effort(24), 6
        if len(job.copies) > self.small_parts:  # The time grows with the square of the parts.
            cells = np.clip(1200 / math.sqrt(len(job.copies)), 24, 64)
            effort, count = Effort(int(cells)), search.capacity.workers
        orientations = sum(min(kind.angle_count, effort.angles) for kind in job.kinds)
        if search.budget.seconds_left < SETUP_SECONDS * orientations * effort.cells:
            effort = HURRIED
        # Where the boxes leave out parts that may fit, the run has no result yet, and waits for this one.
        is_short = best is None or job.missing(best.kind).any()
        if is_short and job.areas @ job.counts <= job.stock_area and is_whole_job:
            search = replace(search, budget=search.budget.forked(math.inf))
        grid = effort.grid(search)
        effort.decode(grid, count)
        for order in grid.stock_orders[1:]:
            if not trying.is_late():
                grid.open_stock(order)
                effort.decode(grid, count)


@dataclass(frozen=True)
class Refine(Stage):
    """A large job keeps much of the layout that the loop starts from. So it gets finer grids, and more choices."""

    # An effort is made if there is time for this many times its estimate.
    overrun: float = within(1.4, 1, 100)
    growth: float = within(14.0, 1, 1e6)  # The most from one effort to the next: estimates are rough.

    def efforts(self) -> list[Effort]:
        """Among many choices some part always suits the front, so the pull can be weak."""
        strong = [Effort(*one) for one in ((40, 1), (64, 1), (64, 4), (64, 8), (88, 8), (112, 8))]
        return [*strong, Effort(88, 20, (0.28, 0.45)), Effort(112, 20, (0.28, 0.45))]

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        assert search.best is not None
        order = list(dict.fromkeys([*search.best.stocks, *stocks]))
        efforts = self.efforts()
        most = self.growth * efforts[0].seconds(search)
        while not search.solved:
            seconds = search.budget.seconds_left / self.overrun / (search.tally.decoder_slowness or math.inf)
            if not (affordable := [one for one in efforts if one.seconds(search) <= min(most, seconds)]):
                return
            effort, before = affordable[-1], search.best
            effort.decode(effort.grid(search, order), search.capacity.workers)
            if search.best is before and search.job.is_overfull:
                return  # With too many choices, parts of little value win by their fit.
            efforts, most = efforts[efforts.index(effort) + 1 :], self.growth * effort.seconds(search)


@dataclass(frozen=True)
class Select(Refine):
    """With parts to spare, a step can pick the one that fits best from very many."""

    def efforts(self) -> list[Effort]:
        return [Effort(48, choices, (0.2, 0.4)) for choices in (6, 15, 36, 90, 216, 360, 600, 1000)]

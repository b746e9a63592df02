"""Makes patterns: one sheet, filled with the parts that are worth most at given prices."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core import EMPTY, Job, OutOfTime, Planner, Search, within
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.efforts import Effort
from gpunest.search.engines.decoder.genomes import newcomers
from gpunest.search.engines.rectangles.blocks import Blocks, boxy_share
from gpunest.search.engines.rectangles.choosing import Choosing
from gpunest.search.stages.patterns.pool import Demand, Pattern, Pool, Relaxation
from gpunest.search.stages.patterns.squeezing import squeeze

PARTS_IN_BATCH = 400  # That the decoder places for one pattern, over all its layouts.
PATTERN_SECONDS = 2e-3  # What that counts as.
RECTANGLE_STEPS = 300


@dataclass(frozen=True)
class Pricing:
    """The defaults suit a few large parts on a sheet, where all depends on which of them share one."""

    setup: float = within(0.15, 0, 100)  # The most that one more layout is taken to cost, in sheets.
    steadiness: float = within(0.1, 0, 1)  # The share of a price that goes by the part's bulk alone.
    share: float = within(0.25, 0.001, 1)  # Of the time, for making patterns before a dive...
    patience: int = within(100, 0, 10**6)  # ...and the rounds of that without a gain.
    dive_share: float = within(0.2, 0.001, 1)
    # The most that are nested as one job at the end, trading parts.
    last_sheets: float = within(2.0, 2, 1000)
    mixes: bool = False  # Whether patterns are nested afresh, with the order's own mix of parts.


class Pricer:
    """All patterns that it finds go to the pool."""

    def __init__(self, job: Job, stocks: list[int], pricing: Pricing, planner: Planner) -> None:
        self._job, self.stocks, self.pricing, self.planner = job, stocks, pricing, planner
        self.pool = Pool(job)
        self._grids: dict[int, ContactGrid] = {}
        self._blocks = Blocks(job) if boxy_share(job) >= 0.5 else None

    def sheet_job(self, stock: int, most: np.ndarray, prices: np.ndarray) -> Job:
        """It keeps all kinds and stocks, some with a count of 0, so that their masks and tables serve it."""
        job, steady = self._job, self.pricing.steadiness
        by_bulk = job.bulks * (max(prices @ most, 1e-9) / (job.bulks @ most))
        counts = np.minimum(most, (job.stocks[stock].area / job.areas).astype(int) + 1)
        alone = job.with_stock(np.arange(len(job.stocks)) == stock)
        return replace(alone, counts=counts, prices=(1 - steady) * prices + steady * by_bulk)

    def generate(self, search: Search, demand: Demand, rounds: int) -> Relaxation:
        """Column generation: each round's prices ask for the patterns that the plan lacks."""
        plan = self.pool.relax(demand)
        gained_at, least = 0, plan.cost
        for done in range(rounds):
            if search.budget.expired() or done - gained_at > self.pricing.patience:
                break
            self.construct(search, self.stocks[done % len(self.stocks)], demand.parts, plan.prices)
            plan = self.pool.relax(demand)
            if plan.cost < 0.998 * least:
                gained_at, least = done, plan.cost
        return plan

    def construct(self, search: Search, stock: int, most: np.ndarray, prices: np.ndarray) -> None:
        """Quick patterns, with at most these counts."""
        if search.budget.is_late() or not most.any():
            return
        job = self.sheet_job(stock, most, prices)
        sheet = replace(search.subproblem(job), budget=search.budget.forked())
        on_sheet = job.stocks[stock].area / np.average(job.areas, weights=job.counts)
        with suppress(OutOfTime):
            if stock not in self._grids:
                self._grids[stock] = Effort(cells=48).grid(sheet)
            genomes = newcomers(sheet, int(np.clip(PARTS_IN_BATCH / on_sheet, 2, 24)))
            self._grids[stock].for_search(sheet).evaluate(genomes)
        if sheet.best:
            self.pool.add(sheet.best)
        if self._blocks and on_sheet <= PARTS_IN_BATCH:
            choosing = Choosing(sheet, self._blocks.within(job.counts), (stock,))
            choosing.steps = round(RECTANGLE_STEPS * min(1, search.capacity.speed))
            self.pool.add(choosing.advance() or EMPTY)
        search.budget.spend(PATTERN_SECONDS)

    def improved(
        self, search: Search, start: Pattern, most: np.ndarray, prices: np.ndarray, mix: np.ndarray | None
    ) -> list[Pattern]:
        """Better and better patterns: from the start, or else with about this mix of parts."""
        job, found = self.sheet_job(start.stock, most, prices), list[Pattern]()
        first = job.tidied(start.layout) if mix is None else None
        sheet = search.subproblem(job, 1, first, lambda layout: found.extend(self.pool.add(layout)))
        if mix is not None:
            with sheet.stage(0.8) as stage:  # The rest is for exchanging parts.
                squeeze(stage, self.planner, start.stock, mix)
        self.planner.improve_on(sheet)
        return found

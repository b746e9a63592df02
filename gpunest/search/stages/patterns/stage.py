"""Plans a long run: a quick dive, which must rival the best layout, and then more patterns and thorough dives."""

import sys
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from gpunest.search.core import EMPTY, Layout, Planner, Search, Stage, within
from gpunest.search.core.objective import gain
from gpunest.search.engines.overlap.choice import choose_engine
from gpunest.search.stages.patterns.dive import Dive
from gpunest.search.stages.patterns.pool import Demand
from gpunest.search.stages.patterns.pricing import Pricer, Pricing

SHORTEST_DIVE = 2.0  # Seconds.


@dataclass(frozen=True)
class Patterns(Stage):
    trial: float = within(0.3, 0.001, 1)  # Of its time, for the quick dive...
    leeway: float = within(0.06, 0, 1)  # ...whose layout may take this much more stock than the best.
    few_parts: int = within(20, 0, 10**5)  # On a sheet. It decides between these two:
    few: Pricing = Pricing()
    # Many parts gain most from the overlap search, so a few patterns get all of its time. The linear program's
    # prices would mislead it: they are 0 for parts that so far only fill gaps.
    many: Pricing = Pricing(
        setup=0.8, steadiness=0.35, share=0.04, patience=10, dive_share=1, last_sheets=5, mixes=True
    )

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        job, best, stocks = search.job, search.best, stocks[:3]
        assert best is not None
        pricing = self.few if len(job.copies) <= self.few_parts * len(best.stocks) else self.many
        pricer = Pricer(job, stocks, pricing, planner)
        # What the best layout has on other stock, such as remnants, is left to the last sheets.
        is_planned = np.isin(np.array(best.stocks)[best.sheet], stocks)
        sheets = np.where(np.isin(np.arange(len(job.stocks)), stocks), job.spare_stock(EMPTY), 0)
        demand = Demand(job.counts_of(best.kind[is_planned]) + job.missing(best.kind), sheets)
        if not demand.parts.any():
            return
        pricer.pool.add(best.subset(is_planned).without_empty_sheets())
        with search.stage(self.trial) as trial:
            quick = _dive(trial, pricer, demand, pricing.setup, is_thorough=False)
            if gain(job, best, quick) < -self.leeway - 1 / max(1, len(best.stocks)):
                return
        _add_sheets_of_one_kind(search, pricer, demand)
        engine = choose_engine(replace(search, job=job.with_stock(sheets)), has_pins=True)
        demands = [demand, demand._replace(parts=job.counts)]  # The other stock may not be worth its cost.
        _dive_again_and_again(replace(search, engine=engine), pricer, demands)


def _dive_again_and_again(search: Search, pricer: Pricer, demands: list[Demand]) -> None:
    pricing = pricer.pricing
    setups = pricing.setup * np.array([1, 0.25, 0.5, 0.125, 0.25])
    for setup, demand in zip(cycle(setups), cycle(demands)):
        if search.solved or search.budget.expired():
            return
        with search.stage(pricing.share) as stage:
            pricer.pool.prune(pricer.generate(stage, demand, rounds=sys.maxsize))
        seconds = max(SHORTEST_DIVE, pricing.dive_share * search.budget.seconds_left)
        _dive(replace(search, budget=search.budget.at_most(seconds)), pricer, demand, setup, is_thorough=True)
        if pricing.dive_share == 1:
            return


def _dive(search: Search, pricer: Pricer, demand: Demand, setup: float, is_thorough: bool) -> Layout:
    batches = Dive(search, pricer, demand, setup, is_thorough).run()
    sheets = [batch.pattern.layout for batch in batches for _ in range(batch.times)]
    layout = search.job.tidied(Layout.in_sequence(sheets))
    search.offer(layout)
    return layout


def _add_sheets_of_one_kind(search: Search, pricer: Pricer, demand: Demand) -> None:
    """For the kinds that could fill some with many copies, perhaps in a lattice."""
    job, stock = search.job, pricer.stocks[0]
    on_sheet = job.stocks[stock].area / job.bulks
    sheets = demand.parts / on_sheet
    for kind in np.flatnonzero((sheets >= max(1, sheets.sum() / 10)) & (on_sheet >= 24)):
        alone = pricer.sheet_job(stock, demand.parts * (np.arange(len(job.kinds)) == kind), job.areas)
        sheet = search.subproblem(alone.portion(alone.counts), share=0.04)
        pricer.planner.nest(sheet)
        pricer.pool.add((sheet.best or EMPTY).of_whole(alone.counts))

"""Plans a long run. A dive fixes one pattern after another, each with the number of times that it is cut.

What is left of the order is priced again after each. The last few sheets are nested as a job of their own.
"""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpunest.search.construct.decoded import GRACE_SECONDS
from gpunest.search.construct.shelves import shelve
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.overlap.engine import Engine
from gpunest.search.patterns.pool import Order, Pattern, Pool, Relaxation, patterns_of
from gpunest.search.patterns.pricing import Pricer
from gpunest.search.run.budget import OutOfTime
from gpunest.search.run.context import Search

V = 0
FEWEST_COPIES = 14  # Of the kinds that make up half of the area.
FEWEST_SHEETS, SHEETS_A_KIND = 6, 1.5  # Either makes a run long.
MOST_KINDS = 60
LAST_SHEETS = 2  # That are nested as a job.
SETUP = 0.7  # What another layout is taken to cost, in sheets, when a dive weighs repeats against waste.
PATIENCE, WORTHWHILE = 10, 0.002  # Pricing ends after that many rounds without that share of a gain.
CUTS_TRIED = 10  # That the linear program judges in one step.
LATTICE_SHARE, PRICING_SHARE = 0.06, 0.08  # Of the budget that is left.
LAST_WEIGHT = 1.5  # The last sheets get as much time as a pattern that is cut this squared many times.

Nest = Callable[[Search, Engine], None]


class Cut(NamedTuple):
    pattern: Pattern
    times: int


def is_long_run(job: Job) -> bool:
    if job.is_strip or job.is_overfull or len(job.kinds) > MOST_KINDS:
        return False
    areas = job.areas * job.counts
    plenty = max(job.stocks, key=lambda stock: (min(stock.area * stock.count, areas.sum()), stock.area))
    sheets = min(areas.sum() / plenty.area, plenty.count)
    has_copies = areas[job.counts >= FEWEST_COPIES].sum() >= areas.sum() / 2
    return bool(has_copies and sheets >= min(FEWEST_SHEETS, SHEETS_A_KIND * len(job.kinds)))


def run(search: Search, nest: Nest) -> None:
    planner = Planner(search, nest)
    planner.dive(replace(search, budget=search.budget.extended(GRACE_SECONDS)), is_thorough=False)
    with search.stage(LATTICE_SHARE if len(search.job.kinds) > 2 else 6 * LATTICE_SHARE) as stage:
        planner.pricer.add_lattices(stage)
    # One dive takes all the time, unless it runs out of things to improve.
    while not (search.solved or search.budget.expired()):
        with search.stage(PRICING_SHARE) as stage:
            planner.price(stage, planner.order, rounds=sys.maxsize)
        planner.dive(search, is_thorough=True)
        if search.budget.iterations is not None:
            break


class Planner:
    def __init__(self, search: Search, nest: Nest) -> None:
        job = search.job
        self._job, self._nest, self._pool = job, nest, Pool(job)
        self.pricer = Pricer(search, self._pool)
        self.order = Order(job.counts, np.array([stock.count for stock in job.stocks], float))
        self._offered: tuple[Layout, tuple[float, ...]] | None = None
        if search.best:
            self._pool.add(search.best)
        for stock in self.pricer.stocks:
            self.pricer.quickly(search, stock, job.counts, job.bulks)

    def price(self, search: Search, order: Order, rounds: int) -> Relaxation:
        """Column generation: each round's prices ask for the patterns that the plan lacks."""
        relaxation = self._pool.relax(order)
        gained_at, least = 0, relaxation.cost
        for done in range(rounds):
            if not search.budget.allows(done) or done - gained_at > PATIENCE:
                break
            stock = self.pricer.stocks[done % len(self.pricer.stocks)]
            self.pricer.quickly(search, stock, order.parts, relaxation.prices)
            if order is self.order:
                self._pool.prune(order)
            relaxation = self._pool.relax(order)
            if relaxation.cost < least * (1 - WORTHWHILE):
                gained_at, least = done, relaxation.cost
        return relaxation

    def dive(self, search: Search, is_thorough: bool) -> None:
        order, cuts = self.order, []
        while order.parts.any():
            relaxation = self.price(search, order, rounds=4 if is_thorough else 1)
            is_last = is_thorough and not search.budget.expired()
            if is_last and relaxation.times.sum() <= LAST_SHEETS:
                break
            cut = self._next_cut(search, order, relaxation)
            if cut is None or (is_last and cut.times == 1):
                break
            if is_thorough:
                cut = self._improved(search, order, relaxation, cut)
            cuts.append(cut)
            order = order.less(*cut)
        if order.parts.any():
            cuts += self._last_sheets(search, order, is_thorough)
        self._offer(search, cuts)

    def _next_cut(self, search: Search, order: Order, relaxation: Relaxation) -> Cut | None:
        """The cut that wastes least for each sheet, when its setup counts as waste too."""
        sheets = max(1, int(relaxation.times.sum()))
        for repeats in {math.ceil(sheets * share) for share in (0.9, 0.7, 0.5, 0.3)}:
            for stock in self.pricer.stocks:
                self.pricer.quickly(search, stock, order.parts // repeats, relaxation.prices)
        patterns, (counts, stocks) = self._pool.patterns, self._pool.table()
        times = np.unique(np.geomspace(1, sheets, 60).round().astype(int))
        made = np.minimum(counts[:, None], order.parts // times[:, None])
        # Prices give a lower bound on the waste, which the linear program then corrects.
        waste = self._pool.costs[stocks, None] - made @ relaxation.prices
        merits = np.where(
            made.any(axis=2) & (times <= order.sheets[stocks, None]), waste + SETUP / times, np.inf
        )
        cuts: list[Cut] = []
        for row, column in zip(*np.unravel_index(merits.argsort(axis=None, kind="stable"), merits.shape)):
            if len(cuts) == CUTS_TRIED or np.isinf(merits[row, column]):
                break
            cuts.append(Cut(patterns[row].within(made[row, column]), int(times[column])))
        return self._best_cut(cuts[:1] if search.budget.expired() else cuts, order) if cuts else None

    def _best_cut(self, cuts: list[Cut], order: Order) -> Cut:
        if len(cuts) == 1:
            return cuts[0]
        before = self._pool.relax(order).cost

        def waste(cut: Cut) -> float:
            after = cut.times * self._pool.costs[cut.pattern.stock] + self._pool.relax(order.less(*cut)).cost
            return (after - before + SETUP) / cut.times

        return min(cuts, key=waste)

    def _improved(self, search: Search, order: Order, relaxation: Relaxation, cut: Cut) -> Cut:
        """A pattern gets time by the root of its repeats, and those to come are taken to be like it."""
        later, rest = LAST_WEIGHT, relaxation.times.sum() - cut.times
        while rest > LAST_SHEETS:
            times = max(2, rest * cut.times / relaxation.times.sum())
            later, rest = later + math.sqrt(times), rest - times
        found = []
        with search.stage(math.sqrt(cut.times) / (math.sqrt(cut.times) + later)) as stage:
            found = self.pricer.thoroughly(stage, cut.pattern, order.parts // cut.times, relaxation.prices)
        if V:
            print(
                "   ",
                cut.times,
                round(relaxation.cost, 2),
                np.round(relaxation.prices / self._job.areas * self._job.stocks[0].area, 2),
                [
                    (
                        round(p.counts @ relaxation.prices, 3),
                        round(p.counts @ self._job.areas / self._job.stocks[0].area, 3),
                    )
                    for p in [cut.pattern, *found[-1:]]
                ],
                len(found),
                (found or [cut.pattern])[-1].counts,
                round(search.budget.seconds_left, 1),
            )
        return self._best_cut([cut, *(Cut(pattern, cut.times) for pattern in found[-CUTS_TRIED:])], order)

    def _last_sheets(self, search: Search, order: Order, is_thorough: bool) -> list[Cut]:
        stocks = tuple(replace(stock, count=left) for stock, left in zip(self._job.stocks, order.sheets))
        job = replace(self._job, counts=order.parts, stocks=stocks)
        rest = search.subproblem(job, shelve(job), 1.0)
        if is_thorough and order.sheets.any():
            with suppress(OutOfTime):
                self._nest(rest, self.pricer.engine.for_job(job))
        assert rest.best is not None
        self._pool.add(rest.best)
        return [Cut(pattern, 1) for pattern in patterns_of(job, rest.best)]

    def _offer(self, search: Search, cuts: list[Cut]) -> None:
        """Of two plans with the same stock, that with fewer layouts is the better."""
        sheets = [cut.pattern.layout for cut in cuts for _ in range(cut.times)]
        if not sheets:
            return
        numbered = [replace(sheet, sheet=sheet.sheet + number) for number, sheet in enumerate(sheets)]
        layout = self._job.tidied(Layout.joined(numbered, tuple(sheet.stocks[0] for sheet in sheets), 0))
        *major_rank, length = self._job.rank(layout)
        rank = (*major_rank, len(cuts), length)
        if self._offered and self._offered[0] is search.best:
            is_taken = rank < self._offered[1] and search.adopt(layout)
        else:
            is_taken = search.offer(layout)
        if V:
            print(
                "dive",
                rank,
                [c.times for c in cuts],
                self._pool.relax(self.order).cost,
                len(self._pool.patterns),
                round(search.budget.seconds_left, 1),
            )
        if is_taken:
            self._offered = layout, rank

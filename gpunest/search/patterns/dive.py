"""A dive makes a plan: it fixes one pattern after another, each with the number of times that it is cut.

What is left of the order is priced again after each. The last few sheets are nested as a job of their own.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpunest.search.construct.shelves import shelve
from gpunest.search.improve.loop import is_one_window
from gpunest.search.overlap.engine import Engine
from gpunest.search.patterns.pool import Order, Pattern, Relaxation, patterns_of
from gpunest.search.patterns.pricing import Pricer
from gpunest.search.run.budget import OutOfTime
from gpunest.search.run.context import Search

LAST_SHARE, FEWEST_LAST = 0.2, 2.0  # The last sheets do not repeat: up to this share, or this many.
LAST_WEIGHT = 0.9  # Their time, against that of a pattern which is cut as many times.
PRICING_ROUNDS = 4  # Before each step of a thorough dive.
REPEAT_SHARES = (0.9, 0.7, 0.5, 0.3)  # Of the sheets left. Patterns are made that could be cut so often.
MIXED_SHARE = (
    0.75  # Of the sheets left, for a pattern of the order's own mix. The rest takes up the rounding.
)
FEW_KINDS = 2
CUTS_TRIED, PLANNED_TRIED = 10, 4  # That the linear program judges in one step: by price, and from its plan.

Nest = Callable[[Search, Engine], None]


class Cut(NamedTuple):
    pattern: Pattern
    times: int


class Dive:
    """With `nest` it is thorough, and takes the whole budget. Without, patterns are only constructed."""

    def __init__(self, search: Search, pricer: Pricer, setup: float, nest: Nest | None = None) -> None:
        self._search, self._pricer, self._pool, self._nest = search, pricer, pricer.pool, nest
        self._order, self._setup = Order.of(search.job), setup
        sheets = self._pool.relax(self._order).sheets
        self._most_last = float(np.clip(LAST_SHARE * sheets, FEWEST_LAST, pricer.emphasis.most_last))

    def run(self) -> list[Cut]:
        cuts = []
        while self._order.parts.any():
            is_thorough = self._nest is not None and not self._search.budget.expired()
            plan = self._pricer.generate(self._search, self._order, PRICING_ROUNDS if is_thorough else 1)
            if is_thorough and plan.sheets <= self._most_last:
                break
            cut = self._next_cut(plan)
            if cut is None or (is_thorough and cut.times == 1):
                break
            cuts.append(self._improved(cut, plan) if is_thorough else cut)
            self._order = self._order.less(*cuts[-1])
        return cuts + self._last_sheets()

    def _next_cut(self, plan: Relaxation) -> Cut | None:
        """The cut that wastes least for each sheet, when its setup counts as waste too."""
        search, order, sheets = self._search, self._order, max(1, int(plan.sheets))
        for repeats in sorted({math.ceil(sheets * share) for share in REPEAT_SHARES}):
            for stock in self._pricer.stocks:
                self._pricer.quickly(search, stock, order.parts // repeats, plan.prices)
        patterns, (counts, stocks) = self._pool.patterns, self._pool.table()
        times = np.unique(np.geomspace(1, sheets, 60).round().astype(int))
        made = np.minimum(counts[:, None], order.parts // times[:, None])  # [pattern, times, kind]
        # Prices give a lower bound on the waste, which the linear program then corrects.
        waste = self._pool.costs[stocks, None] - made @ plan.prices + self._setup / times
        rows, columns = np.nonzero(made.any(axis=2) & (times <= order.sheets[stocks, None]))
        tried = waste[rows, columns].argsort(kind="stable")[: 1 if search.budget.expired() else CUTS_TRIED]
        cuts = [
            Cut(patterns[row].within(made[row, column]), int(times[column]))
            for row, column in zip(rows[tried], columns[tried])
        ]
        # The plan's own patterns waste nothing, which many others only seem to do.
        for pattern in sorted(plan.times, key=plan.times.__getitem__)[-PLANNED_TRIED:]:
            if (repeats := int(plan.times[pattern] + 1e-6)) and (order.parts // repeats)[
                pattern.counts > 0
            ].any():
                cuts.append(Cut(pattern.within(order.parts // repeats), repeats))
        return self._least_wasteful(cuts) if cuts else None

    def _least_wasteful(self, cuts: list[Cut]) -> Cut:
        if len(cuts) == 1:
            return cuts[0]
        before = self._pool.relax(self._order).cost

        def waste(cut: Cut) -> float:
            spent = cut.times * self._pool.costs[cut.pattern.stock] + self._setup
            return (spent + self._pool.relax(self._order.less(*cut)).cost - before) / cut.times

        return min(cuts, key=waste)

    def _improved(self, cut: Cut, plan: Relaxation) -> Cut:
        """The cut with its pattern improved, or one of the order's own mix if that is better."""
        pricer, parts, pattern = self._pricer, self._order.parts, cut.pattern
        mixes = pricer.emphasis.mixes and self._suits_mixing(pattern, plan)
        times = max(2, int(MIXED_SHARE * plan.sheets)) if mixes else cut.times
        times = int(min(times, self._order.sheets[pattern.stock]))
        found: list[Pattern] = []
        with self._search.stage(self._share_of_budget(times, plan.sheets)) as stage:
            if mixes:
                found = pricer.mixed(stage, pattern.stock, parts // times, plan.prices, parts / plan.sheets)
            else:
                found = pricer.improved(stage, pattern, parts // times, plan.prices)
        if mixes:
            cuts = [more for one in found[-3:] for more in self._longest_cuts(one, plan)]
        else:
            cuts = [Cut(one, times) for one in found[-CUTS_TRIED:]]
        return self._least_wasteful([cut, *cuts])

    def _longest_cuts(self, pattern: Pattern, plan: Relaxation) -> list[Cut]:
        """Until its first kind runs out, or with a part less until a later one does.

        The program would stop sooner, since the pool has no good patterns yet for what is then left.
        """
        parts, made = self._order.parts, pattern.counts > 0
        most = min(plan.sheets, self._order.sheets[pattern.stock])
        limits = np.unique(np.minimum(parts[made] // pattern.counts[made], most).astype(int))
        return [Cut(pattern.within(parts // times), times) for times in limits[:4].tolist()]

    def _share_of_budget(self, times: int, sheets: float) -> float:
        """A pattern gets time by the root of its repeats. Later ones are taken to cut the same share of the rest."""
        later, rest = 0.0, sheets - times
        while rest > self._most_last:
            repeats = max(2, rest * times / sheets)
            later += math.sqrt(repeats)
            rest -= repeats
        later += LAST_WEIGHT * math.sqrt(max(1, rest))
        return math.sqrt(times) / (math.sqrt(times) + later)

    def _suits_mixing(self, rival: Pattern, plan: Relaxation) -> bool:
        """Not where a kind or two lie best in lattices, nor where a sheet holds too many parts."""
        job = self._search.job
        is_lattice = np.count_nonzero(rival.counts) == 1 and np.count_nonzero(self._order.parts) <= FEW_KINDS
        is_small = is_one_window(job, int(self._order.parts.sum() / plan.sheets))
        return is_small and not (is_lattice or job.obstacles)

    def _last_sheets(self) -> list[Cut]:
        job, order = self._search.job, self._order
        if not (order.parts.any() and order.sheets.any()):
            return []
        stocks = tuple(replace(stock, count=left) for stock, left in zip(job.stocks, order.sheets))
        job = replace(job, counts=order.parts, stocks=stocks)
        rest = self._search.subproblem(job, shelve(job), 1.0)
        if self._nest:
            with suppress(OutOfTime):
                self._nest(rest, self._pricer.engine.for_job(job))
        assert rest.best is not None
        self._pool.add(rest.best)
        return [Cut(pattern, 1) for pattern in patterns_of(job, rest.best)]

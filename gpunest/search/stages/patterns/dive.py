"""A dive makes a plan: it fixes one pattern after another, each with the number of times that it is cut.

What is left of the order is priced again after each. The last few sheets are nested as a job of their own.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpunest.search.core import EMPTY, Search
from gpunest.search.engines.boxes import stacked
from gpunest.search.stages.patterns.pool import Demand, Pattern, Relaxation, patterns_of
from gpunest.search.stages.patterns.pricing import Pricer

LAST_SHARE = 0.2  # The last sheets do not repeat: up to this share of all.
REPEAT_SHARES = (0.9, 0.7, 0.5, 0.3)  # Of the sheets left. Patterns are made that could be cut so often.
MIXED_SHARE = (
    0.75  # Of the sheets left, for a pattern of the order's own mix. The rest takes up the rounding.
)
# That the linear program judges in one step: by price, and from its plan.
BATCHES_TRIED, PLANNED_TRIED = (10, 4)


class Batch(NamedTuple):
    pattern: Pattern
    times: int


class Dive:
    """A thorough one improves its patterns, and takes the whole budget. Otherwise they are only constructed."""

    def __init__(
        self, search: Search, pricer: Pricer, demand: Demand, setup: float, is_thorough: bool
    ) -> None:
        self._search, self._pricer, self._pool = search, pricer, pricer.pool
        self._demand, self._setup, self._is_thorough = demand, setup, is_thorough
        sheets = self._pool.relax(demand).sheets
        self._most_last = float(np.clip(LAST_SHARE * sheets, 2, pricer.pricing.last_sheets))

    def run(self) -> list[Batch]:
        batches: list[Batch] = []
        grace = self._search.budget.forked(0.3)  # To finish with constructed patterns, and not with boxes.
        while self._demand.parts.any() and not grace.is_late():
            is_thorough = self._is_thorough and not self._search.budget.expired()
            plan = self._pricer.generate(self._search, self._demand, rounds=4 if is_thorough else 1)
            if is_thorough and plan.sheets <= self._most_last:
                break
            batch = self._next_batch(plan)
            if batch is None or (is_thorough and batch.times == 1):
                break
            batches.append(self._improved(batch, plan) if is_thorough else batch)
            self._demand = self._demand.less(*batches[-1])
        return batches + self._last_sheets(batches)

    def _next_batch(self, plan: Relaxation) -> Batch | None:
        """The batch that wastes least for each sheet, when its setup counts as waste too."""
        search, demand, sheets = self._search, self._demand, max(1, int(plan.sheets))
        for repeats in sorted({math.ceil(sheets * share) for share in REPEAT_SHARES}):
            for stock in self._pricer.stocks:
                self._pricer.construct(search, stock, demand.parts // repeats, plan.prices)
        patterns, (counts, stocks) = self._pool.patterns, self._pool.table()
        times = np.unique(np.geomspace(1, sheets, 60).round().astype(int))
        made = np.minimum(counts[:, None], demand.parts // times[:, None])  # [pattern, times, kind]
        # Prices give a lower bound on the waste, which the linear program then corrects.
        waste = self._pool.costs[stocks, None] - made @ plan.prices + self._setup / times
        rows, columns = np.nonzero(made.any(axis=2) & (times <= demand.sheets[stocks, None]))
        tried = waste[rows, columns].argsort(kind="stable")[: 1 if search.budget.expired() else BATCHES_TRIED]
        batches = [
            Batch(patterns[row].within(made[row, column]), int(times[column]))
            for row, column in zip(rows[tried], columns[tried])
        ]
        # The plan's own patterns waste nothing, which many others only seem to do.
        for pattern in sorted(plan.times, key=plan.times.__getitem__)[-PLANNED_TRIED:]:
            repeats = int(plan.times[pattern] + 1e-6)
            if repeats and np.minimum(pattern.counts, demand.parts // repeats).any():
                batches.append(Batch(pattern.within(demand.parts // repeats), repeats))
        return self._least_wasteful(batches) if batches else None

    def _least_wasteful(self, batches: list[Batch]) -> Batch:
        if len(batches) == 1:
            return batches[0]
        before = self._pool.relax(self._demand).cost

        def waste(batch: Batch) -> float:
            spent = batch.times * self._pool.costs[batch.pattern.stock] + self._setup
            return (spent + self._pool.relax(self._demand.less(*batch)).cost - before) / batch.times

        return min(batches, key=waste)

    def _improved(self, batch: Batch, plan: Relaxation) -> Batch:
        """The batch with its pattern improved, or one of the order's own mix if that is better."""
        pricer, parts, pattern = self._pricer, self._demand.parts, batch.pattern
        mixes = pricer.pricing.mixes and self._suits_mixing(pattern, plan)
        times = max(2, int(MIXED_SHARE * plan.sheets)) if mixes else batch.times
        times = int(min(times, self._demand.sheets[pattern.stock]))
        if not (parts // times).any():
            return batch
        found: list[Pattern] = []
        with self._search.stage(self._share_of_budget(times, plan.sheets)) as stage:
            mix = parts / plan.sheets if mixes else None
            found = pricer.improved(stage, pattern, parts // times, plan.prices, mix)
        if mixes:
            batches = [more for one in found[-3:] for more in self._longest_batches(one, plan)]
        else:
            batches = [Batch(one, times) for one in found[-BATCHES_TRIED:]]
        return self._least_wasteful([batch, *batches])

    def _longest_batches(self, pattern: Pattern, plan: Relaxation) -> list[Batch]:
        """Until its first kind runs out, or with a part less until a later one does.

        The program would stop sooner, since the pool has no good patterns yet for what is then left.
        """
        parts, made = self._demand.parts, pattern.counts > 0
        most = min(plan.sheets, self._demand.sheets[pattern.stock])
        limits = np.unique(np.minimum(parts[made] // pattern.counts[made], most).astype(int))
        return [Batch(pattern.within(parts // times), times) for times in limits[:4].tolist()]

    def _share_of_budget(self, times: int, sheets: float) -> float:
        """A pattern gets time by the root of its repeats. Later ones are taken to cut the same share of the rest."""
        later, rest = 0.0, sheets - times
        while rest > self._most_last:
            repeats = max(2, rest * times / sheets)
            later += math.sqrt(repeats)
            rest -= repeats
        later += math.sqrt(max(1, rest))
        return math.sqrt(times) / (math.sqrt(times) + later)

    def _suits_mixing(self, rival: Pattern, plan: Relaxation) -> bool:
        """Not where a kind or two lie best in lattices, nor where a sheet holds too many parts."""
        is_lattice = np.count_nonzero(rival.counts) == 1 and np.count_nonzero(self._demand.parts) <= 2
        return self._demand.parts.sum() <= 250 * plan.sheets and not is_lattice

    def _last_sheets(self, batches: list[Batch]) -> list[Batch]:
        """All that is left, on all stock that is left."""
        job = self._search.job
        left = Demand(job.counts, job.spare_stock(EMPTY))
        for batch in batches:
            left = left.less(*batch)
        if not (left.parts.any() and left.sheets.any()):
            return []
        job = replace(job.with_stock(left.sheets), counts=left.parts)
        rest = self._search.subproblem(job, 1 if self._is_thorough else 1e-3, stacked(job))
        self._pricer.planner.nest(rest)
        assert rest.best is not None
        self._pool.add(rest.best)
        return [Batch(pattern, 1) for pattern in patterns_of(job, rest.best)]

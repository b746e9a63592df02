"""The patterns found so far, and the linear program that says how often to cut each and what a part is worth."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpunest.geometry.linear_program import LinearProgram
from gpunest.search.core import Job, Layout

LEFT_OUT = 50.0  # What the program pays, in sheets, for a part that no pattern has.
MOST_PATTERNS = 400


@dataclass(frozen=True, eq=False)
class Pattern:
    """The layout of one sheet."""

    layout: Layout
    counts: np.ndarray

    @property
    def stock(self) -> int:
        return self.layout.stocks[0]

    def within(self, most: np.ndarray) -> "Pattern":
        return Pattern(self.layout.within(most), np.minimum(self.counts, most))


def patterns_of(job: Job, layout: Layout) -> list[Pattern]:
    found = []
    for sheet, stock in enumerate(layout.stocks):
        parts = layout.subset(layout.sheet == sheet)
        alone = replace(parts, sheet=np.zeros_like(parts.sheet), stocks=(stock,))
        found.append(Pattern(alone, job.counts_of(parts.kind)))
    return found


class Demand(NamedTuple):
    """What is still to be cut, and what from."""

    parts: np.ndarray  # Of each kind.
    sheets: np.ndarray  # Of each stock; it may be infinite.

    def less(self, pattern: Pattern, times: int) -> "Demand":
        sheets = self.sheets.copy()
        sheets[pattern.stock] -= times
        return Demand(self.parts - times * pattern.counts, sheets)


class Relaxation(NamedTuple):
    """The best plan if a pattern could be cut a fraction of a time."""

    cost: float
    times: dict[Pattern, float]  # For the patterns that it uses.
    prices: np.ndarray  # What one more copy of each kind would cost.

    @property
    def sheets(self) -> float:
        return sum(self.times.values())


class Pool:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._patterns: dict[bytes, Pattern] = {}
        self.costs = job.stock_worths

    @property
    def patterns(self) -> list[Pattern]:
        return list(self._patterns.values())

    def add(self, layout: Layout) -> list[Pattern]:
        """Each of its sheets."""
        return [
            self._patterns.setdefault(np.r_[pattern.stock, pattern.counts].tobytes(), pattern)
            for pattern in patterns_of(self._job, layout)
        ]

    def table(self) -> tuple[np.ndarray, np.ndarray]:
        """[pattern, kind] counts, and each pattern's stock."""
        patterns = self.patterns
        counts = np.array([pattern.counts for pattern in patterns], int).reshape(-1, len(self._job.kinds))
        return counts, np.array([pattern.stock for pattern in patterns], int)

    def relax(self, demand: Demand) -> Relaxation:
        counts, stocks = self.table()
        kinds, limited = len(demand.parts), np.flatnonzero(np.isfinite(demand.sheets))
        cost = np.r_[self.costs[stocks], np.full(kinds, LEFT_OUT)]
        supply = np.c_[np.minimum(counts, demand.parts).T, np.eye(kinds)]
        use = np.c_[stocks == limited[:, None], np.zeros((len(limited), kinds))]
        rows = np.r_[supply, -use]
        program = LinearProgram(cost, np.zeros(len(cost)), np.full(len(cost), np.inf), tolerance=1e-7)
        program.require(np.indices(rows.shape)[1], rows, np.r_[demand.parts, -demand.sheets[limited]])
        solution = program.solve(np.inf)
        assert solution is not None, "parts can always be left out"
        times = {pattern: float(count) for pattern, count in zip(self.patterns, solution) if count > 1e-9}
        return Relaxation(float(cost @ solution), times, program.prices()[:kinds])

    def prune(self, plan: Relaxation) -> None:
        """Forget the patterns that are worth least to this plan, if there are too many."""
        if len(self._patterns) > MOST_PATTERNS:
            counts, stocks = self.table()
            worth = counts @ plan.prices / self.costs[stocks] + [one in plan.times for one in self.patterns]
            kept = np.sort(np.argsort(-worth, kind="stable")[: 3 * MOST_PATTERNS // 4])
            items = list(self._patterns.items())
            self._patterns = dict(items[index] for index in kept)

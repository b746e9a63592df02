"""How the loop spends its time on a small job: short descents from the first layout, of which the better half go on.

A descent soon settles on an arrangement, and seldom leaves it however long it lasts. Arrangements differ by a
point or two of density, so trying many gains more than staying with one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core import within
from gpunest.search.engines.windows.tasks import Tactics
from gpunest.search.stages.improve.loop import Incumbent, Loop

MOST_RESTARTS = 256  # With time for more, the descents grow longer instead.
LONGEST_ROUND = 1.0  # Seconds. Only at its end is a better layout shown.
COLD_STEP, HOT_STEP = 0.0004, 0.004  # The heat rises from one to the other.


@dataclass(frozen=True)
class Race(Tactics):
    """A descent cools: its least step falls from `most_step` to `least_step`, and its heat and patience with it."""

    least_step: float = within(0.0007, 1e-6, 0.1)
    most_step: float = within(0.02, 1e-6, 0.5)
    patience: int = within(400, 1, 10**6)
    end_rate: float = within(0.3, 0, 1)
    saving_rate: float = within(0.25, 0, 1)
    misses: int = within(20, 1, 1000)
    retry_rate: float = within(0.9, 0, 1)
    compacts_early: bool = True
    # Of a core, for a descent. Shorter ones are a matter of luck.
    seconds_a_part: float = within(0.08, 1e-4, 1e6)
    growth: float = within(1.4, 1, 4)  # Of a descent's time, each time that half of the layouts drop out.
    # In a descent. After each, the workers on one layout share their best.
    rounds: int = within(20, 1, 10**4)

    def run(self, loop: Loop, first: Incumbent, seconds: float) -> Incumbent:
        budget, workers = loop.search.budget, loop.workers
        fields, end = self._fields(loop, seconds), budget.now() + seconds
        incumbents = [replace(first) for _ in range(fields[0])]
        for done, count in enumerate(fields):
            incumbents = sorted(incumbents, key=loop.rank)[:count]
            seconds = (end - budget.now()) / self._length(fields[done:], workers)
            for start in range(0, count, workers):
                self._descend(loop, incumbents[start : start + workers], seconds)
                if best := next((one for one in incumbents if one.is_unbeatable), None):
                    return best
        return incumbents[0]

    def _fields(self, loop: Loop, seconds: float) -> list[int]:
        """The halvings of as many restarts as the time allows."""
        capacity = loop.search.capacity
        speed = min(1, capacity.speed / capacity.workers)
        descents = seconds * speed / (self.seconds_a_part * len(loop.search.job.copies))
        options = (_halvings(count, loop.workers) for count in range(MOST_RESTARTS, 1, -1))
        return next((one for one in options if self._length(one, loop.workers) <= descents), [1])

    def _length(self, fields: list[int], workers: int) -> float:
        """In first descents."""
        return sum(math.ceil(count / workers) * self.growth**done for done, count in enumerate(fields))

    def _descend(self, loop: Loop, incumbents: list[Incumbent], seconds: float) -> None:
        budget, job = loop.search.budget, loop.search.job
        end = budget.now() + seconds
        while (left := min(end - budget.now(), loop.seconds_left)) > 1e-3 * seconds:
            is_shared = loop.workers >= 2 * len(incumbents)
            size = min(seconds / self.rounds if is_shared else seconds, LONGEST_ROUND)
            size = max(size, loop.shortest_round(incumbents[0]))
            size = left if left < 1.5 * size else size
            progress = max(0, 1 - left / seconds), 1 - (left - size) / seconds
            if job.missing(incumbents[0].layout.kind).any():  # Taking in another part is never a small step.
                progress = 0, 0
            loop.race(incumbents, self, size, progress)
            if any(one.is_unbeatable for one in incumbents):
                return

    def at(self, progress: float) -> Tactics:
        step = self.most_step * (self.least_step / self.most_step) ** (progress**1.2)
        heat = float(np.interp(math.log(step), np.log([COLD_STEP, HOT_STEP]), [0, 1]))
        return replace(self, least_step=step, heat=heat, patience=math.ceil(self.patience * (1 + heat) / 2))


def _halvings(count: int, workers: int) -> list[int]:
    """How many layouts are left at each step. No worker is left idle."""
    fields = []
    while count:
        if count > workers:
            count -= count % workers
        fields.append(count)
        count //= 2
    return fields

"""The loop. Each round divides layouts into windows, has the workers search those, and joins what they report."""

import math
import time
from dataclasses import dataclass, field
from itertools import cycle, islice

import numpy as np

from gpunest.search.core import Layout, Search
from gpunest.search.core.objective import Rank, rank
from gpunest.search.engines.exact.downsize import downsized
from gpunest.search.engines.windows.dividing import Outcome, Window, choose_windows, merged
from gpunest.search.engines.windows.tasks import Report, State, Tactics, Task
from gpunest.search.workers.pool import Pool

MOST_BODIES = 3000  # In a window. Their weights grow with the square of this.
MOST_TEAMS = 32
LEAST_REPAIRS = 4  # A task is not cut down to less than this many times its repair, to fit more into a round.
LEAST_OVERHEADS = 20  # The same for the time that it takes to send a round's tasks and get their reports.


@dataclass
class Incumbent:
    """A layout that is being improved."""

    layout: Layout
    state: State
    windows: list[Window] = field(default_factory=list)  # Those of the last round, if they are kept...
    states: list[State] = field(default_factory=list)  # ...with the state that each worker left them in.
    is_unbeatable: bool = False


class Loop:
    def __init__(self, search: Search, pool: Pool) -> None:
        self.search, self._pool = search, pool
        self._closing_seconds = 0.0  # What joining and verifying a round takes.
        self._seconds = max(1e-9, search.budget.seconds_left)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.search.solved else self.search.budget.seconds_left - self._closing_seconds

    @property
    def workers(self) -> int:
        """On a cluster, they may come and go."""
        return min(self._pool.workers, self.search.options.population or self._pool.workers)

    def shortest_round(self, one: Incumbent) -> float:
        return max(LEAST_REPAIRS * one.state.repair_seconds, LEAST_OVERHEADS * self._pool.overhead_seconds)

    def rank(self, incumbent: Incumbent) -> Rank:
        return rank(self.search.job, incumbent.layout)

    def race(
        self, incumbents: list[Incumbent], tactics: Tactics, seconds: float, progress: tuple[float, float]
    ) -> None:
        """A round in which each layout is one window. Its workers search on their own, and the best one wins."""
        job, random, tasks = self.search.job, self.search.random, []
        copies = max(1, self.workers // len(incumbents))
        for one in incumbents:
            if not one.windows or len(one.states) != copies:
                one.layout = self._with_spare_sheet(one.layout)
                one.windows = choose_windows(
                    job, one.layout, 1, random, most_waiting=len(job.copies) // 2 + 30
                )
                one.states = [one.state] * copies
            tasks += [self._task(one.windows[0], tactics, state, seconds, progress) for state in one.states]
        reports = self._run(tasks)
        for number, one in enumerate(incumbents):
            own = reports[number * copies : (number + 1) * copies]
            one.states = [report.state for report in own]
            self._close(one, [own])

    def divided(self, one: Incumbent, tactics: Tactics, seconds: float, count: int) -> None:
        """A round with about that many windows. Where one has several workers, the best of them wins."""
        one.layout = self._with_spare_sheet(one.layout)
        windows = choose_windows(self.search.job, one.layout, count, self.search.random)
        windows = [window for window in windows if len(window.free.kind) <= MOST_BODIES]
        shortest = min(seconds, self.shortest_round(one))
        windows = windows[: self.workers * max(1, int(self.seconds_left / shortest))]
        if not windows:
            one.is_unbeatable = count == 1
            self.search.budget.spend(seconds)
            return
        turns = math.ceil(len(windows) / self.workers)
        if self.seconds_left < 1.6 * turns * seconds:  # The last round takes all.
            seconds = 0.97 * self.seconds_left / turns
        taken = islice(cycle(windows), max(len(windows), self.workers))
        left = self.seconds_left
        first, last = np.clip(1 - np.array([left, left - turns * seconds]) / self._seconds, 0, 1).tolist()
        reports = self._run(
            [self._task(window, tactics, one.state, seconds, (first, last)) for window in taken]
        )
        self._close(one, [reports[first :: len(windows)] for first in range(len(windows))])
        one.windows, one.is_unbeatable = [], one.is_unbeatable and count == 1

    def _task(
        self, window: Window, tactics: Tactics, state: State, seconds: float, progress: tuple[float, float]
    ) -> Task:
        teams = math.ceil((self.search.options.population or 1) / self.workers)
        teams = min(teams, MOST_TEAMS, max(1, MOST_BODIES**2 // (len(window.free.kind) + 1) ** 2))
        seed = int(self.search.random.integers(2**32))
        return Task(window, tactics, state, seed, seconds, teams, progress)

    def _run(self, tasks: list[Task]) -> list[Report]:
        started, tally = time.perf_counter(), self.search.tally
        reports = self._pool.run(tasks)
        tally.layouts += sum(report.attempts for report in reports)
        tally.seconds += time.perf_counter() - started
        return reports

    def _close(self, one: Incumbent, by_window: list[list[Report]]) -> None:
        """Go on from the best outcome of each window, even if it has only moved parts between sheets."""
        reports = [report for own in by_window for report in own]
        search, job, started = self.search, self.search.job, self.search.budget.now()
        step, repair_seconds, credit = np.median([report.state[:3] for report in reports], axis=0).tolist()
        one.state = State(step, repair_seconds, credit)
        one.is_unbeatable = all(report.is_unbeatable for report in reports)
        if outcomes := [outcome for outcome in map(_best_outcome, by_window) if outcome]:
            layout = downsized(job, merged(job, one.layout, outcomes))
            is_faulty = search.improves(layout) and not search.offer(layout)
            one.layout, one.windows = (one.layout if is_faulty else layout), []
            self._closing_seconds = search.budget.now() - started

    def _with_spare_sheet(self, layout: Layout) -> Layout:
        """With an empty sheet at its end, if parts are left out though there is stock."""
        job, layout = self.search.job, layout.without_empty_sheets()
        spare = np.flatnonzero(job.spare_stock(layout) > 0)
        if not (len(spare) and job.missing(layout.kind).any()):
            return layout
        return Layout.in_sequence(
            [layout, Layout.from_rows([], (int(self.search.random.choice(spare)),), 0.0)]
        )


def _best_outcome(reports: list[Report]) -> Outcome | None:
    gains = {report.score: report.outcome for report in reports if report.outcome and report.score}
    return gains[min(gains)] if gains else None

"""The improving loop. Each round divides the layout into windows, searches them side by side, and joins them.

A job that is small enough is one window, and then a population of islands races on it for the whole run.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from gpunest.search.exact.downsize import downsized
from gpunest.search.exact.repair import Repairer
from gpunest.search.gpu.pace import gpus_lead
from gpunest.search.gpu.roster import Roster, gpus_at_work
from gpunest.search.improve import race, transfers
from gpunest.search.improve.widths import Width, next_width, widths_for
from gpunest.search.improve.window_search import FIRST_STEP, Report, WindowSearch
from gpunest.search.improve.windows import Window, choose_windows, merged
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.overlap.choice import choose_engine
from gpunest.search.overlap.distance_fields import DistanceFields
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.tuning import COLD, IN_CHAINS
from gpunest.search.run.budget import OutOfTime
from gpunest.search.run.context import Search

ONE_WINDOW = 100  # Parts, at the most...
# ...or more on sheets if they have few shapes, whose tables stay in the cache. A strip gains more from chains.
FEW_SHAPES, ONE_WINDOW_OF_FEW = 40, 250
ONE_WINDOW_TO_FILL = 200  # Room for one more part must be gathered from all over the sheet.
# A strip of no more parts tries a race, if that many rounds gain nothing and that much time is left.
MOST_TO_RACE, STALLED_ROUNDS, LEAST_RACE_SECONDS = 250, 3, 5.0
FIRST_RACE_SECONDS = 20.0  # A race that gains is followed by one twice as long.
STALL_GROWTH = 4  # After a race that gains nothing, windows may stall this many times as long.
MOST_BODIES = 3000  # In a window. Their weights grow with the square of this.
STEPPED_SHARE = 0.8  # Of the budget, for tables that have angles in steps. Then the angles are set free.
FIRST_SECONDS = 0.3  # For a window in the first round, which gains much and quickly. They grow by...
ROUND_GROWTH = 2
LONGEST_SECONDS = 1.2  # ...up to this, or to this many times what a repair takes.
REPAIRS_IN_VISIT = 8
LEAST_REPAIRS = 4  # No visit is shorter than this many.
REPAIR_MARGIN = 1.5  # A window with a crew is left this many times the expected time of its repair.
TRANSFER_RATE = 0.5  # How often a window of sheets moves parts from its emptiest, instead of shortening that.
FIRST_ITERATIONS, MOST_ITERATIONS = 20, 200  # The same under a work budget.

SHEET_HEAT = 0.5  # Parts must leave their sheets. On a strip, the search is cold.
MOST_DRIFT = 0.001  # Of a strip's length, by which the layout in hand may be worse than the best.

Work = Callable[[float, float], Report]  # Searches a window until a deadline, or for some moves.


def is_one_window(job: Job, parts: int) -> bool:
    most = ONE_WINDOW_OF_FEW if len(job.kinds) <= FEW_SHAPES and not job.is_strip else ONE_WINDOW
    return parts <= max(most, ONE_WINDOW_TO_FILL if job.is_overfull else 0)


def run(search: Search, engine: Engine | None = None) -> None:
    """Improve on search.best until the budget ends."""
    if search.solved or search.best is None:
        return
    repairer = Repairer(search)
    if not is_one_window(search.job, len(search.best.kind)) or len(search.job.copies) > MOST_BODIES:
        _in_windows(search, engine or choose_engine(search, has_pins=True), repairer)
        return
    engine = engine or choose_engine(search, has_pins=False)
    if engine.has_all_angles:
        race.run(search, engine, repairer)
        return
    with search.stage(STEPPED_SHARE) as stage:
        race.run(stage, engine, repairer)
    if not search.solved:
        _Rounds(search, DistanceFields(search.backend, search.job, search.budget), repairer).run()


def _in_windows(search: Search, engine: Engine, repairer: Repairer) -> None:
    """Windows keep the arrangement of the large parts. If that holds them up, a race may find another."""
    job, rounds = search.job, _Rounds(search, engine, repairer)
    if not job.is_strip or len(job.copies) > MOST_TO_RACE or search.budget.iterations is not None:
        rounds.run()
        return
    stalled_rounds = STALLED_ROUNDS
    while not search.solved and search.budget.seconds_left > LEAST_RACE_SECONDS:
        rounds.run(stalled_rounds)
        _race_while_it_gains(search, engine, repairer)
        stalled_rounds *= STALL_GROWTH
    if not search.solved:
        rounds.run()


def _race_while_it_gains(search: Search, engine: Engine, repairer: Repairer) -> None:
    seconds = FIRST_RACE_SECONDS
    while not search.solved and search.budget.seconds_left > LEAST_RACE_SECONDS:
        before = search.best
        with suppress(OutOfTime):
            race.run(replace(search, budget=search.budget.at_most(seconds)), engine, repairer)
        if search.best is before:
            return
        seconds *= 2


class _Rounds:
    def __init__(self, search: Search, engine: Engine, repairer: Repairer) -> None:
        self._search, self._repairer = search, repairer
        self._engine = engine.tuned(COLD, IN_CHAINS) if search.job.is_strip else engine.tuned(SHEET_HEAT, {})
        self._is_timed = search.budget.iterations is None
        # NumPy holds the GIL most of the time.
        self._threads = search.options.workers if search.backend.speed >= 1 else 1
        self._idle_rounds = 0  # Since the last gain.
        self._widths = widths_for(search)
        self._width = self._widths[0]
        self._closing_seconds = 0.0  # What joining and verifying a round takes.
        self._abandoned = threading.Event()
        self._roster: Roster | None = None

    def run(self, most_idle_rounds: float = math.inf) -> None:
        search, started = self._search, time.perf_counter()
        assert search.best is not None
        layout = search.best
        self._abandoned.clear()
        with gpus_at_work(search, self._engine) as self._roster, ThreadPoolExecutor(self._threads) as pool:
            try:
                for size in self._visit_sizes():
                    best, length, begun = search.best, layout.length, time.perf_counter()
                    layout = self._round(layout, size, pool)
                    self._idle_rounds = self._idle_rounds + 1 if search.best is best else 0
                    if search.solved or self._idle_rounds >= most_idle_rounds:
                        break
                    spent = time.perf_counter() - begun if self._is_timed else size
                    self._width.note_pace(max(0.0, length - layout.length) / spent)
                    self._width = self._next_width()
            finally:
                self._abandoned.set()
        search.tally.seconds += time.perf_counter() - started

    def _next_width(self) -> Width:
        seconds = self._search.budget.seconds_left
        in_time = [width for width in self._widths if LEAST_REPAIRS * width.repair_seconds < seconds]
        return next_width(in_time or self._widths[-1:], self._width)

    def _visit_sizes(self) -> Iterator[float]:
        """The seconds, or the iterations, that each window gets in each round."""
        budget = self._search.budget
        size: float = FIRST_SECONDS if self._is_timed else FIRST_ITERATIONS
        done = 0
        while budget.allows(done):
            repair = self._width.repair_seconds
            if budget.seconds_left <= self._closing_seconds + 1.5 * repair:
                return
            if budget.iterations is None:
                longest = max(LONGEST_SECONDS, REPAIRS_IN_VISIT * repair)
                yield float(np.clip(size, LEAST_REPAIRS * repair, longest))
            else:
                yield (iterations := min(int(size), budget.iterations - done))
                done += iterations
            size = min(size * ROUND_GROWTH, MOST_ITERATIONS)

    def _round(self, layout: Layout, size: float, pool: ThreadPoolExecutor) -> Layout:
        search, job = self._search, self._search.job
        layout = job.with_spare_sheet(layout)
        # With a work budget, the windows must not depend on the machine.
        workers = self._threads if self._is_timed else 2
        windows = choose_windows(job, layout, workers, search.random, self._width.is_wide)
        windows = [window for window in windows if sum(len(one.free) for one in window.slices) <= MOST_BODIES]
        turns = math.ceil(len(windows) / self._threads)
        seconds = search.budget.seconds_left - self._closing_seconds
        if self._is_timed and seconds > 1.6 * turns * size:  # Or else it is the last round, and takes all.
            seconds = turns * size
        end = time.monotonic() + seconds
        teams = max(1, self._threads // max(1, len(windows))) if self._is_timed else 1
        tasks: list[Future[Report | None]] = []
        for index, (window, random) in enumerate(zip(windows, search.random.spawn(len(windows)))):
            turns_left = math.ceil((len(windows) - index) / self._threads)
            work = self._planned(replace(search, random=random), layout, window, teams, seconds)
            tasks.append(pool.submit(self._visit, work, size, end, turns_left))
        reports = [report for task in tasks if (report := task.result())]
        if self._roster:
            self._roster.dismiss_all()
        return self._closed(layout, reports)

    def _planned(self, search: Search, layout: Layout, window: Window, teams: int, seconds: float) -> Work:
        def prepared(job: Job, window: Window) -> WindowSearch:
            own = replace(search, job=job)
            return WindowSearch(own, self._engine, self._repairer, layout, window, teams, self._roster)

        def visit(job: Job, window: Window, deadline: float, moves: float) -> Report:
            return prepared(job, window).run(self._width.step, deadline, moves)

        if self._is_for_transfer(search, layout, window, seconds):
            return partial(transfers.transfer, search.job, layout, window, visit)
        if self._roster:  # Its crew starts at once, though the window may have to wait for a core.
            return partial(prepared(search.job, window).run, self._width.step)
        return partial(visit, search.job, window)

    def _visit(self, work: Work, size: float, end: float, turns_left: int) -> Report | None:
        now, budget, is_led_by_gpus = time.monotonic(), self._search.budget, gpus_lead(self._search)
        # What a crew has found is worth a longer round.
        seconds_left = budget.seconds_left - self._closing_seconds if is_led_by_gpus else end - now
        if self._abandoned.is_set() or budget.expired() or seconds_left < 1.2 * self._width.repair_seconds:
            return None
        if not self._is_timed:
            return work(math.inf, size * race.MOVES_IN_ITERATION)
        repair = self._width.repair_seconds
        seconds = max((end - now) / turns_left, min(end - now, 2 * repair))
        if is_led_by_gpus:  # Then the windows that wait for a core need it only to be made exact.
            repair *= REPAIR_MARGIN
            seconds = max(seconds, end - now - (turns_left - 1) * repair)
        return work(now + seconds - repair, math.inf)

    def _is_for_transfer(self, search: Search, layout: Layout, window: Window, seconds: float) -> bool:
        """A transfer counts only once the sheet has been shortened, in a later round."""
        donor = transfers.donor_of(window)
        if donor is None or (self._is_timed and search.budget.seconds_left < 2 * seconds):
            return False
        if donor.sheet == len(layout.stocks) - 1:
            return self._idle_rounds % 2 == 1
        return search.random.random() < TRANSFER_RATE

    def _closed(self, layout: Layout, reports: list[Report]) -> Layout:
        """The layout to go on from."""
        search, job, started = self._search, self._search.job, time.monotonic()
        search.tally.layouts += sum(report.attempts for report in reports)
        if reports:
            self._width.step = min(FIRST_STEP, 2 * float(np.median([report.step for report in reports])))
        outcomes = [report.outcome for report in reports if report.outcome]
        if not outcomes:
            return layout.without_empty_sheets()
        self._width.repair_seconds = float(
            np.mean([report.repair_seconds for report in reports if report.outcome])
        )
        candidate = downsized(job, merged(job, layout, outcomes))
        # On sheets, a round may only move area between them. That is progress too, though the rank is the same.
        is_sound = search.offer(candidate) or (
            not search.improves(candidate) and search.is_valid(job, candidate)
        )
        self._closing_seconds = time.monotonic() - started
        assert search.best is not None
        if job.is_strip and candidate.length > (1 + MOST_DRIFT) * search.best.length:
            return search.best
        return candidate if is_sound else layout.without_empty_sheets()

"""Improves the best layout until the time is over: as a whole if it is small, and else in windows."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core.job import Job
from gpunest.search.core.parameters import within
from gpunest.search.core.search import Planner, Search
from gpunest.search.core.stage import Stage
from gpunest.search.engines.overlap.choice import choose_engine
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.engines.windows.tasks import State, Tactics
from gpunest.search.stages.improve.loop import LEAST_REPAIRS, MOST_BODIES, Incumbent, Loop
from gpunest.search.stages.improve.racing import Race
from gpunest.search.workers.pool import Pool

SPARE_TYPES = 4  # That the layout does not use. Each may have an outline to build tables for.
REPAIR_SECONDS_A_PART = 7e-4  # A guess, until a repair has been timed.


@dataclass(frozen=True)
class Improve(Stage):
    strip_parts: int = within(100, 0, MOST_BODIES)  # A strip of no more parts is raced as a whole...
    sheet_parts: int = within(220, 0, MOST_BODIES)  # ...and so are sheets that hold no more.
    window_parts: int = within(100, 2, MOST_BODIES)  # More make compaction slow, and fewer leave many pinned.
    wide_parts: int = within(
        450, 0, MOST_BODIES
    )  # A strip of no more also tries windows for two workers each.
    stalled_parts: int = within(250, 0, MOST_BODIES)  # A strip of no more is raced when its windows stall.
    task_seconds: float = within(
        1.2, 0.01, 1e6
    )  # Of a window. The first rounds gain quickly, and are shorter.
    stepped_share: float = within(
        0.8, 0.01, 1
    )  # For a race on angles in steps. Then the angles are set free.
    strip_race: Race = Race()
    sheet_race: Race = Race(
        patience=250, retry_rate=0.8
    )  # Many different tries drop a sheet sooner than a long one.
    strip: Tactics = Tactics(in_chains=True, patience=35)
    sheets: Tactics = Tactics(heat=0.5, most_step=0.015)  # Parts must leave their sheets.
    filling: Tactics = Tactics(
        heat=0.5, patience=30, retry_rate=0.0, compacts_early=True
    )  # Another exchange may be easier.

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        search = replace(search, job=_with_few_spare_types(search))
        assert search.best is not None
        job, parts = search.job, len(search.best.kind)
        is_whole = (
            parts <= (self.strip_parts if job.is_strip else self.sheet_parts)
            and len(job.copies) <= MOST_BODIES
        )
        engine = choose_engine(search, has_pins=not is_whole)
        best = Incumbent(
            search.best, State(math.inf, REPAIR_SECONDS_A_PART * min(parts + 1, self.window_parts))
        )
        if is_whole:
            with Pool(search, engine) as pool:
                loop, race = Loop(search, pool), self.strip_race if job.is_strip else self.sheet_race
                best = race.run(
                    loop, best, loop.seconds_left * (1 if engine.has_all_angles else self.stepped_share)
                )
            if engine.has_all_angles or loop.seconds_left <= 0:
                return
            engine, best.is_unbeatable = DistanceFields(search.backend, job, search.budget), False
        self._in_windows(search, engine, best)

    def _in_windows(self, search: Search, engine: Engine, best: Incumbent) -> None:
        """Wide windows let parts find gaps from far away, and narrow ones are quicker. The faster kind is taken."""
        job, budget, parts = search.job, search.budget, len(best.layout.kind)
        states = {False: best.state}
        if (
            job.is_strip
            and parts <= self.wide_parts
            and budget.seconds_left > 8 * REPAIR_SECONDS_A_PART * parts
        ):
            states = {True: State(math.inf, REPAIR_SECONDS_A_PART * parts)} | states
        paces = dict.fromkeys(states, math.inf)
        seconds, idle_rounds, most_idle_rounds = self.task_seconds / 4, 0, 3
        with Pool(search, engine) as pool:
            loop = Loop(search, pool)
            while loop.seconds_left > 0 and not best.is_unbeatable:
                in_time = [
                    wide for wide in paces if LEAST_REPAIRS * states[wide].repair_seconds < loop.seconds_left
                ]
                is_wide = max(in_time, key=paces.__getitem__, default=False)
                best.state, length, started = states[is_wide], best.layout.length, budget.now()
                size = max(seconds, LEAST_REPAIRS * best.state.repair_seconds)
                loop.divided(
                    best, self._tactics(job, best), size, self._window_count(loop, best, is_wide), is_wide
                )
                seconds = min(
                    2 * seconds, max(self.task_seconds, 2 * LEAST_REPAIRS * best.state.repair_seconds)
                )
                pace = (length - best.layout.length) / max(1e-9, budget.now() - started)
                earlier = paces.pop(is_wide)  # At a tie, the other kind now comes first.
                states[is_wide], paces[is_wide] = (
                    best.state,
                    pace if math.isinf(earlier) else 0.7 * pace + 0.3 * earlier,
                )
                idle_rounds = 0 if pace > 0 else idle_rounds + 1
                # Windows keep the arrangement of the large parts. If that holds them up, a race may find another.
                if (
                    job.is_strip
                    and parts <= self.stalled_parts
                    and idle_rounds >= most_idle_rounds
                    and loop.seconds_left > 4 * self.task_seconds
                ):
                    best = self.strip_race.run(
                        loop, best, min(loop.seconds_left, 6 * most_idle_rounds * self.task_seconds)
                    )
                    idle_rounds, most_idle_rounds = 0, 2 * most_idle_rounds

    def _tactics(self, job: Job, best: Incumbent) -> Tactics:
        if job.is_strip:
            return self.strip
        return self.filling if job.missing(best.layout.kind).any() else self.sheets

    def _window_count(self, loop: Loop, best: Incumbent, is_wide: bool) -> int:
        count = max(1, round(len(best.layout.kind) / self.window_parts))
        if is_wide:
            return max(1, min(count, loop.workers // 2))
        return count if count <= loop.workers else loop.workers * round(count / loop.workers)


def _with_few_spare_types(search: Search) -> Job:
    """The largest that could hold more parts, or save cost."""
    job, layout = search.job, search.best
    assert layout is not None
    dearest = max((job.stocks[stock].cost for stock in layout.stocks), default=0)
    is_short = job.missing(layout.kind).any()
    spare = [
        one
        for one in job.stock_order
        if one not in layout.stocks and (is_short or job.stocks[one].cost < dearest)
    ]
    spare.sort(key=lambda stock: -job.stocks[stock].area)
    kept = {
        *layout.stocks,
        *(stock for stock in spare if not job.stocks[stock].obstacles),
        *spare[:SPARE_TYPES],
    }
    return job.with_stock(
        np.array([stock.count if index in kept else 0 for index, stock in enumerate(job.stocks)])
    )

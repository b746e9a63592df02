"""Improves the best layout until the time is over: as a whole if it is small, and else in windows."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core import Job, Layout, Planner, Search, Stage, within
from gpunest.search.engines.overlap.choice import choose_engine
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.engines.windows.tasks import State, Tactics
from gpunest.search.stages.improve.loop import MOST_BODIES, Incumbent, Loop
from gpunest.search.stages.improve.racing import Race
from gpunest.search.workers.pool import Pool

SPARE_TYPES = 4


@dataclass(frozen=True)
class Chains(Tactics):
    """For a long strip. Overlaps may wander far at first, which rearranges it, and less as the time runs out."""

    allowance: float = within(3.5, 0.01, 100)
    least_step: float = within(0.0008, 1e-6, 0.1)
    patience: int = within(150, 1, 10**6)
    end_rate: float = within(0.95, 0, 1)
    # The share of the allowance and of the least step that is gone at the end.
    cooling: float = within(0.8, 0, 0.99)

    def at(self, progress: float) -> Tactics:
        share = 1 - self.cooling * progress
        return replace(self, allowance=share * self.allowance, least_step=share * self.least_step)


@dataclass(frozen=True)
class Improve(Stage):
    strip_parts: int = within(100, 0, MOST_BODIES)  # A strip of no more parts is raced as a whole...
    sheet_parts: int = within(220, 0, MOST_BODIES)  # ...and so are sheets that hold no more.
    # In a wide window, parts find gaps from far away. In a narrow one, compaction is quick.
    wide_parts: int = within(450, 2, MOST_BODIES)  # For a strip...
    window_parts: int = within(100, 2, MOST_BODIES)  # ...and for sheets, or when little time is left.
    task_seconds: float = within(1.2, 0.01, 1e6)  # The first rounds gain quickly, and are shorter...
    shared_seconds: float = within(0.3, 0.01, 1e6)  # ...and so are those in which workers share a window.
    stepped_share: float = within(0.8, 0.01, 1)  # For a race on angles in steps, before they are set free.
    strip_race: Race = Race(most_step=0.012, patience=900, misses=8, retry_rate=0.95)
    # A sheet is dropped, or a part taken in, by one of many different tries sooner than by a long one.
    sheet_race: Race = Race(patience=250, retry_rate=0.8)
    filling_race: Race = Race(patience=80, retry_rate=0.8)
    strip: Chains = Chains()
    sheets: Tactics = Tactics(heat=0.5, most_step=0.015)  # Parts must leave their sheets.
    filling: Tactics = Tactics(heat=0.5, patience=30, retry_rate=0.0, compacts_early=True)

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        assert search.best is not None
        job, parts = _with_few_spare_types(search.job, search.best), len(search.best.kind)
        best = Incumbent(search.best, _first_state(min(parts, self.window_parts)))
        search = replace(search, job=job)
        most = self.strip_parts if job.is_strip else self.sheet_parts
        is_small = parts <= most and len(job.copies) <= MOST_BODIES
        engine = choose_engine(search, has_pins=not is_small)
        if is_small:
            with Pool(search, engine) as pool:
                loop = Loop(search, pool)
                share = 1 if engine.has_all_angles else self.stepped_share
                best = self._race(job).run(loop, best, share * loop.seconds_left)
            if engine.has_all_angles or loop.seconds_left <= 0:
                return
            best.is_unbeatable = False
            engine = DistanceFields(search.backend, job, search.budget)
        with Pool(search, engine) as pool:
            self._in_windows(Loop(search, pool), best)

    def _in_windows(self, loop: Loop, best: Incumbent) -> None:
        job, parts = loop.search.job, len(best.layout.kind)
        is_wide = job.is_strip
        if is_wide:
            best.state = _first_state(parts // _window_count(parts, self.wide_parts, loop.workers))
        seconds = self.shared_seconds
        while loop.seconds_left > 0 and not best.is_unbeatable:
            shortest = loop.shortest_round(best)
            is_wide = is_wide and 2 * best.state.repair_seconds < loop.seconds_left
            count = _window_count(parts, self.wide_parts if is_wide else self.window_parts, loop.workers)
            loop.divided(best, self._tactics(job, best.layout), max(seconds, shortest), count)
            if loop.workers < 2 * count:
                seconds = min(2 * seconds, max(self.task_seconds, 2 * shortest))

    def _race(self, job: Job) -> Race:
        if job.is_strip:
            return self.strip_race
        return self.filling_race if job.is_overfull else self.sheet_race

    def _tactics(self, job: Job, layout: Layout) -> Tactics:
        if job.is_strip:
            return self.strip
        return self.filling if job.missing(layout.kind).any() else self.sheets


def _window_count(parts: int, window_parts: int, workers: int) -> int:
    count = max(1, round(parts / window_parts))
    return count if count <= workers else workers * round(count / workers)


def _first_state(parts: int) -> State:
    """The time of a repair is a guess, until one has been timed."""
    return State(step=math.inf, repair_seconds=7e-4 * (parts + 1))


def _with_few_spare_types(job: Job, layout: Layout) -> Job:
    """Of the types with obstacles, only the largest that could hold more parts or save cost: each needs tables."""
    dearest = max((job.stocks[stock].cost for stock in layout.stocks), default=0)
    is_short = job.missing(layout.kind).any()
    counts, irregular = np.array([stock.count for stock in job.stocks], float), 0
    for index in sorted(set(job.stock_order) - set(layout.stocks), key=lambda one: -job.stocks[one].area):
        stock = job.stocks[index]
        is_useful = is_short or stock.cost < dearest
        irregular += is_useful and bool(stock.obstacles)
        if stock.obstacles and (irregular > SPARE_TYPES or not is_useful):
            counts[index] = 0
    return job.with_stock(counts)

"""The GPUs' place in a race: it posts the incumbent to their crews, and makes their finds exact."""

import math
import threading
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpunest.kernels.crews import Posting
from gpunest.kernels.gpus import Gpu
from gpunest.search.exact.repair import Repairer
from gpunest.search.gpu.crew import Crew
from gpunest.search.gpu.field import Field
from gpunest.search.gpu.first_layouts import first_layouts
from gpunest.search.gpu.roster import Roster
from gpunest.search.improve.challenges import Challenger, Incumbent
from gpunest.search.improve.disturb import Disturber
from gpunest.search.improve.settling import made_exact
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.orientations import Candidate
from gpunest.search.run.budget import OutOfTime
from gpunest.search.run.context import Search

MOST_STEP = 0.02  # Of the stock in use.
# The least step at some shares of the budget. Large ones change the arrangement, and small ones polish it.
LEAST_STEPS = {0.6: 0.006, 0.8: 0.002, 0.92: 0.0004}
TEAMS_IN_RIVAL, MOST_RIVALS = 24, 32  # When a round begins.
DECODING_SHARE = 0.3  # Of the time, after which the rivals' first layouts are given up.
LEAPING_CREWS = 6  # They take on what a shorter room cannot give: fewer sheets, cheaper ones, or more parts.
LEAP_LEGS = 40  # After which another leap is tried.
LEAP_WEIGHT = 1 / 16  # Against a crew that shortens.
MOST_JAMS = 3  # Finds in a row that cannot be made exact, after which the crew starts again.
GLANCE_SECONDS = 0.02
STRIP = (0,)  # The stocks of a rival.


class Harvester:
    """Several threads may advance it at once, each with a find of its own."""

    def __init__(self, search: Search, engine: Engine, repairer: Repairer, roster: Roster) -> None:
        self._job, self._engine, self._repairer, self._roster = search.job, engine, repairer, roster
        random = search.random.spawn(1)[0]
        self.challenger = Challenger(engine.orientations, Disturber(engine.orientations, random), random)
        self._search = replace(search, random=random.spawn(1)[0])  # For the GPUs' threads.
        self._field, self._progress = Field(roster), math.inf
        self._leaping = [roster.new_crew((0, 0), LEAP_WEIGHT) for _ in range(LEAPING_CREWS)]
        self._stocks: dict[Crew, tuple[int, ...]] = {}  # Of each crew's rooms.
        self._incumbent: Incumbent | None = None
        self._jams = 0
        self._lock = threading.Lock()

    def advance(self, incumbent: Incumbent, progress: float, moves: int) -> Incumbent | None:
        """A better incumbent, if a crew has found one."""
        with self._lock:
            self._set_steps(incumbent, progress)
            self._renew_field(incumbent, progress)
            self._follow(incumbent)
            self._roster.news.clear()
            crews = *self._leaping, *self._field.ahead_of(incumbent.raster_length)
            crew = next((crew for crew in crews if crew.has_finds), None)
            candidate = self._newest_find(crew) if crew else None
        if crew is None or candidate is None:
            self._roster.news.wait(GLANCE_SECONDS)
            return None
        found = made_exact(self._engine.orientations, self._repairer, incumbent, candidate, True).found
        with self._lock:
            self._jams = 0 if found else self._jams + 1
            if not found and crew is self._field.leader and (self._jams >= MOST_JAMS or not crew.has_finds):
                self._incumbent, self._jams = None, 0
            if not found or found.rank >= incumbent.rank:
                return None
            self._field.promote(crew)
        return found

    def _renew_field(self, incumbent: Incumbent, progress: float) -> None:
        is_new_round = progress < self._progress - 0.5  # Other threads may be a little ahead.
        if is_new_round and self._job.is_strip and not self._job.missing(incumbent.layout.kind).any():
            self._roster.errands.append(self._enter_rivals)
        self._progress = progress
        self._field.cut(progress)

    def _enter_rivals(self, gpu: Gpu) -> None:
        count = min(MOST_RIVALS, gpu.resident_teams(self._engine.kernel) // TEAMS_IN_RIVAL)
        search = replace(self._search, budget=self._search.budget.time_share(DECODING_SHARE))
        with suppress(OutOfTime):
            layouts = first_layouts(search, gpu, count) if count else []
            candidates = map(self._engine.orientations.candidate, layouts)
            postings = [self._posting(candidate, is_separated=True) for candidate in candidates]
            with self._lock:
                self._field.enter(postings)

    def _newest_find(self, crew: Crew) -> Candidate | None:
        if not (finds := crew.take_finds()):
            return None
        poses, free_count, rooms, *_ = finds[-1]
        return Candidate(poses[:free_count], self._stocks.get(crew, STRIP), float(rooms[-1, 0]))

    def _set_steps(self, incumbent: Incumbent, progress: float) -> None:
        in_use = self._job.length_in_use(incumbent.layout) / self._engine.orientations.cell
        least = float(np.interp(progress, list(LEAST_STEPS), list(LEAST_STEPS.values())))
        for crew in (self._field.leader, *self._field.rivals, *self._leaping):
            crew.steps = least * in_use, MOST_STEP * in_use

    def _follow(self, incumbent: Incumbent) -> None:
        before, self._incumbent = self._incumbent, incumbent
        is_new = before is None or before.major_rank != incumbent.major_rank
        candidate = incumbent.candidate._replace(length=incumbent.raster_length)
        leader = self._field.leader
        if self._job.missing(incumbent.layout.kind).any():
            leader.post(None)
        elif is_new or candidate.stocks != self._stocks.get(leader, STRIP):
            self._post(leader, candidate, is_separated=True)
        elif incumbent is not before:
            leader.offer(self._posting(candidate, is_separated=True))
        for crew in self._leaping:
            if is_new or crew.order() is None or (crew.legs >= LEAP_LEGS and not crew.has_finds):
                self._post(crew, self.challenger.leap(incumbent), is_separated=False)

    def _post(self, crew: Crew, candidate: Candidate | None, is_separated: bool) -> None:
        crew.post(candidate and self._posting(candidate, is_separated))
        self._stocks[crew] = candidate.stocks if candidate else ()

    def _posting(self, candidate: Candidate, is_separated: bool) -> Posting:
        orientations = self._engine.orientations
        rooms = orientations.rooms(candidate)
        least_widths = rooms[:, 0].copy()
        if not self._job.missing(orientations.kind[candidate.poses["orientation"]]).any():
            least_widths[-1] = np.minimum(self.challenger.least_length(candidate), least_widths[-1])
        poses = self._engine.with_obstacles(candidate).copy()
        return Posting(poses, len(candidate.poses), rooms, least_widths, is_separated)

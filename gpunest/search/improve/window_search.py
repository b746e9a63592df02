"""Improves one window: shrink or fill it a step at a time, remove the overlap, and make the last success exact."""

import copy
import time
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpunest.kernels.crews import Posting
from gpunest.kernels.separator import AT_END, AT_START, FRESH, RUNNING, SEPARATED, Separator
from gpunest.search.exact.repair import Repairer, Site
from gpunest.search.gpu.crew import Crew
from gpunest.search.gpu.roster import Roster
from gpunest.search.improve.disturb import Disturber
from gpunest.search.improve.exchanges import choose_exchange
from gpunest.search.improve.windows import Outcome, Window
from gpunest.search.job.layout import Layout
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.orientations import Candidate
from gpunest.search.run.context import Search

# A step is a share of the window's length. Larger steps fail too often, and
# smaller ones only take back the overlap that the search lets pass.
FIRST_STEP, LEAST_STEP = 0.002, 0.0005
MOST_SHEET_STEP = 0.015  # A sheet that has given up a part has much to gain.
STEP_GROWTH, STEP_DECAY = 1.3, 0.5  # After a success, and after a failure.
PATIENCE = 100  # Passes without a gain, after which an attempt has failed.
FILLING_PATIENCE = 30  # Another exchange is soon found, and may be easier.
RETRY_RATE = 0.5  # How often a failure at the least step is tried again from where it ended.
REPAIR_ROUNDS = 4
PINCHES = (0.15, 0.5)  # Cells taken off a room whose parts jam in exact geometry, try after try.
PINCH_MOVES = 50  # For each part.
# The successes that are tried until one can be made exact, as shares of the way to the last. An overlap that
# the search cannot see stays for a while, so they lie well apart.
FALLBACKS = (1, 0.6, 0.2)
MOST_TEAMS = 32
CREW_STEPS = (0.0012, 0.006)  # The least and the most. Many teams can take larger steps than one.
FILLING_LEGS = 16  # After which a crew is given another exchange.
IDLE_MOVES = 20  # What a challenge that came to nothing counts as, so that a work budget ends.


class Trial(NamedTuple):
    """The free parts of a window, and the lengths of its rooms in cells."""

    poses: np.ndarray
    lengths: np.ndarray
    waiting: np.ndarray


class Report(NamedTuple):
    outcome: Outcome | None
    step: float  # That it ended with.
    attempts: int
    repair_seconds: float


class WindowSearch:
    def __init__(
        self,
        search: Search,
        engine: Engine,
        repairer: Repairer,
        layout: Layout,
        window: Window,
        teams: int,
        roster: Roster | None,
    ) -> None:
        self._search, self._job, self._orientations, self._repairer = (
            search,
            search.job,
            engine.orientations,
            repairer,
        )
        self._window, self._random = window, search.random
        self._disturb = Disturber(engine.orientations, search.random)
        self._stocks = tuple(layout.stocks[one.sheet] for one in window.slices)
        self._heights = (
            np.array([search.job.stocks[stock].height for stock in self._stocks]) / engine.orientations.cell
        )
        self._free = self._local(layout, "free")
        self._at_start, self._at_end = self._local(layout, "at_start"), self._local(layout, "at_end")
        lengths = np.array([one.length for one in window.slices]) / engine.orientations.cell
        self._first = Trial(engine.orientations.candidate(self._free).poses, lengths, window.waiting)
        self._pinned = self._pinned_poses(engine)
        self._least = self._least_lengths()
        self._engine, self._teams = engine, min(teams, MOST_TEAMS)
        self._most_step = FIRST_STEP if search.job.is_strip else MOST_SHEET_STEP
        self._moves_left = np.inf
        self._attempts = 0
        self._crew: Crew | None = None
        self._crew_waiting = window.waiting  # The parts that the crew's layouts leave out.
        if roster:
            least, most = lengths.sum() * np.array(CREW_STEPS)
            self._crew = roster.new_crew((least, most), weight=len(self._free.kind) + 1)
            self._tell_crew(self._first)

    @cached_property
    def _separator(self) -> Separator:
        lengths = self._first.lengths
        bodies = len(self._free.kind) + len(self._pinned) + len(self._window.waiting)
        backend = copy.copy(self._search.backend)
        backend.workers = self._teams
        return self._engine.separator(backend, self._teams, bodies, len(lengths), lengths.max())

    def _local(self, layout: Layout, role: str) -> Layout:
        """The parts of one role, with each slice as a sheet."""
        rows = [getattr(one, role) for one in self._window.slices]
        parts = layout.subset(np.concatenate(rows))
        room = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        starts = np.array([(one.start, 0) for one in self._window.slices])
        return replace(parts, position=parts.position - starts[room], sheet=room, stocks=self._stocks)

    def _pinned_poses(self, engine: Engine) -> np.ndarray:
        slices = self._window.slices
        at_start, at_end = (
            self._orientations.candidate(self._at_start).poses,
            self._orientations.candidate(self._at_end).poses,
        )
        at_start["pin"] = AT_START
        at_end["pin"] = np.array([AT_END if one.shrinks else AT_START for one in slices])[at_end["room"]]
        obstacles = engine.obstacle_poses(self._stocks)
        obstacles["x"] -= np.array([one.start for one in slices])[obstacles["room"]] / self._orientations.cell
        return np.concatenate([at_start, at_end, obstacles])

    def _least_lengths(self) -> np.ndarray:
        """The parts that are pinned to one end of a slice must not pass its other end."""
        lengths = self._first.lengths * self._orientations.cell
        least = np.zeros(len(lengths))
        np.maximum.at(least, self._at_start.sheet, self._job.placed_boxes(self._at_start)[:, 2])
        room = self._at_end.sheet
        np.maximum.at(least, room, lengths[room] - self._job.placed_boxes(self._at_end)[:, 0])
        shrinks = [one.shrinks for one in self._window.slices]
        return np.where(shrinks, np.minimum(least, lengths), lengths) / self._orientations.cell

    def run(self, step: float, deadline: float, moves: float) -> Report:
        """Search until the deadline, or for that many moves; then repair."""
        self._moves_left = moves
        best, successes, trial = self._first, [], None
        while True:
            if finds := self._crews_finds():
                best, trial = finds[-1], None
                successes += finds
                self._tell_crew(best)
            elif self._crew and len(best.waiting) and self._crew.legs >= FILLING_LEGS:
                self._tell_crew(best)
            if not (self._may_go_on(deadline) and (len(best.waiting) or (best.lengths > self._least).any())):
                break
            trial = trial or self._challenge(best, step)
            if trial is None:
                self._moves_left -= IDLE_MOVES
                continue
            trial, is_separated = self._separate(trial, deadline)
            if is_separated:
                best, trial = self._closed_up(trial), None
                successes.append(best)
                self._tell_crew(best)
                step = min(self._most_step, step * STEP_GROWTH)
            else:
                trial = self._second_try(trial, best, step)
                step = max(LEAST_STEP, step * STEP_DECAY)
        if self._crew:
            self._crew.post(None)
        started = time.monotonic()
        tried = dict.fromkeys(int(share * (len(successes) - 1)) for share in FALLBACKS if successes)
        outcome = next(filter(None, (self._made_exact(successes[index]) for index in tried)), None)
        return Report(outcome, step, self._attempts, time.monotonic() - started)

    def _tell_crew(self, best: Trial) -> None:
        """A crew shortens a layout on its own. To take in more parts, it needs a challenge."""
        if self._crew is None:
            return
        if not len(self._window.waiting):
            self._crew.offer(
                Posting(self._bodies(best), len(best.poses), self._rooms(best), self._least, True)
            )
        elif len(best.waiting) and (trial := self._fuller(best)):
            self._crew.post(
                Posting(self._bodies(trial), len(trial.poses), self._rooms(trial), trial.lengths, False)
            )
            self._crew_waiting = trial.waiting
        else:
            self._crew.post(None)

    def _crews_finds(self) -> list[Trial]:
        return [
            self._closed_up(Trial(found.poses[: found.free_count], found.rooms[:, 0], self._crew_waiting))
            for found in (self._crew.take_finds() if self._crew else ())
        ]

    def _bodies(self, trial: Trial) -> np.ndarray:
        """The poses of the free parts, and then those of the pinned bodies."""
        pinned = self._pinned.copy()
        moving = pinned["pin"] == AT_END
        pinned["x"][moving] += (trial.lengths - self._first.lengths)[pinned["room"][moving]]
        return np.concatenate([trial.poses, pinned])

    def _may_go_on(self, deadline: float) -> bool:
        return self._moves_left > 0 and time.monotonic() < deadline and not self._search.budget.expired()

    def _second_try(self, failed: Trial, best: Trial, step: float) -> Trial | None:
        """Going on from a failure lets the layout drift, which starting afresh would not."""
        if len(self._window.waiting):
            return None
        if step > LEAST_STEP:
            return self._resized(failed, (failed.lengths + best.lengths) / 2)
        return failed if self._random.random() < RETRY_RATE else None

    def _challenge(self, last: Trial, step: float) -> Trial | None:
        """A trial that would be better than the last success, once its overlap is gone."""
        if len(self._window.waiting):
            return self._fuller(last)
        slack = last.lengths - self._least
        room = self._random.choice(len(slack), p=slack / slack.sum())
        lengths = last.lengths.copy()
        lengths[room] -= min(slack[room], step * self._first.lengths.sum())
        return self._resized(last, lengths)

    def _resized(self, trial: Trial, lengths: np.ndarray) -> Trial | None:
        """Each room is cut at a random place, and what lies beyond moves with its end."""
        poses = trial.poses.copy()
        cuts = self._random.random(len(lengths)) * trial.lengths
        beyond = poses["x"] > cuts[poses["room"]]
        poses["x"][beyond] += (lengths - trial.lengths)[poses["room"][beyond]]
        return self._contained(Trial(poses, lengths, trial.waiting))

    def _fuller(self, last: Trial) -> Trial | None:
        job, cell = self._job, self._orientations.cell
        placed = self._orientations.kind[last.poses["orientation"]]
        area = float(last.lengths @ self._heights) * cell**2
        exchange = choose_exchange(job, placed, last.waiting, area, self._random)
        if exchange is None:
            return None
        added, removed = exchange
        waiting = np.r_[np.delete(last.waiting, added), placed[removed]]
        poses = self._disturb.with_exchange(last.poses, last.waiting[added], removed, self._rooms(last))
        return self._contained(Trial(poses, last.lengths, waiting))

    def _contained(self, trial: Trial) -> Trial | None:
        return trial if self._disturb.contained(self._candidate(trial), self._rooms(trial)) else None

    def _closed_up(self, trial: Trial) -> Trial:
        """A tail that shrinks ends where its parts do."""
        ends = self._least.copy()
        np.maximum.at(
            ends, trial.poses["room"], trial.poses["x"] + self._orientations.boxes(trial.poses)[:, 2]
        )
        is_tail = [one.is_tail for one in self._window.slices]
        return trial._replace(lengths=np.where(is_tail, np.minimum(ends, trial.lengths), trial.lengths))

    def _candidate(self, trial: Trial) -> Candidate:
        return Candidate(trial.poses, self._stocks, 0)

    def _rooms(self, trial: Trial) -> np.ndarray:
        return np.c_[trial.lengths, self._heights]

    def _separate(self, trial: Trial, deadline: float, rooms: np.ndarray | None = None) -> tuple[Trial, bool]:
        """The trial as it was when its overlap was least, and whether that was none."""
        separator, poses = self._separator, self._bodies(trial)
        rooms = self._rooms(trial) if rooms is None else rooms
        patience = FILLING_PATIENCE if len(self._window.waiting) else PATIENCE
        for team in range(self._teams):
            separator.start(team, poses, rooms, int(self._random.integers(2**32)), patience, strikes=1)
        self._attempts += self._teams
        moves = int(min(self._search.backend.moves_in_launch / 4, max(1, self._moves_left)))
        while True:
            self._moves_left -= max(1, separator.run(moves) / self._teams)
            status = separator.attempts["status"]
            is_over = (status == SEPARATED).any() or not np.isin(status, (FRESH, RUNNING)).any()
            if is_over or (self._crew and self._crew.has_finds) or not self._may_go_on(deadline):
                break
        team = int(separator.attempts["least_loss"].argmin())
        poses = separator.best_poses(team)[: len(trial.poses)]
        return trial._replace(poses=poses), status[team] == SEPARATED

    def _made_exact(self, trial: Trial) -> Outcome | None:
        """None if it cannot be, or is then no better than the window was."""
        outcome, jammed = self._repaired(trial)
        for pinch in PINCHES:
            if jammed is None or (pinched := self._pinched(trial, jammed, pinch)) is None:
                break
            trial = pinched
            outcome, jammed = self._repaired(trial)
        if outcome is None or len(self._window.waiting):
            return outcome
        gains = self._first.lengths * self._orientations.cell - outcome.lengths
        # On a sheet, no slice may grow: there may be no room for what it would push along.
        may_grow = self._job.is_strip or gains.min() >= -1e-9 * self._job.height
        return outcome if gains.sum() > 1e-7 * self._job.height and may_grow else None

    def _pinched(self, trial: Trial, room: int, pinch: float) -> Trial | None:
        """The trial separated again in a slightly smaller room, which leaves compaction some play."""
        rooms = self._rooms(trial)
        rooms[room] -= pinch
        trial = trial._replace(poses=trial.poses.copy())
        if self._search.budget.expired() or not self._disturb.contained(self._candidate(trial), rooms):
            return None
        self._moves_left = PINCH_MOVES * len(trial.poses)
        trial, is_separated = self._separate(trial, np.inf, rooms)
        return trial if is_separated else None

    def _repaired(self, trial: Trial) -> tuple[Outcome | None, int | None]:
        """The exact outcome, or else the room that jams."""
        parts, cell = self._orientations.layout(self._candidate(trial)), self._orientations.cell
        lengths = trial.lengths * cell
        for room, one in enumerate(self._window.slices):
            rows = np.flatnonzero(parts.sheet == room)
            at_end = self._at_end.subset(self._at_end.sheet == room)
            at_end.position[:, 0] += lengths[room] - one.length
            site = Site(
                self._stocks[room],
                start=one.start,
                length=lengths[room],
                least_length=self._least[room] * cell if one.shrinks else None,
                at_start=self._at_start.subset(self._at_start.sheet == room),
                at_end=at_end,
            )
            repair = self._repairer.repair_site(parts.subset(rows), site, REPAIR_ROUNDS)
            if repair is None:
                return None, room
            parts.position[rows], lengths[room] = repair
        return Outcome(self._window, parts, lengths), None

"""Improves one window: shrink or fill it a step at a time, remove the overlap, and make the last success exact."""

import copy
import time
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpunest.kernels.separator import FRESH, RUNNING, SEPARATED, Separator
from gpunest.search.exact.repair import Repairer
from gpunest.search.gpu.roster import Roster
from gpunest.search.gpu.window_crew import WindowCrew
from gpunest.search.improve.disturb import Disturber
from gpunest.search.improve.exchanges import choose_exchange
from gpunest.search.improve.window_space import Trial, WindowSpace
from gpunest.search.improve.windows import Outcome, Window
from gpunest.search.job.layout import Layout
from gpunest.search.overlap.engine import Engine
from gpunest.search.run.context import Search

# A step is a share of the window's length. Larger steps fail too often, and
# smaller ones only take back the overlap that the search lets pass.
FIRST_STEP, LEAST_STEP = 0.002, 0.0005
MOST_SHEET_STEP = 0.015  # A sheet that has given up a part has much to gain.
STEP_GROWTH, STEP_DECAY = 1.3, 0.5  # After a success, and after a failure.
PATIENCE = 100  # Passes without a gain, after which an attempt has failed.
FILLING_PATIENCE = 30  # Another exchange is soon found, and may be easier.
RETRY_RATE = 0.5  # How often a failure at the least step is tried again from where it ended.
PINCHES = (0.15, 0.5)  # Cells taken off a room whose parts jam in exact geometry, try after try.
PINCH_MOVES = 50  # For each part.
# The successes that are tried until one can be made exact, as shares of the way to the last. An overlap that
# the search cannot see stays for a while, so they lie well apart.
FALLBACKS = (1, 0.6, 0.2)
MOST_TEAMS = 32
IDLE_MOVES = 20  # What a challenge that came to nothing counts as, so that a work budget ends.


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
        self._search, self._job, self._random = search, search.job, search.random
        self._engine, self._orientations, self._repairer = engine, engine.orientations, repairer
        self._window, self._space = window, WindowSpace(search.job, engine, layout, window)
        self._disturb = Disturber(engine.orientations, search.random)
        self._teams = min(teams, MOST_TEAMS)
        self._most_step = FIRST_STEP if search.job.is_strip else MOST_SHEET_STEP
        self._moves_left = np.inf
        self._attempts = 0
        self._crew = roster and WindowCrew(roster, self._space, self._fuller)

    @cached_property
    def _separator(self) -> Separator:
        backend, lengths = copy.copy(self._search.backend), self._space.first.lengths
        backend.workers = self._teams
        return self._engine.separator(
            backend, self._teams, self._space.most_bodies, len(lengths), lengths.max()
        )

    def run(self, step: float, deadline: float, moves: float) -> Report:
        """Search until the deadline, or for that many moves; then repair."""
        self._moves_left = moves
        best, successes, trial = self._space.first, [], None
        while True:
            if self._crew and (finds := self._crew.take_finds()):
                best, trial = finds[-1], None
                successes += finds
            if not (
                self._may_go_on(deadline) and (len(best.waiting) or (best.lengths > self._space.least).any())
            ):
                break
            trial = trial or self._challenge(best, step)
            if trial is None:
                self._moves_left -= IDLE_MOVES
                continue
            trial, is_separated = self._separate(trial, deadline)
            if is_separated:
                best, trial = self._space.closed_up(trial), None
                successes.append(best)
                if self._crew:
                    self._crew.go_on_from(best)
                step = min(self._most_step, step * STEP_GROWTH)
            else:
                trial = self._second_try(trial, best, step)
                step = max(LEAST_STEP, step * STEP_DECAY)
        if self._crew:
            self._crew.dismiss()
        started = time.monotonic()
        tried = dict.fromkeys(int(share * (len(successes) - 1)) for share in FALLBACKS if successes)
        outcome = next(filter(None, (self._made_exact(successes[index]) for index in tried)), None)
        return Report(outcome, step, self._attempts, time.monotonic() - started)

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
        slack = last.lengths - self._space.least
        room = self._random.choice(len(slack), p=slack / slack.sum())
        lengths = last.lengths.copy()
        lengths[room] -= min(slack[room], step * self._space.first.lengths.sum())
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
        area = float(last.lengths @ self._space.heights) * cell**2
        exchange = choose_exchange(job, placed, last.waiting, area, self._random)
        if exchange is None:
            return None
        added, removed = exchange
        waiting = np.r_[np.delete(last.waiting, added), placed[removed]]
        poses = self._disturb.with_exchange(last.poses, last.waiting[added], removed, self._space.rooms(last))
        return self._contained(Trial(poses, last.lengths, waiting))

    def _contained(self, trial: Trial) -> Trial | None:
        return (
            trial if self._disturb.contained(self._space.candidate(trial), self._space.rooms(trial)) else None
        )

    def _separate(self, trial: Trial, deadline: float, rooms: np.ndarray | None = None) -> tuple[Trial, bool]:
        """The trial as it was when its overlap was least, and whether that was none."""
        separator, poses = self._separator, self._space.bodies(trial)
        rooms = self._space.rooms(trial) if rooms is None else rooms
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
        outcome, jammed = self._space.repaired(trial, self._repairer)
        for pinch in PINCHES:
            if jammed is None or (pinched := self._pinched(trial, jammed, pinch)) is None:
                break
            trial = pinched
            outcome, jammed = self._space.repaired(trial, self._repairer)
        if outcome is None or len(self._window.waiting):
            return outcome
        gains = self._space.first.lengths * self._orientations.cell - outcome.lengths
        # On a sheet, no slice may grow: there may be no room for what it would push along.
        may_grow = self._job.is_strip or gains.min() >= -1e-9 * self._job.height
        return outcome if gains.sum() > 1e-7 * self._job.height and may_grow else None

    def _pinched(self, trial: Trial, room: int, pinch: float) -> Trial | None:
        """The trial separated again in a slightly smaller room, which leaves compaction some play."""
        rooms = self._space.rooms(trial)
        rooms[room] -= pinch
        trial = trial._replace(poses=trial.poses.copy())
        if self._search.budget.expired() or not self._disturb.contained(self._space.candidate(trial), rooms):
            return None
        self._moves_left = PINCH_MOVES * len(trial.poses)
        trial, is_separated = self._separate(trial, np.inf, rooms)
        return trial if is_separated else None

"""Improves one window: shrink or fill it a step at a time, remove the overlap, and make the last success exact."""

import copy
import time
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpunest.kernels.separator import FRESH, RUNNING, SEPARATED, Separator
from gpunest.search.exact.jams import Jam
from gpunest.search.exact.repair import Repairer
from gpunest.search.gpu.pace import gpus_lead
from gpunest.search.gpu.roster import Roster
from gpunest.search.gpu.window_crew import WindowCrew
from gpunest.search.improve.window_challenges import WindowChallenger
from gpunest.search.improve.window_space import Trial, WindowSpace
from gpunest.search.improve.windows import Outcome, Window
from gpunest.search.job.layout import Layout
from gpunest.search.overlap.engine import Engine
from gpunest.search.run.context import Search

# A step is a share of the window's length. Larger steps fail too often, and
# smaller ones only take back the overlap that the search lets pass.
FIRST_STEP, LEAST_STEP = 0.002, 0.00015
MOST_SHEET_STEP = 0.015  # A sheet that has given up a part has much to gain.
STEP_GROWTH, STEP_DECAY = 1.3, 0.5  # After a success, and after a failure.
PATIENCE = 100  # Passes without a gain, after which an attempt has failed...
CHAIN_PATIENCE = 35  # ...or chains.
FILLING_PATIENCE = 30  # Another exchange is soon found, and may be easier.
RETRY_RATE = 0.8  # How often a failure at the least step is tried again from where it ended.
# After each jam in exact geometry, the window is separated again with this share of its gain given back.
CONCESSIONS = (0.0, 0.1, 0.3)
EASING_MOVES = 15  # For each part, at the most.
SLOP = 0.0002  # Of its length, by which a window of a strip may grow. Going on from there lets it drift.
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
        self._challenger = WindowChallenger(search.job, engine.orientations, self._space, search.random)
        self._patience = FILLING_PATIENCE if len(window.waiting) else PATIENCE
        if engine.has_chains:
            self._patience = CHAIN_PATIENCE
        self._teams = min(teams, MOST_TEAMS)
        self._most_step = FIRST_STEP if search.job.is_strip else MOST_SHEET_STEP
        self._moves_left = np.inf
        self._step, self._attempts = FIRST_STEP, 0
        self._trials: dict[int, Trial] = {}  # What each team is separating.
        self._successes: list[Trial] = []
        self._crew = roster and WindowCrew(roster, self._space, self._challenger.fuller)

    @cached_property
    def _separator(self) -> Separator:
        backend, lengths = copy.copy(self._search.backend), self._space.first.lengths
        backend.workers = self._teams
        return self._engine.separator(
            backend, self._teams, self._space.most_bodies, len(lengths), lengths.max()
        )

    def run(self, step: float, deadline: float, moves: float) -> Report:
        """Search until the deadline, or for that many moves; then repair."""
        self._step, self._moves_left = step, moves
        if self._crew and gpus_lead(self._search):  # The crew searches meanwhile, and would idle later.
            self._repairer.prepare(self._orientations.kind[self._space.first.poses["orientation"]])
        while True:
            if self._crew and (finds := self._crew.take_finds()):
                self._succeed(finds)
            can_gain = len(self._best.waiting) or (self._best.lengths > self._space.least).any()
            if not (can_gain and self._may_go_on(deadline)):
                break
            self._advance()
        if self._crew:
            self._crew.dismiss()
        started, successes = time.monotonic(), self._successes
        tried = dict.fromkeys(int(share * (len(successes) - 1)) for share in FALLBACKS if successes)
        outcome = next(filter(None, (self._made_exact(successes[index]) for index in tried)), None)
        return Report(outcome, self._step, self._attempts, time.monotonic() - started)

    @property
    def _best(self) -> Trial:
        return self._successes[-1] if self._successes else self._space.first

    def _succeed(self, trials: list[Trial]) -> None:
        self._successes += trials
        self._trials.clear()

    def _advance(self) -> None:
        """One launch, in which each team has a trial of its own. All go on from any that is separated."""
        for team in range(self._teams):
            if team not in self._trials:
                self._start(team, self._challenger.challenge(self._best, self._step))
        if not self._trials:
            self._moves_left -= IDLE_MOVES
            return
        self._launch()
        status = self._separator.attempts["status"]
        if winners := [team for team in self._trials if status[team] == SEPARATED]:
            found = [self._space.closed_up(self._least_overlap(team)) for team in winners]
            self._succeed([min(found, key=lambda trial: trial.lengths.sum())])
            self._step = min(self._most_step, self._step * STEP_GROWTH)
            if self._crew:
                self._crew.go_on_from(self._best)
        for team in [team for team in self._trials if status[team] not in (FRESH, RUNNING)]:
            self._start(team, self._second_try(self._least_overlap(team)))
            self._step = max(LEAST_STEP, self._step * STEP_DECAY)

    def _start(self, team: int, trial: Trial | None) -> None:
        if trial is None:
            self._trials.pop(team, None)
            self._separator.rest(team)
            return
        self._trials[team] = trial
        self._attempts += 1
        seed = int(self._random.integers(2**32))
        self._separator.start(team, self._space.bodies(trial), self._space.rooms(trial), seed, self._patience)

    def _launch(self) -> None:
        """A team that ends early waits for the others, so several teams take short launches."""
        most = self._search.backend.moves_in_launch / (4 if self._teams == 1 else 10)
        moves = self._separator.run(int(max(1, min(most, self._moves_left))))
        self._moves_left -= max(1, moves / self._teams)

    def _least_overlap(self, team: int) -> Trial:
        trial = self._trials[team]
        return trial._replace(poses=self._separator.best_poses(team)[: len(trial.poses)])

    def _may_go_on(self, deadline: float) -> bool:
        return self._moves_left > 0 and time.monotonic() < deadline and not self._search.budget.expired()

    def _second_try(self, failed: Trial) -> Trial | None:
        """Going on from a failure lets the layout drift, which starting afresh would not."""
        if len(self._window.waiting):
            return None
        if self._step > LEAST_STEP:
            return self._challenger.resized(failed, (failed.lengths + self._best.lengths) / 2)
        return failed if self._random.random() < RETRY_RATE else None

    def _made_exact(self, trial: Trial) -> Outcome | None:
        """None if it cannot be, or is then worse than the window was."""
        outcome, jam = self._space.repaired(trial, self._repairer)
        for concession in CONCESSIONS:
            if jam is None or (eased := self._eased(trial, jam, concession)) is None:
                break
            trial = eased
            outcome, jam = self._space.repaired(trial, self._repairer)
        if outcome is None or len(self._window.waiting):
            return outcome
        lengths = self._space.first.lengths * self._orientations.cell
        gains = lengths - outcome.lengths
        if self._job.is_strip:
            return outcome if gains.sum() > -SLOP * lengths.sum() else None
        # On a sheet, no slice may grow: there may be no room for what it would push along.
        has_gained = gains.sum() > 1e-7 * self._job.height and gains.min() >= -1e-9 * self._job.height
        return outcome if has_gained else None

    def _eased(self, trial: Trial, jam: Jam, concession: float) -> Trial | None:
        """The trial separated again, with clearance around the parts that jammed. Some overlap may be left."""
        lengths = trial.lengths + concession * (self._space.first.lengths - trial.lengths)
        poses = jam.eased(trial.poses, self._orientations.cell)
        eased = self._challenger.resized(trial._replace(poses=poses), lengths)
        if eased is None or self._search.budget.expired():
            return None
        self._moves_left = EASING_MOVES * len(trial.poses)
        for team in range(self._teams):
            self._start(team, eased)
        while self._may_go_on(np.inf):
            self._launch()
            status = self._separator.attempts["status"]
            if (status == SEPARATED).any() or (status != RUNNING).all():
                break
        if self._search.budget.expired():
            return None
        return self._least_overlap(int(self._separator.attempts["least_loss"].argmin()))

"""Teams that try to beat the best layout: take a challenge, separate it, and make what they find exact."""

import bisect
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpunest.kernels.separator import FRESH, RUNNING, SEPARATED
from gpunest.search.exact.repair import Repairer
from gpunest.search.improve.challenges import Challenger, Incumbent
from gpunest.search.improve.disturb import Disturber
from gpunest.search.improve.settling import made_exact
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.orientations import Candidate
from gpunest.search.run.context import Search

FIRST_STEP = 0.02  # Of the stock in use. It halves at each failure, down to...
EXPLORING_STEP = 0.004
POLISHING_STEP = 0.001
POLISHING_FROM = 0.9  # Of the budget: from then on, small steps from the best layout, without swaps.
PATIENCE = 250
STRIKES = 3
NEAR_MISSES = 40  # Failed attempts that are kept to try again from.
RETRY_RATE = 0.9  # How often one of them is taken, and not a new challenge.
PICK = 0.3  # The deviation of the rank that is taken, as a share of them all.
WANDER_AFTER = 80  # Failures for each team, after which a restless island starts a climb of its own...
LOOSEN = 0.03  # ...from this much more length...
SHUFFLE = 6  # ...and this many swaps.
PINCHES = (0.15, 0.4, 1.0)  # Cells taken off a room whose parts jam in exact geometry, try after try.
REPAIR_SHARE = 0.03  # Of the work, for compacting near misses.
MOVE_WORK = 6  # A move in the compactor's units of work.


class Task(NamedTuple):
    candidate: Candidate
    jams: tuple[int, ...] = ()  # The rooms in which compaction has failed, once for each time.


class Ending(NamedTuple):
    team: int
    loss: int
    separated: bool


class Island:
    """One thread's share of the population."""

    def __init__(
        self,
        search: Search,
        engine: Engine,
        repairer: Repairer,
        teams: int,
        incumbent: Incumbent,
        restless: bool,
    ) -> None:
        self._job, self._engine, self._orientations, self._repairer = (
            search.job,
            engine,
            engine.orientations,
            repairer,
        )
        self._random = search.random.spawn(1)[0]
        self._disturb = Disturber(engine.orientations, self._random)
        self.challenger = Challenger(engine.orientations, self._disturb, self._random)
        self._separator = engine.separator(search.backend, teams, *engine.capacity(incumbent.candidate))
        self._shared = self._incumbent = incumbent
        self._wander_after = WANDER_AFTER * teams if restless else np.inf
        self._step, self._failures = FIRST_STEP, 0
        self._tasks: dict[int, Task] = {}
        self._misses: list[tuple[int, Candidate]] = []
        self._credit = 0.0
        self.teams, self.attempts = teams, 0

    def advance(self, incumbent: Incumbent, progress: float, moves: int) -> Incumbent | None:
        """Run one launch against `incumbent`, and return a better incumbent if one turns up."""
        self._choose_incumbent(incumbent, progress)
        for team in range(self.teams):
            if team not in self._tasks:
                self._start(team, progress)
        self._credit += REPAIR_SHARE * MOVE_WORK * self._separator.run(moves)
        endings = self._endings()
        self.attempts += len(endings)
        self._failures += len(endings)
        for rank, ending in enumerate(endings):
            if found := self._settle(ending, rank, progress):
                self._follow(found)
                return found if found.rank < incumbent.rank else None
        return None

    def _choose_incumbent(self, shared: Incumbent, progress: float) -> None:
        is_polishing = progress >= POLISHING_FROM
        if shared is not self._shared or (is_polishing and self._incumbent is not shared):
            self._shared = shared  # Winners replace losers.
            self._follow(shared)
        elif self._failures >= self._wander_after and not is_polishing:
            self._wander()

    def _endings(self) -> list[Ending]:
        """The attempts that are over, those with the least overlap first."""
        status, losses = self._separator.attempts["status"], self._separator.attempts["least_loss"]
        over = [team for team in self._tasks if status[team] not in (FRESH, RUNNING)]
        endings = [Ending(team, int(losses[team]), status[team] == SEPARATED) for team in over]
        return sorted(endings, key=lambda ending: ending.loss)

    def _settle(self, ending: Ending, rank: int, progress: float) -> Incumbent | None:
        """Make an ending exact if it is worth that. Or else try it again tighter, or learn from its failure."""
        team, loss, separated = ending
        candidate, jams = self._tasks.pop(team)
        candidate = candidate._replace(poses=self._separator.best_poses(team)[: len(candidate.poses)])
        is_promising = not self._misses or loss < self._misses[0][0] or progress >= POLISHING_FROM
        if (separated and rank < 2) or (is_promising and self._credit > 0):
            found, jammed, work = made_exact(
                self._orientations, self._repairer, self._incumbent, candidate, separated
            )
            self._credit -= 0 if separated else work
            if found is not None:
                if not separated:
                    self._halve_step()
                return found
            if separated and jammed is not None and jams.count(jammed) < len(PINCHES):
                self._assign(team, Task(candidate, (*jams, jammed)), PATIENCE, STRIKES)
                return None
        if self._step == EXPLORING_STEP and not separated:
            bisect.insort(self._misses, (loss, candidate), key=lambda miss: miss[0])
            del self._misses[NEAR_MISSES:]
        elif rank == 0:
            self._halve_step()
        return None

    def _halve_step(self) -> None:
        self._step = max(EXPLORING_STEP, self._step / 2)

    def _follow(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._misses.clear()
        self._tasks.clear()
        self._failures = 0

    def _wander(self) -> None:
        """Leave an incumbent that will not yield, and climb again from a looser and shuffled copy of it."""
        best, cell = self._shared, self._orientations.cell
        width = self._job.stocks[best.candidate.stocks[-1]].width if best.candidate.stocks else 0
        length = min(width, best.layout.length + LOOSEN * self._job.length_in_use(best.layout))
        candidate = best.candidate._replace(length=length / cell)
        for _ in range(SHUFFLE if len(candidate.poses) else 0):
            candidate = self._disturb.swapped(candidate)
        self._follow(
            Incumbent(replace(best.layout, length=length), candidate, best.major_rank, candidate.length)
        )
        self._step = FIRST_STEP / 2

    def _start(self, team: int, progress: float) -> None:
        candidate, step, patience, strikes = None, self._step, PATIENCE, STRIKES
        if progress >= POLISHING_FROM:
            step = POLISHING_STEP * (1.02 - (progress - POLISHING_FROM) / (1 - POLISHING_FROM))
            patience = PATIENCE // 2
        elif step > EXPLORING_STEP:
            patience, strikes = PATIENCE // 4, 1
        elif self._misses and self._random.random() < RETRY_RATE:
            rank = int(min(0.999, abs(self._random.normal(0, PICK))) * len(self._misses))
            candidate = self._disturb.swapped(self._misses[rank][1])
        if candidate := candidate or self.challenger.challenge(self._incumbent, step):
            self._assign(team, Task(candidate), patience, strikes)
        else:
            self._separator.rest(team)

    def _assign(self, team: int, task: Task, patience: int, strikes: int) -> None:
        candidate, rooms = task.candidate, self._orientations.rooms(task.candidate)
        for room in set(task.jams):
            largest = self._orientations.extent[
                candidate.poses["orientation"][candidate.poses["room"] == room]
            ].max(axis=0, initial=0)
            rooms[room] = np.maximum(
                rooms[room] - PINCHES[task.jams.count(room) - 1], np.minimum(largest, rooms[room])
            )
        if task.jams:
            self._disturb.contained(candidate, rooms)
        self._tasks[team] = task
        seed = int(self._random.integers(2**32))
        self._separator.start(team, self._engine.with_obstacles(candidate), rooms, seed, patience, strikes)

"""Teams that try to beat the best layout: take a challenge, separate it, and make what they find exact."""

from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from gpunest.kernels.separator import FRESH, RUNNING, SEPARATED
from gpunest.search.exact.repair import Repairer
from gpunest.search.improve.challenges import Challenger, Incumbent
from gpunest.search.improve.disturb import Disturber
from gpunest.search.improve.schedule import Stage, stage_at
from gpunest.search.improve.settling import REPAIR_ROUNDS, made_exact
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.orientations import Candidate
from gpunest.search.overlap.tuning import COLD, HOT, tuning_record
from gpunest.search.run.context import Search

OPENING_STEP = 0.02  # Of the stock in use. It halves at each failure, down to the schedule's.
NEARLY_LEAST = 1.5  # Times the schedule's step, below which a step counts as that.
STEP_GROWTH = 1.6  # After a success, once the search is polishing.
POLISHING_HEAT = 0.5  # Below it, all islands work on the best layout.
OPENING_PATIENCE = 60
NEAR_MISSES = 20  # Failed attempts that are kept to try again from.
WANDER_AFTER = 80  # Failures for each team, after which a restless island starts a climb of its own...
LOOSEN = 0.03  # ...from this much more length...
SHUFFLE = 6  # ...and this many swaps.
EASY_MOVES = 10  # For each part. An attempt that took fewer leaves room for another.
MOST_JAMS = 3  # Of one candidate in exact geometry, after which it is given up.
REPAIR_SHARE = 0.015  # Of the work, for compacting near misses.
MOVE_WORK = 6  # A move in the compactor's units of work.


class Persistence(NamedTuple):
    """How long a challenge is pursued. The pairs are for the coldest search and the hottest."""

    patiences: tuple[int, int]
    retry_rates: tuple[float, float]  # How often a near miss is taken, and not a new challenge.
    ageing: float  # Of the near misses' losses at each failure, so that a lucky one does not lead for ever.
    pick: float  # The deviation of the rank that is taken, as a share of them all.


ON_STRIPS = Persistence(patiences=(200, 400), retry_rates=(0.7, 0.95), ageing=1.05, pick=0.15)
# A sheet is dropped, or a part taken in, by one of many different tries sooner than by a long one.
ON_SHEETS = Persistence(patiences=(100, 250), retry_rates=(0.5, 0.9), ageing=1.03, pick=0.3)


class Task(NamedTuple):
    candidate: Candidate
    has_least_step: bool
    jams: int = 0  # How often compaction has failed on it.


class Miss(NamedTuple):
    loss: float
    candidate: Candidate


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
        self._persistence = ON_STRIPS if search.job.is_strip else ON_SHEETS
        self._step, self._failures = OPENING_STEP, 0
        self._tasks: dict[int, Task] = {}
        self._misses: list[Miss] = []
        self._credit = 0.0
        self._heat: float | None = None  # That the separator is tuned to.
        self.teams, self.attempts = teams, 0

    def advance(self, incumbent: Incumbent, progress: float, moves: int) -> Incumbent | None:
        """Run one launch against `incumbent`, and return a better incumbent if one turns up."""
        # Taking in another part is never a small step.
        stage = stage_at(0 if self._job.missing(incumbent.layout.kind).any() else progress)
        self._choose_incumbent(incumbent, stage)
        for team in range(self.teams):
            if team not in self._tasks:
                self._start(team, stage)
        self._credit += REPAIR_SHARE * MOVE_WORK * self._separator.run(moves)
        endings = self._endings()
        self.attempts += len(endings)
        self._failures += len(endings)
        for rank, ending in enumerate(endings):
            if found := self._settle(ending, rank, stage):
                self._follow(found)
                return found if found.rank < incumbent.rank else None
        return None

    def _choose_incumbent(self, shared: Incumbent, stage: Stage) -> None:
        is_polishing = stage.heat < POLISHING_HEAT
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

    def _settle(self, ending: Ending, rank: int, stage: Stage) -> Incumbent | None:
        """Make an ending exact if it is worth that. Or else try it again more strictly, or learn from its failure."""
        team, loss, separated = ending
        candidate, has_least_step, jams = self._tasks.pop(team)
        candidate = candidate._replace(poses=self._separator.best_poses(team)[: len(candidate.poses)])
        is_promising = not self._misses or loss < self._misses[0].loss
        if (separated and rank < 2) or (is_promising and self._credit > 0):
            rounds = 1 if separated and self._is_loose(team, stage) else REPAIR_ROUNDS
            found, jam, work = made_exact(
                self._orientations, self._repairer, self._incumbent, candidate, separated, rounds
            )
            self._credit -= 0 if separated else work
            if found is not None:
                if not separated:
                    self._step /= 2
                elif stage.heat < POLISHING_HEAT:
                    self._step *= STEP_GROWTH
                return found
            if separated and jam is not None and jams < MOST_JAMS:
                eased = candidate._replace(poses=jam.eased(candidate.poses, self._orientations.cell))
                self._assign(team, Task(eased, has_least_step, jams + 1), max(self._persistence.patiences))
                return None
        if has_least_step and not separated:
            self._remember(Miss(loss, candidate))
        elif rank == 0:
            self._step /= 2
        return None

    def _is_loose(self, team: int, stage: Stage) -> bool:
        """Whether a large step was so easy that the next one will gain more, and sooner, than compaction."""
        attempt = self._separator.attempts[team]
        is_easy = attempt["moves"] < EASY_MOVES * attempt["part_count"]
        return bool(is_easy and self._job.is_strip and stage.heat == HOT and self._step == stage.step)

    def _remember(self, newest: Miss) -> None:
        aged = [Miss(loss * self._persistence.ageing, candidate) for loss, candidate in self._misses]
        self._misses = sorted([*aged, newest], key=itemgetter(0))[:NEAR_MISSES]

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
        candidate = self._disturb.shuffled(best.candidate._replace(length=length / cell), SHUFFLE)
        self._follow(
            Incumbent(replace(best.layout, length=length), candidate, best.major_rank, candidate.length)
        )
        self._step = OPENING_STEP / 2

    def _start(self, team: int, stage: Stage) -> None:
        candidate, patience = None, OPENING_PATIENCE
        if self._step < NEARLY_LEAST * stage.step:
            self._step = stage.step
            patience = int(np.interp(stage.heat, (COLD, HOT), self._persistence.patiences))
            retry_rate = np.interp(stage.heat, (COLD, HOT), self._persistence.retry_rates)
            if self._misses and self._random.random() < retry_rate:
                candidate = self.challenger.shuffled_leap(self._incumbent) or self._retried(stage)
        if candidate := candidate or self.challenger.challenge(self._incumbent, self._step):
            if stage.heat != self._heat:
                self._heat = stage.heat
                self._separator.retune(tuning_record(self._engine.settings, stage.heat))
            self._assign(team, Task(candidate, self._step == stage.step), patience)
        else:
            self._separator.rest(team)

    def _retried(self, stage: Stage) -> Candidate | None:
        """One of the better near misses. The hotter the search, the likelier two of its parts change places."""
        share = min(0.999, abs(self._random.normal(0, self._persistence.pick)))
        rank = int(share * len(self._misses))
        candidate = self.challenger.renewed(self._misses[rank].candidate, self._incumbent, stage.step)
        if candidate and self._random.random() < stage.heat:
            return self._disturb.swapped(candidate)
        return candidate

    def _assign(self, team: int, task: Task, patience: int) -> None:
        candidate, rooms = task.candidate, self._orientations.rooms(task.candidate)
        self._tasks[team] = task
        seed = int(self._random.integers(2**32))
        self._separator.start(team, self._engine.with_obstacles(candidate), rooms, seed, patience)

"""Does a task: sets the window one challenge after another, removes their overlap, and makes the successes exact."""

import copy
from collections.abc import Callable
from typing import Protocol

import numpy as np

from gpunest.kernels.separator import FRESH, RUNNING, SEPARATED
from gpunest.search.core import Search
from gpunest.search.engines.exact.jams import Jam
from gpunest.search.engines.exact.repair import Repairer
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.engines.overlap.orientations import Candidate
from gpunest.search.engines.overlap.tuning import tuning_record
from gpunest.search.engines.windows.challenges import Challenger
from gpunest.search.engines.windows.dividing import Outcome
from gpunest.search.engines.windows.space import Space
from gpunest.search.engines.windows.tasks import Miss, Report, State, Task

LAUNCH_SECONDS = 1e-4  # What a launch counts as, apart from its moves.
COOLING_STEPS = 20  # In a descent.
STEP_GROWTH, STEP_DECAY = 1.3, 0.5  # After a success, and after a failure.
BOLD_PATIENCE = 60  # At a step well above the least, a smaller one is the better answer to a struggle.
AGEING = 1.04  # Of the misses' losses at each failure, so that a lucky one does not lead for ever.
MISS_SHARE = 0.02  # Of the time, for compacting misses.
SLOP = 0.001  # Of its length. The search goes on from an exact layout that is longer than the best by less.
CONCESSIONS = (0.0, 0.1, 0.3)  # After each jam, this share of the gain is given back.
EASING_MOVES = 15  # For each part, after a jam.
# The successes that are tried until one can be made exact, as shares of the way to the last. An overlap that
# the search cannot see stays for a while, so they lie well apart.
FALLBACKS = (1, 0.6, 0.2)


class Helper(Protocol):
    """Searches the same window elsewhere."""

    def follow(self, best: Candidate, insists: bool = False) -> None:
        """Go on from this. Unless told to, it need not give up a better one of its own."""

    def take_finds(self) -> list[Candidate]: ...


class Descent:
    def __init__(
        self,
        search: Search,
        engine: Engine,
        repairer: Repairer,
        task: Task,
        hire: Callable[[Space, Challenger], Helper] | None = None,
    ) -> None:
        tactics, state = task.tactics.at(task.progress[0]), task.state
        self._task, self._tactics, self._repairer, self._budget = task, tactics, repairer, search.budget
        self._end = search.budget.now() + task.seconds
        self._cooling_step = -1
        # A team that ends early waits for the others, so several teams take short launches.
        self._launch_moves = search.capacity.launch_seconds / engine.move_seconds / task.teams**2
        self._random = np.random.default_rng(task.seed)
        engine = engine.tuned(tactics.heat, tactics.settings)
        self._space = space = Space(engine, task.window)
        self._challenger = Challenger(space, self._random, tactics.end_rate)
        backend = copy.copy(search.backend)
        backend.workers = 1
        lengths = space.first.lengths
        self._separator = engine.separator(
            backend, task.teams, space.most_bodies, len(lengths), lengths.max()
        )

        self._step = max(tactics.least_step, min(state.step, tactics.most_step))
        self._repair_seconds, self._credit = state.repair_seconds, state.credit + MISS_SHARE * task.seconds
        self._misses = list(state.misses)
        self._best = state.best or space.first
        self._anchor = self._best  # The last one that was made exact.
        self._successes: list[Candidate] = []  # Since the anchor.
        self._anchored_at = search.budget.now()
        self._outcome: Outcome | None = None
        self._score = space.first_score
        self._running: dict[int, Candidate] = {}  # What each team is separating.
        self._attempts = 0
        self._helper = hire(space, self._challenger) if hire else None

    def run(self) -> Report:
        is_unbeatable = not self._challenger.can_beat(self._space.first)
        self._tell_helper()
        while self._may_go_on():
            for found in self._helper.take_finds() if self._helper else ():
                self._succeed(found)
            self._cool()
            self._advance()
        for team in self._running:  # The next task may go on from it.
            if self._separator.attempts["status"][team] == RUNNING:
                self._remember(self._ending(team))
        self._make_exact()
        state = State(self._step, self._repair_seconds, min(self._credit, self._repair_seconds))
        if self._challenger.can_beat(self._best):
            state = state._replace(best=self._best, misses=tuple(self._misses))
        return Report(self._outcome, state, self._attempts, is_unbeatable, self._score)

    def _cool(self) -> None:
        first, last = self._task.progress
        progress = last - (last - first) * (self._end - self._budget.now()) / self._task.seconds
        if (step := int(progress * COOLING_STEPS)) == self._cooling_step:
            return
        self._cooling_step = step
        self._tactics = self._task.tactics.at(min(1, (step + 0.5) / COOLING_STEPS))
        self._step = max(self._tactics.least_step, min(2 * self._step, self._tactics.most_step))
        settings = self._space.engine.settings | self._tactics.settings
        self._separator.retune(tuning_record(settings, self._tactics.heat))

    def _may_go_on(self) -> bool:
        reserve = min(self._repair_seconds, self._task.seconds / 2) if self._successes else 0.0
        # A repair may take twice its estimate, and one that the limit cuts short loses all of the task's gain.
        has_time = self._budget.now() + reserve < self._end and self._budget.seconds_left > 2 * reserve
        has_saved = self._score.cost < self._space.first_score.cost  # Then the rooms need new roles.
        return has_time and not has_saved and (bool(self._running) or self._challenger.can_beat(self._best))

    def _advance(self) -> None:
        """One launch, in which each team has a challenge of its own."""
        for team in range(self._task.teams):
            if team not in self._running:
                self._start(team, self._challenge())
        self._launch(self._launch_moves)
        status = self._separator.attempts["status"]
        ended = [team for team in self._running if status[team] not in (FRESH, RUNNING)]
        if winners := [team for team in ended if status[team] == SEPARATED]:
            found = [self._space.closed_up(self._ending(team).candidate) for team in winners]
            self._succeed(min(found, key=lambda candidate: candidate.lengths.sum()))
        else:
            for miss in [self._ending(team) for team in ended]:
                self._fail(miss)
            self._running = {team: one for team, one in self._running.items() if team not in ended}
        if ended and self._is_time_to_compact():
            self._make_exact()

    def _is_time_to_compact(self) -> bool:
        """While successes come quickly, the next one gains more than compaction would."""
        is_due = self._budget.now() - self._anchored_at >= self._repair_seconds
        return self._challenger.is_saving(self._best) or (self._tactics.compacts_early and is_due)

    def _challenge(self) -> Candidate | None:
        challenger, random, best = self._challenger, self._random, self._best
        if random.random() < self._tactics.saving_rate and (cheaper := challenger.cheaper(best)):
            return cheaper
        if self._misses and random.random() < self._tactics.retry_rate:
            return self._retried()
        if self._space.fills:
            return challenger.fuller(best)
        return challenger.shorter(best, best, self._step) or challenger.cheaper(best)

    def _retried(self) -> Candidate | None:
        """One of the better misses. In a hot search, two of its parts change places."""
        place = min(0.999, abs(self._random.normal(0, 0.2)))
        candidate: Candidate | None = self._misses[int(place * len(self._misses))].candidate
        if candidate and not (self._space.fills or self._challenger.is_saving(candidate)):
            candidate = self._challenger.shorter(candidate, self._best, self._step)
        if candidate and len(self._misses) > 1 and self._random.random() < self._tactics.heat:
            return self._challenger.changer.swapped(candidate)
        return candidate

    def _start(self, team: int, candidate: Candidate | None) -> None:
        if candidate is None:
            self._separator.rest(team)
            return
        self._running[team] = candidate
        self._attempts += 1
        patience = self._tactics.patience
        if self._step > 1.5 * self._tactics.least_step and not self._space.fills:
            patience = min(patience, BOLD_PATIENCE)
        bodies, rooms = self._space.bodies(candidate), self._space.orientations.rooms(candidate)
        self._separator.start(team, bodies, rooms, int(self._random.integers(2**32)), patience)

    def _launch(self, moves: float) -> None:
        made = self._separator.run(max(1, int(moves)))
        self._budget.spend(LAUNCH_SECONDS + self._space.engine.move_seconds * made)

    def _ending(self, team: int) -> Miss:
        candidate = self._running[team]
        poses = self._separator.best_poses(team)[: len(candidate.poses)]
        return Miss(float(self._separator.attempts["least_loss"][team]), candidate._replace(poses=poses))

    def _succeed(self, candidate: Candidate) -> None:
        self._successes.append(candidate)
        self._step = min(self._step * STEP_GROWTH, max(self._step, self._tactics.most_step))
        self._misses = []
        self._go_on_from(candidate)

    def _go_on_from(self, candidate: Candidate, insists: bool = False) -> None:
        self._best, self._running = candidate, {}
        self._tell_helper(insists)

    def _tell_helper(self, insists: bool = False) -> None:
        if self._helper:
            self._helper.follow(self._best, insists)

    def _fail(self, miss: Miss) -> None:
        is_promising = not self._misses or miss.loss < self._misses[0].loss
        self._remember(miss)
        if not self._challenger.is_saving(miss.candidate):
            self._step = max(self._tactics.least_step, self._step * STEP_DECAY)
        # Compaction may yet remove the overlap, for a smaller gain.
        if is_promising and self._tactics.compacts_early and self._credit > 0 and not self._successes:
            started = self._budget.now()
            is_shorter = not (self._space.fills or self._challenger.is_saving(miss.candidate))
            outcome, _ = self._repaired(miss.candidate, self._score.length if is_shorter else np.inf)
            self._credit -= self._budget.now() - started
            if outcome and self._record(outcome):
                self._misses = []
                self._anchor_at(outcome, self._best)

    def _remember(self, newest: Miss) -> None:
        older = [Miss(loss * AGEING, one) for loss, one in self._misses[: self._tactics.misses - 1]]
        self._misses = sorted([*older, newest], key=lambda miss: miss.loss)

    def _make_exact(self) -> None:
        """Go on from the last success that can be made exact, or else from the anchor."""
        if not self._successes:
            return
        started, successes, self._successes = self._budget.now(), self._successes, []
        for index in dict.fromkeys(int(share * (len(successes) - 1)) for share in FALLBACKS):
            outcome = self._unjammed(successes[index])
            nearly = self._score._replace(length=self._score.length + SLOP * self._space.first_length)
            if outcome and self._space.score(outcome) < nearly:
                self._record(outcome)
                self._repair_seconds = (self._repair_seconds + self._budget.now() - started) / 2
                self._anchor_at(outcome, successes[index])
                return
        self._misses = []
        self._go_on_from(self._anchor, insists=True)

    def _record(self, outcome: Outcome) -> bool:
        score = self._space.score(outcome)
        is_gain = score < self._score._replace(length=self._score.length - 1e-9 * self._space.first_length)
        if is_gain:
            self._outcome, self._score = outcome, score
        return is_gain

    def _anchor_at(self, outcome: Outcome, separated: Candidate) -> None:
        """The raster is a little lenient, so it has lengths of its own to beat."""
        exact = self._space.candidate(outcome)
        self._anchor = exact._replace(lengths=np.minimum(exact.lengths, separated.lengths))
        self._anchored_at = self._budget.now()
        self._go_on_from(self._anchor)

    def _repaired(self, candidate: Candidate, longest: float = np.inf) -> tuple[Outcome | None, Jam | None]:
        rounds = 8 if self._tactics.compacts_early else 4
        outcome, jam, work = self._space.repaired(candidate, self._repairer, rounds, longest)
        self._budget.spend(work)
        return outcome, jam

    def _unjammed(self, candidate: Candidate) -> Outcome | None:
        """After a jam it is separated again, with a clearance around the parts that jammed."""
        outcome, jam = self._repaired(candidate)
        for concession in CONCESSIONS:
            if jam is None or self._budget.is_late():
                break
            lengths = candidate.lengths
            if not self._challenger.is_saving(candidate):
                lengths = lengths + concession * (self._anchor.lengths - lengths)
            eased = candidate._replace(poses=jam.eased(candidate.poses, self._space.orientations.cell))
            if (resized := self._challenger.changer.resized(eased, lengths)) is None:
                break
            candidate = self._separated(resized)
            outcome, jam = self._repaired(candidate)
        return outcome

    def _separated(self, candidate: Candidate) -> Candidate:
        """As far as a few moves go."""
        for team in range(self._task.teams):
            self._start(team, None if team else candidate)
        for _ in range(1 + int(EASING_MOVES * len(candidate.poses) / self._launch_moves)):
            self._launch(self._launch_moves)
            if self._separator.attempts["status"][0] != RUNNING or self._budget.is_late():
                break
        return self._ending(0).candidate

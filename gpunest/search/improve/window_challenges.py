"""The trials that would make a window better: a room is shorter, or more of value is in it."""

import numpy as np

from gpunest.search.improve.disturb import Disturber
from gpunest.search.improve.exchanges import choose_exchange
from gpunest.search.improve.window_space import Trial, WindowSpace
from gpunest.search.job import Job
from gpunest.search.overlap.orientations import Orientations

END_RATE = 0.7  # How often a room is cut near its end.


class WindowChallenger:
    def __init__(
        self, job: Job, orientations: Orientations, space: WindowSpace, random: np.random.Generator
    ) -> None:
        self._job, self._orientations, self._space, self._random = job, orientations, space, random
        self._disturb = Disturber(orientations, random)

    def challenge(self, best: Trial, step: float) -> Trial | None:
        """A trial that would be better than the last success, once its overlap is gone."""
        if len(self._space.first.waiting):
            return self.fuller(best)
        # Rounding can leave a room a hair below its least, above all in a GPU's single precision.
        slack = np.maximum(best.lengths - self._space.least, 0)
        room = self._random.choice(len(slack), p=slack / slack.sum())
        lengths = best.lengths.copy()
        lengths[room] -= min(slack[room], step * self._space.first.lengths.sum())
        return self.resized(best, lengths)

    def resized(self, trial: Trial, lengths: np.ndarray) -> Trial | None:
        """Each room is cut, and what lies beyond moves with its end."""
        poses = trial.poses.copy()
        cuts = np.array([self._disturb.cut(length, END_RATE) for length in trial.lengths])
        beyond = poses["x"] > cuts[poses["room"]]
        poses["x"][beyond] += (lengths - trial.lengths)[poses["room"][beyond]]
        return self._contained(Trial(poses, lengths, trial.waiting))

    def fuller(self, last: Trial) -> Trial | None:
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

"""The crew that works on a window, beside the core that has it."""

from collections.abc import Callable

import numpy as np

from gpunest.kernels.crews import Posting
from gpunest.search.gpu.roster import Roster
from gpunest.search.improve.window_space import Trial, WindowSpace

# The least and the most, of the window's length. Many teams take larger ones than one.
RACING_STEPS, SHARING_STEPS = (0.0012, 0.006), (0.0005, 0.012)
FILLING_LEGS = 16  # After which a crew is given another exchange.


class WindowCrew:
    """It shortens a window on its own. To take in more parts, it needs the challenges that `fuller` makes."""

    def __init__(self, roster: Roster, space: WindowSpace, fuller: Callable[[Trial], Trial | None]) -> None:
        self._space, self._fuller, self._fills = space, fuller, len(space.first.waiting) > 0
        steps = SHARING_STEPS if roster.tactics.shares_layout else RACING_STEPS
        least, most = space.first.lengths.sum() * np.array(steps)
        self._crew = roster.new_crew((least, most), weight=len(space.first.poses) + 1)
        self._waiting = space.first.waiting  # The parts that the crew's layouts leave out.
        self.go_on_from(space.first)

    def go_on_from(self, best: Trial) -> None:
        self._best = best
        if not self._fills:
            self._crew.offer(self._posting(best, self._space.least, is_separated=True))
        elif len(best.waiting) and (trial := self._fuller(best)):
            self._crew.post(self._posting(trial, trial.lengths, is_separated=False))
            self._waiting = trial.waiting
        else:
            self.dismiss()

    def _posting(self, trial: Trial, least: np.ndarray, is_separated: bool) -> Posting:
        return Posting(
            self._space.bodies(trial), len(trial.poses), self._space.rooms(trial), least, is_separated
        )

    @property
    def has_finds(self) -> bool:
        return self._crew.has_finds

    def take_finds(self) -> list[Trial]:
        """Each is better than the one before."""
        finds = [
            self._space.closed_up(Trial(found.poses[: found.free_count], found.rooms[:, 0], self._waiting))
            for found in self._crew.take_finds()
        ]
        if finds:
            self.go_on_from(finds[-1])
        elif self._fills and self._crew.legs >= FILLING_LEGS:
            self.go_on_from(self._best)
        return finds

    def dismiss(self) -> None:
        self._crew.post(None)

"""The host's side of a crew, which is the GPU teams that work on one window. No call here waits for a GPU."""

import itertools
import threading

import numpy as np

from gpunest.kernels.crews import Order, Posting
from gpunest.search.engines.overlap.orientations import Candidate
from gpunest.search.engines.windows.challenges import Challenger
from gpunest.search.engines.windows.space import Space

_LINEAGES = itertools.count(1)
LEAST_GAIN = 1e-3  # Cells. Widths come back in single precision.
# The least and the most, of the window's length. Many teams take larger ones than one.
STEPS = (0.0012, 0.006)
FILLING_LEGS = 16  # After which a crew is given another exchange.


def length(posting: Posting) -> float:
    return float(posting.rooms[:, 0].sum())


class Crew:
    """Every GPU has teams in it. It shortens a window on its own, but is given the challenges that take in parts."""

    def __init__(self, space: Space, challenger: Challenger) -> None:
        self._space, self._challenger, self._best = space, challenger, space.first
        self.weight = len(space.first.poses) + 1  # Sets its share of the teams.
        self._lock = threading.Lock()
        self._posting: Posting | None = None
        self._lineage = 0
        self._legs = 0  # Since its posting last changed.
        self._finds: list[Posting] = []

    def follow(self, best: Candidate, insists: bool = False) -> None:
        self._best, posting = best, None
        if self._space.fills:
            if len(self._space.waiting(best)) and (fuller := self._challenger.fuller(best)):
                posting = self._posting_of(fuller, fuller.lengths, is_separated=False)
        elif not self._challenger.is_saving(best):
            posting = self._posting_of(best, self._space.least, is_separated=True)
        with self._lock:
            if insists or self._space.fills or not (posting and self._posting):
                self._lineage = next(_LINEAGES)
            elif not self._is_better(posting):
                return
            self._posting, self._finds, self._legs = posting, [], 0

    def take_finds(self) -> list[Candidate]:
        """The separated layouts that are new, each better than the one before."""
        with self._lock:
            finds, self._finds = self._finds, []
        if self._space.fills and not finds and self._legs >= FILLING_LEGS:
            self.follow(self._best)
        stocks = self._space.first.stocks
        return [
            self._space.closed_up(Candidate(one.poses[: one.free_count], stocks, one.rooms[:, 0]))
            for one in finds
        ]

    def _posting_of(self, candidate: Candidate, least: np.ndarray, is_separated: bool) -> Posting:
        bodies, rooms = self._space.bodies(candidate), self._space.orientations.rooms(candidate)
        return Posting(bodies, len(candidate.poses), rooms, least, is_separated)

    def _is_better(self, posting: Posting) -> bool:
        ours = self._posting
        return ours is not None and (not ours.is_separated or length(posting) < length(ours) - LEAST_GAIN)

    def order(self) -> Order | None:
        """For a GPU, which has yet to give it teams."""
        least, most = self._space.first.lengths.sum() * np.array(STEPS)
        with self._lock:
            return self._posting and Order(self._posting, self._lineage, (least, most), teams=0)

    def report(self, order: Order, legs: int, found: Posting | None) -> None:
        with self._lock:
            if order.lineage != self._lineage:
                return
            self._legs += legs
            if found and self._is_better(found):
                self._posting, self._legs = found, 0
                self._finds.append(found)

"""The host's side of a crew, which is the GPU teams that work on one window. No call here waits for a GPU."""

import itertools
import math
import threading

from gpunest.kernels.crews import Order, Posting

_LINEAGES = itertools.count(1)
LEAST_GAIN = 1e-3  # Cells. Widths come back in single precision.


def length(posting: Posting) -> float:
    return float(posting.rooms[:, 0].sum())


class Crew:
    """Every GPU has teams in it. What one of them finds is posted to the others."""

    def __init__(self, news: threading.Event, steps: tuple[float, float], weight: float) -> None:
        self.steps = steps  # The least and the most by which it shortens a layout at a time, in cells.
        self.weight = weight  # Sets its share of the teams.
        self.legs = 0  # Since its posting last changed.
        self._news = news
        self._lock = threading.Lock()
        self._posting: Posting | None = None
        self._lineage = 0
        self._finds: list[Posting] = []

    def post(self, posting: Posting | None) -> None:
        """Drop all, and go on from this. With None, its teams go to the other crews."""
        with self._lock:
            self._posting, self._lineage, self._finds, self.legs = posting, next(_LINEAGES), [], 0

    def offer(self, posting: Posting) -> None:
        """Go on from this layout, if it is better than the crew's own. It may have other parts and rooms."""
        with self._lock:
            ours = self._posting
            is_alike = ours and (ours.poses.shape, ours.rooms.shape) == (
                posting.poses.shape,
                posting.rooms.shape,
            )
            if is_alike:
                if self._is_better(posting):
                    self._posting, self._finds, self.legs = posting, [], 0
                return
        self.post(posting)

    def _is_better(self, posting: Posting) -> bool:
        ours = self._posting
        return ours is not None and (not ours.is_separated or length(posting) < length(ours) - LEAST_GAIN)

    @property
    def length(self) -> float:
        """Of its best layout, in cells."""
        posting = self._posting
        return length(posting) if posting else math.inf

    @property
    def has_finds(self) -> bool:
        return bool(self._finds)

    def take_finds(self) -> list[Posting]:
        """The separated layouts that are new, each better than the one before."""
        with self._lock:
            finds, self._finds = self._finds, []
            return finds

    def order(self) -> Order | None:
        """For a GPU, which has yet to give it teams."""
        with self._lock:
            return self._posting and Order(self._posting, self._lineage, self.steps, teams=0)

    def report(self, order: Order, legs: int, found: Posting | None) -> None:
        with self._lock:
            if order.lineage != self._lineage:
                return
            self.legs += legs
            if found and self._is_better(found):
                self._posting, self.legs = found, 0
                self._finds.append(found)
                self._news.set()

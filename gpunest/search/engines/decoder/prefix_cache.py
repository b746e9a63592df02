"""Remembers decoded sequences, so that one which begins like another starts where the two part."""

import bisect
from collections import Counter, OrderedDict

import numpy as np

ENTRY_BYTES = 300  # What Python spends on an entry besides its key and its spots.


class PrefixCache:
    """Whole sequences are kept in sorted order, where the longest shared prefix is with a neighbour.

    The least recently used go first when the bound in bytes is passed.
    """

    def __init__(self, most_bytes: int, counts: Counter[str]) -> None:
        self._most_bytes, self._counts = most_bytes, counts
        self._sorted: list[bytes] = []
        self._spots: OrderedDict[bytes, np.ndarray] = OrderedDict()
        self.bytes = 0

    def clear(self) -> None:
        self._sorted, self._spots, self.bytes = [], OrderedDict(), 0

    def recall(self, steps: np.ndarray, spots: np.ndarray, ignore: bool = False) -> int:
        """Fill in the spots of the longest known prefix of `steps` (one integer each), and count them."""
        key, known = steps.tobytes(), 0
        place = bisect.bisect_left(self._sorted, key)
        for other in [] if ignore else self._sorted[max(0, place - 1) : place + 1]:
            differs = np.frombuffer(other, steps.dtype) != steps
            if (shared := int(differs.argmax()) if differs.any() else len(steps)) > known:
                known, spots[:shared] = shared, self._spots[other][:shared]
                self._spots.move_to_end(other)
        self._counts.update(
            lookups=1, hits=int(known > 0), steps=len(steps), steps_reused=known, re_evaluated=int(ignore)
        )
        return known

    def remember(self, steps: np.ndarray, spots: np.ndarray) -> None:
        key, size = steps.tobytes(), steps.nbytes + spots.nbytes + ENTRY_BYTES
        if key not in self._spots:
            bisect.insort(self._sorted, key)
            self.bytes += size
        self._spots[key] = spots.copy()
        while self.bytes > self._most_bytes:
            oldest, _ = self._spots.popitem(last=False)
            del self._sorted[bisect.bisect_left(self._sorted, oldest)]
            self.bytes -= size
            self._counts["evicted"] += 1

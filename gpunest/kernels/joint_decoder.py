"""Decodes each generation on the CPU and the GPUs at once.

The CPU works from the front and the GPUs from the back. The CPU never waits: a layout that a GPU has taken
but not finished, it decodes too. Both give the same bits, so it does not matter who is first.
"""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from gpunest.kernels.backend import Backend, as_bytes, copy_of
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.decoder import PopulationDecoder, Stop
from gpunest.kernels.gpus import Gpus

FEWEST_LAYOUTS = 16  # A GPU pays by the number of layouts, not by its speed on one.
MOST_WAVES = 8  # In one claim. A wave is as many layouts as a GPU decodes at once.


class _Generation:
    """Only the CPU's thread writes to `spots`, so a GPU that is late spoils nothing."""

    def __init__(self, genes: np.ndarray, tastes: np.ndarray, spots: np.ndarray) -> None:
        self.genes, self.tastes, self.spots = genes, tastes, spots
        self.delivered: deque[tuple[int, np.ndarray]] = deque()  # The first layout, and the spots.
        self.front, self._back = 0, len(genes)
        self._is_done = np.zeros(len(genes) + 1, bool)  # By a GPU.
        self._lock = threading.Lock()

    def claim(self, wave: int) -> slice | None:
        """Many waves even out their slowest teams. Fewer towards the end leave work for all."""
        with self._lock:
            waves = np.clip((self._back - self.front) // (2 * wave), 1, MOST_WAVES)
            end, self._back = self._back, max(self.front, self._back - wave * int(waves))
            return slice(self._back, end) if self._back < end else None

    def has_unclaimed(self) -> bool:
        return self._back > self.front

    def is_over(self) -> bool:
        return self.front >= len(self.genes)

    def is_front_delivered(self) -> bool:
        return any(first <= self.front < first + len(spots) for first, spots in list(self.delivered))

    def take_deliveries(self) -> bool:
        """Whether they have moved the front."""
        while self.delivered:
            first, spots = self.delivered.popleft()
            as_bytes(self.spots[first : first + len(spots)])[:] = as_bytes(spots)
            self._is_done[first : first + len(spots)] = True
        skipped = int(self._is_done[self.front :].argmin())
        self.front += skipped
        return skipped > 0


class _Helper:
    def __init__(self, gpus: Gpus, gpu: CudaBackend, make: Callable[[Backend], PopulationDecoder]) -> None:
        self._gpus, self._gpu, self._make = gpus, gpu, make
        self._wave = gpus.decoding_teams[gpu] = gpu.resident_teams("decode")
        self._decoder: PopulationDecoder | None = None
        self._is_free = True

    def join(self, generation: _Generation) -> None:
        if self._is_free and generation.has_unclaimed():
            self._is_free = False
            self._gpus.start(self._gpu, partial(self._work, generation))

    def _work(self, generation: _Generation) -> None:
        self._decoder = self._decoder or self._make(self._gpu)
        while rows := generation.claim(self._wave):
            genes, tastes = generation.genes[rows], generation.tastes[rows]
            known = copy_of(generation.spots[rows]) if tastes["known"].any() else None
            spots = self._decoder.decode(genes, tastes, generation.is_over, known)
            generation.delivered.append((rows.start, spots))
        self._is_free = True


class JointDecoder:
    def __init__(self, backend: Backend, gpus: Gpus, make: Callable[[Backend], PopulationDecoder]) -> None:
        self._own, self._gpus, self._make = make(backend), Gpus() if backend.is_device else gpus, make
        self._helpers: list[_Helper] = []
        self._is_enlisted = False
        self._workers = self._batch = backend.workers

    def decode(self, genes: np.ndarray, tastes: np.ndarray, stop: Stop, spots: np.ndarray) -> np.ndarray:
        """As PopulationDecoder does."""
        is_worth_sharing = len(genes) >= max(FEWEST_LAYOUTS, self._workers + 1)
        if is_worth_sharing and not self._is_enlisted:
            self._is_enlisted = True
            self._gpus.enlist(["decode"], self._add_helper)
        if not (is_worth_sharing and self._gpus):
            return self._own.decode(genes, tastes, stop, spots)
        generation = _Generation(genes, tastes, spots)
        try:
            return spots[: self._decode_from_the_front(generation, stop)]
        finally:
            generation.front = len(genes)

    def _add_helper(self, gpu: CudaBackend) -> None:
        self._helpers.append(_Helper(self._gpus, gpu, self._make))

    def _decode_from_the_front(self, generation: _Generation, stop: Stop) -> int:
        def is_needless() -> bool:
            return stop() or generation.is_front_delivered()

        genes, tastes, spots = generation.genes, generation.tastes, generation.spots
        is_helped = False
        while not (generation.is_over() or (generation.front and stop())):
            for helper in self._helpers:  # A GPU may become ready at any time.
                helper.join(generation)
            if generation.take_deliveries():
                is_helped = self._gpus.have_worked = True
                continue
            share = (len(genes) - generation.front) // 4  # So that it does not run into what GPUs have taken.
            rows = slice(generation.front, generation.front + max(self._workers, min(self._batch, share)))
            done = len(self._own.decode(genes[rows], tastes[rows], is_needless, spots[rows]))
            generation.front += done
            if not done and stop():
                break
        # Small batches notice sooner that a GPU has finished. Large ones keep the cores busier.
        self._batch = max(self._workers, self._batch // 2 if is_helped else min(len(spots), 2 * self._batch))
        return generation.front

"""Decodes each generation on the CPU and the GPUs at once.

The CPU works from the front and the GPUs from the back. The CPU never waits: a layout that a GPU has taken
but not finished, it decodes too. Both give the same bits, so it does not matter who is first.
"""

import threading
from collections.abc import Callable

import numpy as np

from gpunest.kernels.backend import FAULTS, Backend
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.decoder import PopulationDecoder, Stop
from gpunest.kernels.gpus import Gpus

FEWEST_LAYOUTS = 16  # A GPU pays by the number of layouts, not by its speed on one.


class _Generation:
    def __init__(self, genes: np.ndarray, tastes: np.ndarray, spots: np.ndarray) -> None:
        self.genes, self.tastes, self.spots = genes.copy(), tastes.copy(), spots.copy()
        self.is_done = np.zeros(len(genes), bool)  # By a GPU.
        self.front, self._back = 0, len(genes)
        self._lock = threading.Lock()

    def claim(self, count: int) -> slice | None:
        with self._lock:
            end, self._back = self._back, max(self.front, self._back - count)
            return slice(self._back, end) if self._back < end else None

    def has_unclaimed(self) -> bool:
        return self._back > self.front

    def is_over(self) -> bool:
        return self.front >= len(self.genes)


class _Helper:
    def __init__(self, gpus: Gpus, gpu: CudaBackend, make: Callable[[Backend], PopulationDecoder]) -> None:
        self._gpus, self._gpu, self._make = gpus, gpu, make
        self._decoder: PopulationDecoder | None = None
        self._is_free = True

    def join(self, generation: _Generation) -> None:
        if self._is_free and generation.has_unclaimed():
            self._is_free = False
            threading.Thread(target=self._work, args=[generation]).start()

    def _work(self, generation: _Generation) -> None:
        try:
            self._decoder = self._decoder or self._make(self._gpu)
            while rows := generation.claim(self._gpu.resident_teams("decode")):
                genes, tastes, spots = generation.genes[rows], generation.tastes[rows], generation.spots[rows]
                done = len(self._decoder.decode(genes, tastes, generation.is_over, spots))
                generation.is_done[rows][:done] = True
            self._is_free = True
        except FAULTS as error:
            self._gpus.retire(self._gpu, error)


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
            self._gpus.enlist(
                ["decode"], lambda gpu: self._helpers.append(_Helper(self._gpus, gpu, self._make))
            )
        if not (is_worth_sharing and self._gpus):
            return self._own.decode(genes, tastes, stop, spots)
        generation = _Generation(genes, tastes, spots)
        try:
            return spots[: self._decode_from_the_front(generation, stop, spots)]
        finally:
            generation.front = len(genes)

    def _decode_from_the_front(self, generation: _Generation, stop: Stop, spots: np.ndarray) -> int:
        def is_needless() -> bool:
            return stop() or bool(generation.is_done[generation.front])

        is_helped = False
        while not (generation.is_over() or (generation.front and stop())):
            for helper in self._helpers:  # A GPU may become ready at any time.
                helper.join(generation)
            first = generation.front
            if generation.is_done[first]:
                spots[first] = generation.spots[first]
                generation.front += 1
                is_helped = self._gpus.have_worked = True
            else:
                rows = slice(first, first + self._batch)
                done = self._own.decode(
                    generation.genes[rows], generation.tastes[rows], is_needless, spots[rows]
                )
                generation.front += len(done)
                if not len(done) and stop():
                    break
        # Small batches notice sooner that a GPU has finished. Large ones keep the cores busier.
        self._batch = max(self._workers, self._batch // 2 if is_helped else min(len(spots), 2 * self._batch))
        return generation.front

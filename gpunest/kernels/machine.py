"""What a run computes on: one back end for every kernel, and the GPUs that join its searches."""

import math
import threading
import warnings
from collections.abc import Callable
from typing import TypeVar

from gpunest.errors import BackendError
from gpunest.kernels import open_backend
from gpunest.kernels.backend import FAULTS
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.gpus import Gpus
from gpunest.kernels.source import kernels

# Kernels that CuPy has kept load within this time, or this share of a shorter run.
LOADING_SECONDS, LOADING_SHARE = 2.0, 0.4
SEARCH_KERNELS = ("lead_crews", "take_tasks", "separate_on_tables", "separate_on_outlines")

Value = TypeVar("Value")


class Machine:
    def __init__(self, name: str, workers: int, seconds: float | None, stop: threading.Event) -> None:
        """`seconds` is the run's time limit."""
        self.backend = open_backend(name, workers)
        self._has_fallen_back = False
        self._notes: list[str] = []
        if isinstance(self.backend, CudaBackend):
            self.gpus = Gpus([self.backend])
            self._await_kernels(self.backend, seconds, stop)
        else:
            self.gpus = Gpus.visible(workers) if name == "auto" else Gpus()

    def _await_kernels(self, gpu: CudaBackend, seconds: float | None, stop: threading.Event) -> None:
        self.gpus.enlist(dict.fromkeys([*SEARCH_KERNELS, *kernels()]))
        patience = math.inf if seconds is None else min(LOADING_SECONDS, LOADING_SHARE * seconds)
        if not self.gpus.wait(patience, stop):
            self._notes.append("the GPU's kernels are being compiled, so the CPU searches in the meantime")
            self.backend = open_backend("auto", self.backend.workers)
        elif not self.gpus:
            self.gpus.close()
            raise BackendError(f"the cuda back end is not available: {gpu.fault}")

    @property
    def name(self) -> str:
        """Of the back ends that have worked so far."""
        is_joined = self._has_fallen_back or (self.gpus.have_worked and not self.backend.is_device)
        return self.backend.name + "+cuda" * is_joined

    def surviving(self, work: Callable[[], Value]) -> Value:
        """If the back end is a GPU and fails, the CPU takes its place and the work is called again."""
        try:
            return work()
        except FAULTS as error:
            if not isinstance(self.backend, CudaBackend):
                raise
            self.gpus.retire(self.backend, error)
        self.backend, self._has_fallen_back = open_backend("auto", self.backend.workers), True
        return work()

    def warn(self) -> None:
        """Faults happen in other threads, and are told in the caller's."""
        notes, self._notes = self._notes, []
        for message in (*notes, *self.gpus.take_faults()):
            warnings.warn(message, RuntimeWarning, stacklevel=3)

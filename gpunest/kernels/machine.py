"""What a run computes on: one back end for every kernel, and the GPUs that join its searches."""

import warnings
from collections.abc import Callable
from typing import TypeVar

from gpunest.errors import BackendError
from gpunest.kernels import open_backend
from gpunest.kernels.backend import FAULTS
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.gpus import BEING_PREPARED, LOADING_SECONDS, TRIAL_SECONDS, Gpus
from gpunest.kernels.source import kernels

LOADING_SHARE = 0.4  # Of a short run: the most that it waits for its kernels.
SEARCH_KERNELS = ("lead_crews", "take_tasks", "separate_on_tables", "separate_on_outlines")

Value = TypeVar("Value")


class Machine:
    def __init__(self, name: str, workers: int, seconds: float | None, is_over: Callable[[], bool]) -> None:
        """`seconds` is the run's time limit."""
        self.backend = open_backend(name, workers)
        self._has_fallen_back = False
        self._notes: list[str] = []
        self._told: set[str] = set()
        if not isinstance(self.backend, CudaBackend):
            self.gpus = Gpus.visible(workers) if name == "auto" else Gpus()
            return
        self.backend.is_run_over = is_over
        self.gpus = Gpus.chosen(self.backend)
        try:
            self._await_kernels(self.backend, seconds, is_over)
        except BaseException:
            self.gpus.close()
            raise

    def _await_kernels(self, gpu: CudaBackend, seconds: float | None, is_over: Callable[[], bool]) -> None:
        self.gpus.enlist(dict.fromkeys([*SEARCH_KERNELS, *kernels()]))
        patience = LOADING_SECONDS if seconds is None else min(LOADING_SECONDS, LOADING_SHARE * seconds)
        is_ready = self.gpus.wait(patience, is_over)
        if not is_ready and seconds is None:
            self._tell(
                ["waiting for the GPU's kernels to be compiled and checked, which takes about a minute once"]
            )
            self._told.add(BEING_PREPARED)
            is_ready = self.gpus.wait(TRIAL_SECONDS, is_over)
        if not is_ready:
            self._notes.append(BEING_PREPARED)
            self.backend = open_backend("auto", self.backend.workers)
        elif not self.gpus and gpu.fault:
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

    def warn(self, others: list[str]) -> None:
        """Faults happen in other threads, and are told in the caller's."""
        self._tell([*self._notes, *self.gpus.take_notes(), *others])

    def _tell(self, messages: list[str]) -> None:
        for message in messages:
            if message not in self._told:
                self._told.add(message)
                warnings.warn(message, RuntimeWarning, stacklevel=4)

    def close(self) -> None:
        self.gpus.close()
        self.backend.forget_plans()

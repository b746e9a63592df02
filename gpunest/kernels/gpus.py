"""The GPUs that join a run. They are admitted and loaded in the background, and a faulty one only drops out."""

import ctypes
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from gpunest.errors import BackendError
from gpunest.kernels import background, verdicts
from gpunest.kernels.backend import FAULTS, describe_fault
from gpunest.kernels.cuda import HANG_SECONDS, CudaBackend, NoGpu, count_devices

GLANCE_SECONDS = 0.01
POLL_SECONDS = 0.25  # Between two looks for a verdict.
LOADING_SECONDS = 2.0  # Kernels that CuPy has kept load within this time.
TRIAL_SECONDS = 900.0  # It takes about a minute of a core, but only gets what other work leaves.
BEING_PREPARED = (
    "the GPU's kernels are being compiled and checked in the background, which takes about a minute once; "
    "until then the CPU searches alone (`gpunest doctor` does it up front)"
)

Gpu = CudaBackend  # As the searches know it.


def may_have_cuda() -> bool:
    """Without a driver there is no need to load CuPy, which takes a good part of a short run."""
    if "cupy" in sys.modules:
        return True
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


class Gpus:
    """False if it is known that there are none."""

    def __init__(self) -> None:
        self._working: list[Gpu] = []
        self._admitted: list[Gpu] = []
        self._notes: list[str] = []
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._steps = queue.SimpleQueue[Callable[[], object] | None]()
        self._threads: list[threading.Thread] = []
        self._is_admitting = False
        self._loading_since: float | None = None
        self.has_waited_for_trial = False
        self.have_worked = False
        self.decoding_teams: dict[Gpu, int] = {}  # That each can run at once, if it has joined a decoder.

    @classmethod
    def visible(cls, workers: int) -> "Gpus":
        """All that pass their trial and beat a core."""
        gpus = cls()
        if may_have_cuda():
            gpus._begin(lambda: gpus._found(workers), must_pay=True)
        return gpus

    @classmethod
    def chosen(cls, gpu: Gpu) -> "Gpus":
        """That one, however slow, if it passes its trial."""
        gpus = cls()
        gpus._begin(lambda: [gpu], must_pay=False)
        return gpus

    def __bool__(self) -> bool:
        return self._is_admitting or bool(self._working)

    def _begin(self, find: Callable[[], list[Gpu]], must_pay: bool) -> None:
        def serve() -> None:
            try:
                for gpu in find():
                    self._admit(gpu, must_pay)
            finally:
                self._is_admitting = False
            while (step := self._steps.get()) and not self._closed.is_set():
                step()

        self._is_admitting = True
        self._threads.append(background.start(serve))

    def _found(self, workers: int) -> list[Gpu]:
        try:
            count = count_devices()
        except NoGpu:
            return []
        except BackendError as error:
            self._notes.append(f"the GPU is not used: {error}")
            return []
        found = []
        for device in range(count):
            try:
                found.append(CudaBackend(workers, device))
            except BackendError as error:
                self._notes.append(f"GPU {device} is not used: {error}")
        return found

    def _admit(self, gpu: Gpu, must_pay: bool) -> None:
        try:
            verdict = verdicts.kept(gpu) or self._awaited_verdict(gpu)
        except BackendError as error:
            verdict = verdicts.Verdict(fault=str(error))
        if verdict is None:
            return
        if verdict.fault or (must_pay and not verdict.pays):
            reason = verdict.fault or f"it is as fast as {verdict.cores:.2f} cores, and feeding it takes one"
            gpu.retire(f"{reason} (`gpunest doctor` checks it again)")
            self._notes.append(f"GPU {gpu.device}, {gpu.description}, is not used: {gpu.fault}")
            return
        gpu.cores = verdict.cores
        self._admitted.append(gpu)
        self._working.append(gpu)

    def _awaited_verdict(self, gpu: Gpu) -> verdicts.Verdict | None:
        """None if the run ends first. Even then a trial has been started."""
        if not self.has_waited_for_trial:
            self._notes.append(BEING_PREPARED)
            self.has_waited_for_trial = True
        trial, end = None, time.monotonic() + TRIAL_SECONDS
        while time.monotonic() < end:
            status = trial.returncode if trial else verdicts.ANOTHER_RUNS
            if verdict := verdicts.kept(gpu):
                return verdict
            if status not in (None, verdicts.ANOTHER_RUNS):
                raise BackendError(f"its check ended without a result, with status {status}")
            if status is not None and not verdicts.is_trial_running():
                trial = verdicts.start_trial()
            if self._closed.wait(POLL_SECONDS):
                return None
        raise BackendError(f"its check has not ended within {TRIAL_SECONDS:g} seconds")

    def enlist(self, kernels: Iterable[str], join: Callable[[Gpu], None] | None = None) -> None:
        """Load the kernels, and then call `join` with each GPU, all in the background."""
        if not self:
            return
        for kernel in kernels:
            self._steps.put(partial(self._load, kernel))
        if join:
            self._steps.put(partial(self._with_each, join))

    def _load(self, kernel: str) -> None:
        self._loading_since = time.monotonic()
        self._with_each(lambda gpu: gpu.compiled(kernel))
        self._loading_since = None

    def _with_each(self, work: Callable[[Gpu], object]) -> None:
        for gpu in list(self._working):
            self._guarded(gpu, partial(work, gpu))

    def start(self, gpu: Gpu, work: Callable[[], object]) -> None:
        """Do work on a GPU in a thread for which nobody waits, so that a slow one cannot hold up a run."""
        thread = background.start(partial(self._guarded, gpu, work))
        with self._lock:
            self._threads = [*(other for other in self._threads if other.is_alive()), thread]

    def _guarded(self, gpu: Gpu, work: Callable[[], object]) -> None:
        try:
            work()
        except FAULTS as error:
            self.retire(gpu, error)

    def wait(self, seconds: float, is_over: Callable[[], bool] = lambda: False) -> bool:
        """Whether all that was asked for is loaded, or has failed, within that time."""
        end, done = time.monotonic() + seconds, threading.Event()
        self._steps.put(done.set)
        while self and not done.wait(GLANCE_SECONDS):
            if is_over() or time.monotonic() > end:
                return False
        return True

    def retire(self, gpu: Gpu, error: BaseException) -> None:
        with self._lock:
            if gpu in self._working:
                self._working.remove(gpu)
                self.decoding_teams.pop(gpu, None)
                gpu.retire(describe_fault(error))
                self._notes.append(f"GPU {gpu.device} failed, and the run goes on without it: {gpu.fault}")

    def take_notes(self) -> list[str]:
        with self._lock:
            return [self._notes.pop(0) for _ in range(len(self._notes))]

    def close(self) -> None:
        self._closed.set()
        self._steps.put(None)
        since = self._loading_since
        if since is not None and time.monotonic() > since + LOADING_SECONDS:  # CuPy has lost its kernels.
            self._notes.append(BEING_PREPARED)
            with suppress(BackendError):
                verdicts.start_trial()
        if self._admitted:
            background.start(self._give_memory_back)

    def _give_memory_back(self) -> None:
        background.join(self._threads, HANG_SECONDS)
        while not self._steps.empty():  # They hold on to the run's buffers.
            self._steps.get()
        for gpu in self._admitted:
            with suppress(*FAULTS):
                gpu.release_memory()

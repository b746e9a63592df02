"""The GPUs that join a run. They start and compile in the background, and a faulty one only drops out."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Iterable
from concurrent import futures
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from gpunest.errors import BackendError
from gpunest.kernels.backend import describe_fault
from gpunest.kernels.cuda import CudaBackend, NoGpu, count_devices

GLANCE_SECONDS = 0.01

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

    def __init__(self, given: Iterable[CudaBackend] = ()) -> None:
        self._working = list(given)
        self._faults: list[str] = []
        self._lock = threading.Lock()
        # A process waits for this thread before it ends. So a compile is never cut short, and is kept for next time.
        self._background = ThreadPoolExecutor(1)
        self._starting: Future[object] | None = None
        self._tasks: list[Future[object]] = []  # Those that may not be done yet.
        self._is_compiling = False
        self.have_worked = False

    @classmethod
    def visible(cls, workers: int) -> "Gpus":
        gpus = cls()
        if may_have_cuda():
            gpus._starting = gpus._submit(lambda: gpus._start(workers))
        return gpus

    def __bool__(self) -> bool:
        return bool(self._starting and not self._starting.done()) or bool(self._working)

    def _submit(self, work: Callable[[], object]) -> Future[object]:
        task = self._background.submit(work)
        self._tasks = [*(one for one in self._tasks if not one.done()), task]
        return task

    def _start(self, workers: int) -> None:
        try:
            count = count_devices()
        except NoGpu:
            return
        except BackendError as error:
            self._faults.append(f"the GPU is not used: {error}")
            return
        for device in range(count):
            try:
                self._working.append(CudaBackend(workers, device))
            except BackendError as error:
                self._faults.append(f"GPU {device} is not used: {error}")

    def enlist(self, kernels: Iterable[str], join: Callable[[CudaBackend], None] | None = None) -> None:
        """Compile the kernels, and then call `join` with each GPU, all in the background."""
        if not self:
            return
        for kernel in kernels:
            self._submit(partial(self._compile, kernel))
        if join:
            self._submit(lambda: [join(gpu) for gpu in list(self._working)])

    def _compile(self, kernel: str) -> None:
        self._is_compiling = True
        for gpu in list(self._working):
            try:
                gpu.compiled(kernel)
            except BackendError as error:
                self.retire(gpu, error)
        self._is_compiling = False

    def wait(self, seconds: float, stop: threading.Event) -> bool:
        """Whether all that was asked for is compiled within that time."""
        end = time.monotonic() + seconds
        while futures.wait(self._tasks, GLANCE_SECONDS).not_done:
            if stop.is_set() or time.monotonic() > end:
                return False
        return True

    def retire(self, gpu: CudaBackend, error: BaseException) -> None:
        with self._lock:
            if gpu in self._working:
                self._working.remove(gpu)
                gpu.retire(fault := describe_fault(error))
                self._faults.append(f"GPU {gpu.device} failed, and the run goes on without it: {fault}")

    def take_faults(self) -> list[str]:
        with self._lock:
            return [self._faults.pop(0) for _ in range(len(self._faults))]

    def close(self) -> None:
        if self._is_compiling and not self.have_worked:
            self._faults.append(
                "the run ended while the GPU's kernels were being compiled, so only the CPU searched; "
                "`gpunest doctor` compiles them once and for all"
            )
        self._background.shutdown(wait=all(task.done() for task in self._tasks), cancel_futures=True)

"""The kernels on a CUDA GPU, through CuPy.

In CuPy the current device and stream belong to the thread, and launches return before they have run. So each
call here first makes its own device and stream current, and `launch` waits. CUDA's waits cannot be cut short,
so each is left to a thread that can be abandoned.
"""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gpunest.errors import BackendError
from gpunest.kernels import background
from gpunest.kernels.backend import Backend, DeviceError, Launch, as_bytes, copy_of
from gpunest.kernels.source import constant, source_of

LANES = constant("LANES")
# Fused multiply-adds round differently, and every back end must give the same bits.
COMPILE_OPTIONS = ("--std=c++17", "--fmad=false")
INSUFFICIENT_DRIVER, NO_DEVICE = 35, 100  # Of cudaError_t.
HANG_SECONDS = 10.0  # Far more than all that is ever queued, even if several processes share the card.
GRACE_SECONDS = 2.0  # The same, once the run is over.

Value = TypeVar("Value")


class NoGpu(BackendError):
    """The machine is not set up for a GPU, which is no fault."""


@dataclass(frozen=True)
class DeviceBuffer:
    """Raw device bytes and their meaning, since CuPy has no arrays of structs."""

    memory: Any
    shape: tuple[int, ...]
    dtype: np.dtype


@dataclass
class _Card:
    """What the back ends of one device share."""

    multiprocessors: int
    functions: dict[str, Any] = field(default_factory=dict)
    compiling: threading.Lock = field(default_factory=threading.Lock)
    fault: str | None = None
    has_hung: bool = False


class _ArrayLibrary:
    """CuPy, with a deadline on its copies to the host."""

    def __init__(self, cupy: Any, asnumpy: Callable[[Any], np.ndarray]) -> None:
        self._cupy, self.asnumpy = cupy, asnumpy

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cupy, name)


def _load_cupy() -> Any:
    try:
        import cupy
    except Exception as error:  # A broken installation fails in many ways.
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            raise NoGpu("CuPy is not installed; install the cuda12 or cuda13 extra") from None
        raise BackendError(f"CuPy is installed but does not load: {error}") from error
    return cupy


def count_devices() -> int:
    """At least one. `cupy.cuda.is_available` would hide why there is none."""
    runtime = _load_cupy().cuda.runtime
    try:
        count = runtime.getDeviceCount()
    except RuntimeError as error:
        status = getattr(error, "status", None)
        if status == INSUFFICIENT_DRIVER:
            if not (version := runtime.driverGetVersion()):
                raise NoGpu("no NVIDIA driver is installed") from None
            supported = f"{version // 1000}.{version % 1000 // 10}"
            raise BackendError(
                f"the NVIDIA driver is too old for this CuPy: it supports CUDA {supported}; "
                f"update it, or install the extra that matches it ({error})"
            ) from error
        if status != NO_DEVICE:
            raise BackendError(f"CUDA does not start: {error}") from error
        count = 0
    if not count:
        raise NoGpu("CuPy finds no CUDA device")
    return count


def memory_of(device: int) -> int:
    """In bytes. This does not start the device, which would take some of them."""
    try:
        return int(_load_cupy().cuda.runtime.getDeviceProperties(device)["totalGlobalMem"])
    except RuntimeError as error:
        raise BackendError(f"CUDA does not start: {error}") from error


def _driver_build() -> str:
    """CUDA itself only tells which of its versions the driver supports."""
    with suppress(OSError):
        return Path("/proc/driver/nvidia/version").read_text()
    return ""


class CudaBackend(Backend):
    name = "cuda"
    is_device = True
    # A display's watchdog kills a launch after 2 seconds. An instruction takes a team 2 to 4 ns.
    team_instructions = 2e8
    launch_steps = 32
    moves_in_launch = 200

    def __init__(self, workers: int, device: int | None = None) -> None:
        """The default device is the calling thread's current one."""
        super().__init__(workers)
        count_devices()
        self._cupy = _load_cupy()
        runtime = self._cupy.cuda.runtime
        try:
            self.device = runtime.getDevice() if device is None else device
            properties = runtime.getDeviceProperties(self.device)
            driver = runtime.driverGetVersion(), _driver_build(), self._cupy.__version__
            self._stream = self._new_stream()
        except (RuntimeError, MemoryError) as error:
            raise BackendError(f"CUDA does not start: {error}") from error
        self.description = properties["name"].decode()
        self.identity = self.description, properties["pciBusID"], *driver
        self.cores = 1.0  # What it is worth, once its verdict is known.
        self.is_run_over: Callable[[], bool] = lambda: False
        self._card = _Card(properties["multiProcessorCount"])

    def _new_stream(self) -> Any:
        with self._cupy.cuda.Device(self.device):
            return self._cupy.cuda.Stream(non_blocking=True)

    def forked(self) -> "CudaBackend":
        other = copy.copy(self)
        with self.current():
            other._stream = self._new_stream()
        return other

    @contextmanager
    def current(self) -> Iterator[None]:
        if self._card.fault:
            raise DeviceError(self._card.fault)
        with self._current_despite_faults():
            yield

    @contextmanager
    def _current_despite_faults(self) -> Iterator[None]:
        try:
            with self._cupy.cuda.Device(self.device), self._stream:
                yield
        except BackendError:
            raise
        except RuntimeError as error:  # The driver's, the runtime's and cuFFT's errors are all of this kind.
            raise DeviceError(str(error)) from error

    def _waited(self, wait: Callable[[], Value]) -> Value:
        def on_this_stream() -> Value:
            with self._current_despite_faults():
                return wait()

        with self._current_despite_faults():
            outcome, started = background.submit(on_this_stream), time.monotonic()
        while futures.wait([outcome], timeout=0.05).not_done:
            seconds = time.monotonic() - started
            if seconds > (GRACE_SECONDS if self.is_run_over() else HANG_SECONDS):
                self._card.has_hung = True
                self.retire(f"it hangs: a launch has not ended after {seconds:.0f} seconds")
                raise DeviceError(self.fault)
        return outcome.result()

    @property
    def fault(self) -> str | None:
        return self._card.fault

    def retire(self, fault: str) -> None:
        """Every later use of this device fails, through any of its forks."""
        self._card.fault = self._card.fault or fault

    def compiled(self, kernel: str) -> Any:
        """Each kernel is a module of its own, so a run waits only for those it uses. CuPy keeps them on disk."""
        functions = self._card.functions
        if kernel not in functions:
            with self._card.compiling, self.current():
                try:
                    module = self._cupy.RawModule(code=source_of(kernel), options=COMPILE_OPTIONS)
                    functions[kernel] = module.get_function(kernel)
                except Exception as error:  # NVRTC and its loader each have errors of their own.
                    raise DeviceError(f"the kernel {kernel} does not compile: {error}") from error
        return functions[kernel]

    def resident_teams(self, kernel: str) -> int:
        function = self.compiled(kernel)
        with self.current():
            occupancy = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
            return self._card.multiprocessors * occupancy(function.kernel.ptr, LANES, 0)

    @property
    def speed(self) -> float:
        return max(1.0, self.cores)

    def seats(self, teams: int) -> int:
        return teams

    def upload(self, array: np.ndarray) -> DeviceBuffer:
        # The copy may run later, so it is made from bytes that nobody else can change.
        raw = as_bytes(copy_of(array).reshape(-1))
        with self.current():
            return DeviceBuffer(self._cupy.asarray(raw), array.shape, array.dtype)

    def download(self, buffer: DeviceBuffer) -> np.ndarray:
        with self.current():
            return self._to_host(buffer.memory).view(buffer.dtype).reshape(buffer.shape)

    def _to_host(self, array: Any) -> np.ndarray:
        return self._waited(partial(self._cupy.asnumpy, array))

    def zeros(self, shape: int | tuple[int, ...], dtype: Any) -> DeviceBuffer:
        shape, dtype = shape if isinstance(shape, tuple) else (shape,), np.dtype(dtype)
        with self.current():
            return DeviceBuffer(self._cupy.zeros(math.prod(shape) * dtype.itemsize, np.uint8), shape, dtype)

    def memory_budget(self) -> int:
        with self.current():
            free, _ = self._cupy.cuda.runtime.memGetInfo()
            pool = self._cupy.get_default_memory_pool()
            available = free + pool.free_bytes()
            if limit := pool.get_limit():  # CUPY_GPU_MEMORY_LIMIT, by which a sweep shares a card out.
                available = min(available, max(0, limit - pool.used_bytes()))
            return available // 2

    def array_library(self) -> tuple[Any, Any]:
        return _ArrayLibrary(self._cupy, self._to_host), self._cupy.fft

    def forget_plans(self) -> None:
        with suppress(DeviceError), self.current():
            self._cupy.fft.config.get_plan_cache().clear()

    def release_memory(self) -> None:
        """Of all streams: CuPy keeps a stream's free blocks for that stream, even when it is gone."""
        if not self._card.has_hung:  # Freeing waits for the device.
            self.forget_plans()
            self._waited(lambda: self._cupy.get_default_memory_pool().free_all_blocks())

    def enqueue(self, launches: Sequence[Launch]) -> Callable[[], None]:
        functions = [self.compiled(launch.kernel) for launch in launches]
        with self.current():
            for function, launch in zip(functions, launches):
                # CuPy passes a NumPy array of one element by value, which is how the struct gets there.
                function((launch.teams,), (LANES,), (launch.packed,))
            # It waits without spinning a core.
            ended = self._cupy.cuda.Event(block=True, disable_timing=True)
            ended.record()
        held = list(launches)  # Their buffers must outlive them.

        def wait() -> None:
            with self.current():
                self._waited(ended.synchronize)
            held.clear()

        return wait

    def _address(self, buffer: Any, written: bool) -> int | None:
        return buffer.memory.data.ptr if isinstance(buffer, DeviceBuffer) else None

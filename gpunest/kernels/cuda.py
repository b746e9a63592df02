"""The kernels on a CUDA GPU, through CuPy.

In CuPy the current device and stream belong to the thread, and launches return before they have run. So each
call here first makes its own device and stream current, and `launch` waits.
"""

import copy
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpunest.errors import BackendError
from gpunest.kernels.backend import Backend, DeviceError, Launch
from gpunest.kernels.source import constant, source_of

LANES = constant("LANES")
# Fused multiply-adds round differently, and every back end must give the same bits.
COMPILE_OPTIONS = ("--std=c++17", "--fmad=false")
INSUFFICIENT_DRIVER, NO_DEVICE = 35, 100  # Of cudaError_t.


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


class CudaBackend(Backend):
    name = "cuda"
    is_device = True
    # A display's watchdog kills long launches.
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
            self._stream = self._new_stream()
        except (RuntimeError, MemoryError) as error:
            raise BackendError(f"CUDA does not start: {error}") from error
        self.description = properties["name"].decode()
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
        try:
            with self._cupy.cuda.Device(self.device), self._stream:
                yield
        except BackendError:
            raise
        except RuntimeError as error:  # The driver's, the runtime's and cuFFT's errors are all of this kind.
            raise DeviceError(str(error)) from error

    @property
    def fault(self) -> str | None:
        return self._card.fault

    def retire(self, fault: str) -> None:
        """Every later use of this device fails, through any of its forks."""
        self._card.fault = fault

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
        return 8.0  # A cautious guess.

    def seats(self, teams: int) -> int:
        return teams

    def upload(self, array: np.ndarray) -> DeviceBuffer:
        # The copy may run later, so it is made from bytes that nobody else can change.
        raw = np.array(array, order="C").reshape(-1).view(np.uint8)
        with self.current():
            return DeviceBuffer(self._cupy.asarray(raw), array.shape, array.dtype)

    def download(self, buffer: DeviceBuffer) -> np.ndarray:
        with self.current():
            return self._cupy.asnumpy(buffer.memory).view(buffer.dtype).reshape(buffer.shape)

    def zeros(self, shape: int | tuple[int, ...], dtype: Any) -> DeviceBuffer:
        shape, dtype = shape if isinstance(shape, tuple) else (shape,), np.dtype(dtype)
        with self.current():
            return DeviceBuffer(self._cupy.zeros(math.prod(shape) * dtype.itemsize, np.uint8), shape, dtype)

    def memory_budget(self) -> int:
        with self.current():
            free, _ = self._cupy.cuda.runtime.memGetInfo()
            return (free + self._cupy.get_default_memory_pool().free_bytes()) // 2

    def array_library(self) -> tuple[Any, Any]:
        return self._cupy, self._cupy.fft

    def release_memory(self) -> None:
        with self.current():
            self._cupy.fft.config.get_plan_cache().clear()
            self._cupy.get_default_memory_pool().free_all_blocks()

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
                ended.synchronize()
            held.clear()

        return wait

    def _address(self, buffer: Any, written: bool) -> int | None:
        return buffer.memory.data.ptr if isinstance(buffer, DeviceBuffer) else None

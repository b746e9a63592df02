"""The kernels on a CUDA GPU, through CuPy."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunest.errors import BackendError
from gpunest.kernels.backend import Backend
from gpunest.kernels.source import kernel_source, kernels

LANES = 64  # Two warps: a move has little parallel work, so many small teams fill a GPU best.
# Fused multiply-adds round differently, and every back end must give the same bits.
COMPILE_OPTIONS = ("--std=c++17", "--fmad=false")


@dataclass(frozen=True)
class DeviceBuffer:
    """Raw device bytes and their meaning, since CuPy has no arrays of structs."""

    memory: Any
    shape: tuple[int, ...]
    dtype: np.dtype


class CudaBackend(Backend):
    name = "cuda"
    # A display's watchdog kills long launches.
    launch_steps = 32
    moves_in_launch = 200

    def __init__(self, workers: int, lanes: int = LANES) -> None:
        super().__init__(workers)
        self._lanes = lanes
        try:
            import cupy
        except ImportError:
            raise BackendError("CuPy is not installed; install the cuda12 or cuda13 extra") from None
        self._cupy = cupy
        try:
            if not cupy.cuda.is_available():
                raise BackendError("CuPy finds no CUDA device")
            device = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())
            module = cupy.RawModule(code=kernel_source(), options=COMPILE_OPTIONS)
            self._functions = {name: module.get_function(name) for name in kernels()}
        except BackendError:
            raise
        except Exception as error:  # The driver, the toolkit and NVRTC each have errors of their own.
            raise BackendError(f"CUDA does not start: {error}") from error
        self.description = device["name"].decode()
        self.teams_in_step = 8 * device["multiProcessorCount"]

    @property
    def speed(self) -> float:
        return 8.0  # A cautious guess.

    def seats(self, teams: int) -> int:
        return teams

    def upload(self, array: np.ndarray) -> DeviceBuffer:
        raw = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        return DeviceBuffer(self._cupy.asarray(raw), array.shape, array.dtype)

    def download(self, buffer: DeviceBuffer) -> np.ndarray:
        return self._cupy.asnumpy(buffer.memory).view(buffer.dtype).reshape(buffer.shape)

    def zeros(self, shape: int | tuple[int, ...], dtype: Any) -> DeviceBuffer:
        shape, dtype = shape if isinstance(shape, tuple) else (shape,), np.dtype(dtype)
        return DeviceBuffer(self._cupy.zeros(math.prod(shape) * dtype.itemsize, np.uint8), shape, dtype)

    def memory_budget(self) -> int:
        free, _ = self._cupy.cuda.runtime.memGetInfo()
        return (free + self._cupy.get_default_memory_pool().free_bytes()) // 2

    def array_library(self) -> tuple[Any, Any]:
        return self._cupy, self._cupy.fft

    def release_memory(self) -> None:
        self._cupy.fft.config.get_plan_cache().clear()
        self._cupy.get_default_memory_pool().free_all_blocks()

    def _address(self, buffer: Any, written: bool) -> int | None:
        return buffer.memory.data.ptr if isinstance(buffer, DeviceBuffer) else None

    def _run(self, kernel: str, teams: int, packed: np.ndarray, arguments: dict[str, Any]) -> None:
        # CuPy passes a NumPy array of one element by value, which is how the struct gets there.
        self._functions[kernel]((int(teams),), (self._lanes,), (packed,))

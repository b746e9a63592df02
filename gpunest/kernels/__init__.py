"""The hot kernels, and the back ends that launch them."""

import ctypes
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from gpunest.errors import BackendError, InputError
from gpunest.kernels.backend import Backend
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.fallback import NumpyBackend
from gpunest.kernels.native import NativeBackend

BACKENDS: dict[str, Callable[[int], Backend]] = {
    "cuda": CudaBackend,
    "native": NativeBackend,
    "numpy": NumpyBackend,
}


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _may_have_cuda() -> bool:
    """Without a driver there is no need to load CuPy, which takes a good part of a short run."""
    if "cupy" in sys.modules:
        return True
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def open_backend(name: str, workers: int) -> Backend:
    """The named back end, or for `auto` the fastest that works. A named one never falls back."""
    if name == "auto":
        for fast in ("cuda", "native") if _may_have_cuda() else ("native",):
            with suppress(BackendError):
                return BACKENDS[fast](workers)
        name = "numpy"
    if str(name) not in BACKENDS:
        raise InputError(f"unknown back end {name!r}; choose from auto, {', '.join(BACKENDS)}")
    try:
        return BACKENDS[name](workers)
    except BackendError as error:
        raise BackendError(f"the {name} back end is not available: {error}") from error

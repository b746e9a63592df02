"""The hot kernels, and the back ends that launch them."""

import os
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


def check_name(name: object) -> None:
    if str(name) not in ("auto", *BACKENDS):
        raise InputError(f"unknown back end {name!r}; choose from auto, {', '.join(BACKENDS)}")


def open_backend(name: str, workers: int) -> Backend:
    """The named back end. For `auto` it is the CPU's best, which GPUs then join."""
    if name == "auto":
        with suppress(BackendError):
            return NativeBackend(workers)
        name = "numpy"
    check_name(name)
    try:
        return BACKENDS[name](workers)
    except BackendError as error:
        raise BackendError(f"the {name} back end is not available: {error}") from error

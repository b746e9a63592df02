"""The kernels compiled for this CPU. ctypes releases the GIL while one runs."""

import ctypes
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from gpunest.errors import BackendError
from gpunest.kernels.backend import HostBackend
from gpunest.model.checks import plural


@cache
def load_library(target: str) -> ctypes.CDLL:
    spec = find_spec(f"gpunest.kernels._{target}")
    if spec is None or spec.origin is None:
        raise BackendError("the native kernels were not built; install a C++17 compiler, then reinstall")
    try:
        return ctypes.CDLL(spec.origin)
    except OSError as error:
        raise BackendError(f"the native kernels do not load: {error}") from None


def targets() -> list[str]:
    """Those that are built and that this CPU runs, the fastest first. On ARM, the portable one has NEON."""
    portable = load_library("portable")
    runs = {"avx512": portable.runs_avx512(), "avx2": portable.runs_avx2(), "portable": True}
    return [target for target in runs if runs[target] and find_spec(f"gpunest.kernels._{target}")]


@cache
def best_target() -> str:
    return targets()[0]


class NativeBackend(HostBackend):
    name = "native"

    def __init__(self, workers: int, target: str | None = None) -> None:
        super().__init__(workers)
        target = target or best_target()
        self._library = load_library(target)
        self.description = f"{target} kernels, {plural(workers, 'worker')}"

    def _run(self, kernel: str, teams: int, packed: np.ndarray, arguments: dict[str, Any]) -> None:
        getattr(self._library, kernel)(ctypes.c_void_p(packed.ctypes.data), int(teams), self.workers)

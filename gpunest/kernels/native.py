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


def best_target() -> str:
    has_avx2 = load_library("portable").runs_avx2() and find_spec("gpunest.kernels._avx2")
    return "avx2" if has_avx2 else "portable"


class NativeBackend(HostBackend):
    name = "native"

    def __init__(self, workers: int, target: str | None = None) -> None:
        super().__init__(workers)
        target = target or best_target()
        self._library = load_library(target)
        self.description = f"{target} kernels, {plural(workers, 'worker')}"

    def _run(self, kernel: str, teams: int, packed: np.ndarray, arguments: dict[str, Any]) -> None:
        getattr(self._library, kernel)(ctypes.c_void_p(packed.ctypes.data), int(teams), self.workers)

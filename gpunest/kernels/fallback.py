"""The kernels' NumPy counterparts as a back end."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from gpunest.errors import BackendError
from gpunest.kernels.backend import HostBackend


class NumpyBackend(HostBackend):
    name = "numpy"
    description = "plain NumPy, the slow path"
    decoder = "fft"
    moves_in_launch = 20

    @property
    def speed(self) -> float:
        return 1 / 50

    def _run(self, kernel: str, teams: int, packed: np.ndarray, arguments: dict[str, Any]) -> None:
        import cpu_fallback  # Most runs never need it.

        if kernel not in cpu_fallback.KERNELS:
            raise BackendError(f"the numpy back end has no direct {kernel} kernel; use the fft decoder")
        # Scalars are taken from the packed struct, so that they have the kernel's precision.
        scalars = {name: packed[name][0] for name, value in arguments.items() if np.ndim(value) == 0}
        scalars = {name: value if value.dtype.kind == "f" else int(value) for name, value in scalars.items()}
        job = SimpleNamespace(**{**arguments, **scalars})
        for team in range(teams):
            cpu_fallback.KERNELS[kernel](team, job)

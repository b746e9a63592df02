"""Compiles the kernels for a card, checks their bits against the CPU's, measures the card and keeps the verdict.

Run as a module, it is the detached process that a first run starts.
"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict

from gpunest import selftest
from gpunest.errors import BackendError
from gpunest.io.files import write_atomically
from gpunest.kernels import open_backend, verdicts
from gpunest.kernels.backend import FAULTS, DeviceError
from gpunest.kernels.cuda import CudaBackend, count_devices
from gpunest.kernels.gpus import TRIAL_SECONDS
from gpunest.kernels.source import kernels
from gpunest.kernels.verdicts import Verdict
from gpunest.rates import layouts_a_second, moves_a_second

MEASURING_SECONDS = 0.5  # For each of the four rates.
NICENESS = 10


@contextmanager
def alone() -> Iterator[None]:
    """Waits for a trial that is running, and holds off others."""
    try:
        held = verdicts.lock().acquire(timeout=TRIAL_SECONDS)
    except TimeoutError:
        raise BackendError(
            f"another check of the GPU has not ended within {TRIAL_SECONDS:g} seconds"
        ) from None
    with held:
        yield


def examine(gpu: CudaBackend) -> Verdict:
    """The caller holds the lock. If memory is short, that is raised and not kept: it says nothing of the card."""
    try:
        verdict = _judge(gpu)
    except DeviceError as error:
        verdict = Verdict(fault=str(error))
    write_atomically(verdicts.path_of(gpu), json.dumps(asdict(verdict)).encode())
    return verdict


def _judge(gpu: CudaBackend) -> Verdict:
    core = open_backend("auto", 1)
    _compile(gpu)
    for name, check in selftest.CHECKS.items():
        if not selftest.is_same(check(gpu), check(core)):
            return Verdict(fault=f"its {name} gives other results than the CPU's")
    return Verdict(
        search_cores=moves_a_second(gpu, MEASURING_SECONDS) / moves_a_second(core, MEASURING_SECONDS),
        decoder_cores=layouts_a_second(gpu, MEASURING_SECONDS) / layouts_a_second(core, MEASURING_SECONDS),
    )


def _compile(gpu: CudaBackend) -> None:
    for kernel in kernels():
        gpu.compiled(kernel)


def main() -> int:
    try:
        held = verdicts.lock().acquire(timeout=1)  # Runs take it for a moment, to see whether it is free.
    except TimeoutError:
        return verdicts.ANOTHER_RUNS
    with held:
        for device in range(count_devices()):
            with suppress(*FAULTS):
                gpu = CudaBackend(1, device)
                if verdicts.kept(gpu):
                    _compile(gpu)
                else:
                    examine(gpu)
                gpu.release_memory()
    return 0


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(NICENESS)
    sys.exit(main())

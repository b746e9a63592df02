"""Measures this machine: the CPU alone, one GPU alone, and all together."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean
from typing import Any

from gpunest import trial
from gpunest.errors import BackendError
from gpunest.kernels import available_cores, open_backend, verdicts
from gpunest.kernels.backend import Backend
from gpunest.kernels.cuda import CudaBackend, count_devices
from gpunest.model import Problem
from gpunest.rates import moves_a_second
from gpunest.samples import workshop
from gpunest.solve import nest
from gpunest.version import __version__

SEEDS = (1, 2)
KERNEL_SHARE = 0.4  # Of a nesting run's time, for each measurement of a kernel.
DECODED_AT_ONCE = 1024


def measure(seconds: float, tell: Callable[[str], object]) -> dict[str, Any]:
    """`seconds` is the time of each nesting run, and `tell` hears what is being done."""
    cpu, no_gpu = open_backend("auto", available_cores()), None
    setups: dict[str, tuple[str, list[Backend]]] = {"CPU": (cpu.name, [cpu])}
    try:
        gpus = [CudaBackend(cpu.workers, device) for device in range(count_devices())]
        tell("loading the GPU's kernels; the first time, they are compiled")
        with trial.alone():
            for gpu in gpus:
                verdict = verdicts.kept(gpu) or trial.examine(gpu)
                if verdict.fault:
                    raise BackendError(verdict.fault)
        setups |= {"GPU": ("cuda", [gpus[0]]), "both": ("auto", [cpu, *gpus])}
    except BackendError as error:
        no_gpu = str(error)
    rows = {}
    for label, (name, backends) in setups.items():
        tell(f"measuring: {label}")
        rows[label] = _row(name, backends, seconds)
    return {"version": __version__, "seconds": seconds, "rows": rows, "no_gpu": no_gpu}


def _row(name: str, backends: list[Backend], seconds: float) -> dict[str, Any]:
    problem, brief = workshop(6), KERNEL_SHARE * seconds
    with ThreadPoolExecutor(len(backends)) as pool:
        moves = sum(pool.map(lambda backend: moves_a_second(backend, brief), backends))
    return {
        "description": " + ".join(backend.description for backend in backends),
        "layouts_a_second": _layouts_a_second(problem, name, brief),
        "moves_a_second": moves,
        "density": fmean(nest(problem, backend=name, time=seconds, seed=seed).density for seed in SEEDS),
    }


def _layouts_a_second(problem: Problem, backend: str, seconds: float) -> float:
    run = nest(problem, backend=backend, method="ga", population=DECODED_AT_ONCE, time=seconds, seed=1).run
    if not run.layouts_evaluated:  # The set-up took all of the time.
        return _layouts_a_second(problem, backend, 2 * seconds)
    return run.layouts_evaluated / run.search_seconds

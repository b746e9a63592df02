"""Measures this machine: the CPU alone, one GPU alone, and all together."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean
from typing import Any

import numpy as np

from gpunest.errors import BackendError
from gpunest.kernels import available_cores, open_backend
from gpunest.kernels.backend import Backend
from gpunest.kernels.cuda import CudaBackend, count_devices
from gpunest.kernels.source import kernels, record
from gpunest.model import Problem
from gpunest.samples import workshop
from gpunest.search.core.budget import Budget
from gpunest.search.engines.overlap.changes import Changer
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.engines.overlap.orientations import Candidate
from gpunest.search.prepare.convert import make_job
from gpunest.solve import nest
from gpunest.version import __version__

SEEDS = (1, 2)
KERNEL_SHARE = 0.4  # Of a nesting run's time, for each measurement of a kernel.
DECODED_AT_ONCE = 1024
CROWDING = 0.95  # The parts' share of their room, at which no attempt ever succeeds.


def measure(seconds: float, tell: Callable[[str], object]) -> dict[str, Any]:
    """`seconds` is the time of each nesting run, and `tell` hears what is being done."""
    cpu, no_gpu = open_backend("auto", available_cores()), None
    setups: dict[str, tuple[str, list[Backend]]] = {"CPU": (cpu.name, [cpu])}
    try:
        gpus = [CudaBackend(cpu.workers, device) for device in range(count_devices())]
        tell("loading the GPU's kernels; the first time, they are compiled")
        for gpu in gpus:
            for kernel in kernels():
                gpu.compiled(kernel)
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
        moves = sum(pool.map(lambda backend: _moves_a_second(backend, brief), backends))
    return {
        "description": " + ".join(backend.description for backend in backends),
        "layouts_a_second": _layouts_a_second(problem, name, brief),
        "moves_a_second": moves,
        "density": fmean(nest(problem, backend=name, time=seconds, seed=seed).density for seed in SEEDS),
    }


def _moves_a_second(backend: Backend, seconds: float) -> float:
    engine = DistanceFields(backend, make_job(workshop(3))[0], Budget())
    orientations, job = engine.orientations, engine.orientations.job
    length = job.least_length((0,)) / CROWDING / orientations.cell
    empty = Candidate(np.zeros(0, record("Pose")), (0,), np.array([length]))
    crowded = Changer(orientations, np.random.default_rng(0)).exchanged(empty, job.copies)
    assert crowded is not None
    teams = backend.resident_teams(engine.kernel)
    separator = engine.separator(backend, teams, len(crowded.poses), 1)
    for team in range(teams):
        separator.start(team, crowded.poses, orientations.rooms(crowded), seed=team, patience=10**9)
    moves, started = 0, time.monotonic()
    while not moves or time.monotonic() < started + seconds:
        moves += separator.run(backend.moves_in_launch)
    return moves / (time.monotonic() - started)


def _layouts_a_second(problem: Problem, backend: str, seconds: float) -> float:
    run = nest(problem, backend=backend, method="ga", population=DECODED_AT_ONCE, time=seconds, seed=1).run
    if not run.layouts_evaluated:  # The set-up took all of the time.
        return _layouts_a_second(problem, backend, 2 * seconds)
    return run.layouts_evaluated / run.search_seconds

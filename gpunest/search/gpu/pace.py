"""How fast a back end makes moves, measured on a built-in job."""

import math
import time
from typing import NamedTuple

import numpy as np

from gpunest.kernels.backend import FAULTS, Backend
from gpunest.kernels.gpus import Gpu, Pace
from gpunest.kernels.source import record
from gpunest.samples import workshop
from gpunest.search.improve.disturb import Disturber
from gpunest.search.job.convert import make_job
from gpunest.search.overlap.distance_fields import DistanceFields
from gpunest.search.overlap.orientations import Candidate
from gpunest.search.run.budget import Budget
from gpunest.search.run.context import Search

CROWDING = 0.95  # The parts' share of their room, at which no attempt ever succeeds.
CORE_MOVES_A_SECOND = 50_000
LEAD = 3  # GPUs that make this many times the moves of all cores lead the search.


class Teams(NamedTuple):
    size: int  # How many run at once.
    slowness: float  # How many times as long as a core one of them takes.


def moves_a_second(backend: Backend, seconds: float = 0.0) -> float:
    """Over launches that last about that long in all, or over one."""
    engine = DistanceFields(backend, make_job(workshop(3))[0], Budget())
    orientations, job = engine.orientations, engine.orientations.job
    empty = Candidate(np.zeros(0, record("Pose")), (0,), 0)
    height = orientations.rooms(empty)[0, 1]
    rooms = np.array([[job.areas @ job.counts / orientations.cell**2 / height / CROWDING, height]])
    disturb = Disturber(orientations, np.random.default_rng(0))
    poses = disturb.with_exchange(empty.poses, job.copies, np.empty(0, int), rooms)
    teams = backend.resident_teams(engine.kernel)
    separator = engine.separator(backend, teams, len(poses), 1)
    for team in range(teams):
        separator.start(team, poses, rooms, seed=team, patience=10**9)
    moves, started = 0, time.monotonic()
    while not moves or time.monotonic() < started + seconds:
        moves += separator.run(backend.moves_in_launch)
    return moves / (time.monotonic() - started)


def measure_gpus(search: Search) -> None:
    """In the background. A large job spends the host's time otherwise if it knows that they are fast."""

    def measure(gpu: Gpu) -> None:
        try:
            if gpu not in search.gpus.paces:
                teams = gpu.resident_teams(DistanceFields.kernel)
                search.gpus.paces[gpu] = Pace(moves_a_second(gpu.forked()), teams)
        except FAULTS as error:
            search.gpus.retire(gpu, error)

    if search.budget.iterations is None:
        search.gpus.enlist([DistanceFields.kernel], measure)


def gpus_lead(search: Search) -> bool:
    moves = sum(pace.moves_a_second for pace in list(search.gpus.paces.values()))
    return moves > LEAD * CORE_MOVES_A_SECOND * search.options.workers


def gpu_teams(search: Search) -> Teams:
    """Of the GPUs that have been measured."""
    paces = list(search.gpus.paces.values())
    slowest = min((pace.moves_a_second / pace.teams for pace in paces), default=0.0)
    return Teams(sum(pace.teams for pace in paces), CORE_MOVES_A_SECOND / slowest if slowest else math.inf)

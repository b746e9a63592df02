"""How fast a back end runs the two search kernels, on a built-in job."""

import math
import threading
import time
from collections.abc import Callable

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.source import record
from gpunest.samples import workshop
from gpunest.search.core import Search
from gpunest.search.core.budget import Budget
from gpunest.search.core.options import Options
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import Decoding
from gpunest.search.engines.decoder.genomes import newcomers
from gpunest.search.engines.overlap.changes import Changer
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.engines.overlap.orientations import Candidate
from gpunest.search.prepare.convert import make_job

CROWDING = 0.95  # The parts' share of their room, at which no attempt ever succeeds.
LAYOUTS_A_TEAM = 8


def moves_a_second(backend: Backend, seconds: float) -> float:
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
    return _rate(backend, lambda: separator.run(backend.moves_in_launch), seconds)


def layouts_a_second(backend: Backend, seconds: float) -> float:
    job, budget = make_job(workshop(6))[0], Budget.of(math.inf, None, threading.Event())
    search = Search(job, backend, Options(workers=backend.workers), budget, np.random.default_rng(0))
    grid = ContactGrid(search, Decoding())
    genomes = newcomers(search, LAYOUTS_A_TEAM * backend.resident_teams("decode"))
    return _rate(backend, lambda: len(grid.evaluate(genomes)), seconds)


def _rate(backend: Backend, work: Callable[[], int], seconds: float) -> float:
    """One core is timed by its own clock, since a process of low priority may get little of it."""
    clock = time.process_time if backend.workers == 1 and not backend.is_device else time.monotonic
    work()  # The first launch allocates and loads.
    amount, started = 0, clock()
    while not amount or clock() < started + seconds:
        amount += work()
    return amount / (clock() - started)

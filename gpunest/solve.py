"""nest(): the way of a job, from a Problem to a verified Result."""

import math
import secrets
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from time import monotonic

import numpy as np

from gpunest.errors import InputError, InputWarning
from gpunest.kernels import available_cores, open_backend
from gpunest.model import Problem, Result, Run, checks
from gpunest.search import METHODS
from gpunest.search.budget import Budget, OutOfTime
from gpunest.search.context import Record, Search, Tally
from gpunest.search.convert import make_job, make_layout
from gpunest.search.judge import Judge
from gpunest.search.options import DEFAULT_SECONDS, Options
from gpunest.search.shelves import shelve
from gpunest.version import __version__


def nest(
    problem: Problem,
    *,
    time: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    method: str = "auto",
    backend: str = "auto",
    workers: int | None = None,
    population: int | None = None,
    cells: int | None = None,
    decoder: str | None = None,
    start: Result | None = None,
    callback: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Nest the problem's parts, and return the best layout that passed exact verification.

    The search ends after `time` seconds or `iterations` rounds, whichever comes first (10 seconds if
    neither is given), or when `stop` is set. `callback` gets each better result, in the calling thread.
    `start` is a layout of the same parts to continue from. docs/api.md describes the rest.
    """
    started = monotonic()
    if time is None and iterations is None:
        time = DEFAULT_SECONDS
    workers = available_cores() if workers is None else workers
    options = Options(time, iterations, workers, population, cells, decoder)
    seed = secrets.randbits(31) if seed is None else checks.whole(seed, "the seed")
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    job, misfits = make_job(problem)
    for misfit in misfits:
        warnings.warn(misfit, InputWarning, stacklevel=2)
    engine = open_backend(backend, options.workers)
    budget = Budget(started + (time or math.inf), options.iterations, stop or threading.Event())
    run = Run(__version__, method, engine.name, seed, asdict(options))
    judge, tally = Judge(problem, job), Tally()

    def best_result() -> Result:
        work = replace(run, layouts_evaluated=tally.layouts, search_seconds=tally.seconds)
        ending = replace(work, seconds=monotonic() - started, interrupted=budget.stop.is_set())
        return replace(judge.result, run=ending)

    record = Record(listener=callback and (lambda _: callback(best_result())))
    search = Search(job, engine, options, budget, np.random.default_rng(seed), tally, judge.is_valid, record)
    if start is not None:
        search.offer(make_layout(job, judge.adopted(start)))
    search.offer(shelve(job))
    with suppress(OutOfTime):
        METHODS[method](search)
    return best_result()

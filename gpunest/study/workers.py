"""Carries out runs, on local processes or on a Dask cluster."""

import json
import multiprocessing
import queue
import signal
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from gpunest.errors import BackendError, InputWarning
from gpunest.io.readers.contents import make_problem
from gpunest.io.readers.json.job import parse_job
from gpunest.io.readers.settings import Settings
from gpunest.io.writers.json.solution import render
from gpunest.solve import nest
from gpunest.study.plan import Trial

CONNECT_SECONDS = 10


class Outcome(NamedTuple):
    measures: dict[str, Any]
    layout: bytes | None = None


def failure(error: BaseException) -> Outcome:
    return Outcome({"status": "failed", "error": f"{type(error).__name__}: {error}"})


def carry_out(trial: Trial) -> Outcome:
    trace: list[tuple[float, float]] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # Parts that were left out are counted below.
            problem = make_problem(parse_job(Path(trial.instance), json.loads(trial.job), Settings()))
            result = nest(
                problem,
                method=trial.method,
                seed=trial.seed,
                callback=lambda best: trace.append((best.run.seconds, best.density)),
                **trial.options,
            )
    except Exception as error:  # A failed run is a result too, and must not stop the others.
        return failure(error)
    measures = {"status": "done", "density": result.density, "utility_factor": result.utility_factor}
    measures |= {"length": result.length, "sheets": len(result.sheets), "unplaced": len(result.unplaced)}
    return Outcome(measures | {"run": asdict(result.run), "trace": trace}, render(result))


def _process() -> ProcessPoolExecutor:
    """Ctrl-C is the parent's to handle."""
    return ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )


def run_locally(trials: list[Trial], processes: int) -> Iterator[tuple[Trial, Outcome]]:
    """Each process has a pool to itself, so that one which dies takes only its own run with it."""
    idle = queue.SimpleQueue[ProcessPoolExecutor]()
    for _ in range(processes):
        idle.put(_process())

    def attempt(trial: Trial) -> tuple[Trial, Outcome]:
        process = idle.get()
        try:
            return trial, process.submit(carry_out, trial).result()
        except BrokenProcessPool as error:
            process = _process()
            return trial, failure(error)
        finally:
            idle.put(process)

    others, threads, finished = set(multiprocessing.active_children()), ThreadPoolExecutor(processes), False
    try:
        yield from (
            task.result() for task in as_completed([threads.submit(attempt, trial) for trial in trials])
        )
        finished = True
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for child in set() if finished else set(multiprocessing.active_children()) - others:
            child.kill()
        threads.shutdown()
        while not idle.empty():
            idle.get().shutdown()


def run_on_cluster(trials: list[Trial], address: str) -> Iterator[tuple[Trial, Outcome]]:
    """Dask runs a task again if its worker dies. Where workers declare a GPU, a run takes one."""
    try:
        import distributed
    except ImportError:
        raise BackendError("--scheduler needs Dask; install the cluster extra") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        workers = client.scheduler_info()["workers"].values()
        resources = {"GPU": 1} if any(worker["resources"].get("GPU") for worker in workers) else None
        tasks = {
            client.submit(carry_out, trial, key=f"gpunest-{trial.key}", resources=resources): trial
            for trial in trials
        }
        for task in distributed.as_completed(list(tasks), loop=client.loop):
            try:
                outcome = task.result()
            except distributed.client.FutureCancelledError:
                raise BackendError("the Dask scheduler was lost; start the sweep again to go on") from None
            except Exception as error:  # For one, a run that killed several workers in turn.
                outcome = failure(error)
            yield tasks.pop(task), outcome
            task.release()

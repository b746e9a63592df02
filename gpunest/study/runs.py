"""Carries out one run of a sweep, in whichever process is given it."""

import json
import platform
import re
import warnings
from contextlib import closing, suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from gpunest.errors import InputWarning
from gpunest.io.readers.contents import make_problem
from gpunest.io.readers.json.job import parse_job
from gpunest.io.readers.settings import Settings
from gpunest.io.writers.json.solution import render
from gpunest.kernels.gpus import TRIAL_SECONDS, Gpus
from gpunest.kernels.source import kernels
from gpunest.model import Result
from gpunest.peers import PEERS
from gpunest.peers.translation import Refusal
from gpunest.samples import workshop
from gpunest.solve import nest
from gpunest.study.plan import Trial
from gpunest.study.scores import measures, score


class Outcome(NamedTuple):
    measures: dict[str, Any]
    layout: bytes | None = None


def failure(error: BaseException | str) -> Outcome:
    if isinstance(error, Refusal):
        return Outcome({"status": "refused", "error": str(error)})
    return Outcome(
        {"status": "failed", "error": error if isinstance(error, str) else f"{type(error).__name__}: {error}"}
    )


def carry_out(trial: Trial) -> Outcome:
    found: list[tuple[float, float, float]] = []

    def note(best: Result) -> None:
        found.append((best.run.seconds, best.density, score(best)))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # Parts that were left out are counted below.
            _warm_up(trial.method, trial.options["backend"])
            problem = make_problem(parse_job(Path(trial.instance), json.loads(trial.job), Settings()))
            result = nest(problem, method=trial.method, seed=trial.seed, callback=note, **trial.options)
        record = {"status": "done", **measures(result), "run": asdict(result.run), "machine": _machine()}
        record["trace"] = [(seconds, density) for seconds, density, _ in found]
        record["scores"] = [(seconds, score) for seconds, _, score in found]
        return Outcome(record, render(result))
    except Exception as error:  # A failed run is a result too, and must not stop the others.
        return failure(error)


@cache
def _warm_up(method: str, backend: str) -> None:
    """Or the first run of a process would pay for imports, and for loading kernels onto a GPU."""
    if method in PEERS:
        return
    if backend in ("auto", "cuda"):
        with closing(Gpus.visible(1)) as gpus:
            gpus.enlist(kernels())
            gpus.wait(TRIAL_SECONDS)
    nest(workshop(1), method=method, backend=backend, iterations=1, time=1, population=2, workers=1, seed=0)


@cache
def _machine() -> str:
    """Its kind, and not its name: the like nodes of a cluster may be pooled."""
    model = None
    with suppress(OSError):
        model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{model[1] if model else platform.processor() or 'unknown CPU'}, {platform.system()} {platform.machine()}"

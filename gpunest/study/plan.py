"""A study file, and the runs that it asks for."""

import glob
import hashlib
import itertools
import json
import math
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io import read
from gpunest.io.files import read_text
from gpunest.io.writers.json.job import format_job
from gpunest.kernels import check_name
from gpunest.model import Problem, checks
from gpunest.peers import PEERS, check_options
from gpunest.search.core.options import Options
from gpunest.search.core.parameters import all_parameters, flattened, parse_parameters
from gpunest.search.methods import find_method
from gpunest.study.generators import FAMILIES, generate

MAX_RUNS = 100_000
_KEYS = (
    "instances",
    "methods",
    "seeds",
    "time",
    "iterations",
    "objective",
    "backend",
    "workers",
    "parameters",
)
# Arguments of nest(), and the methods that each means nothing to.
_OPTIONS = {
    "population": ("blf", "random", *PEERS),
    "cells": ("random", "nfp", *PEERS),
    "time": (),
    "iterations": (),
}


@dataclass(frozen=True)
class Trial:
    """One run. It holds all that a worker on another machine needs."""

    instance: str
    method: str
    seed: int
    parameters: dict[str, Any]  # As the study gives them.
    options: dict[str, Any]  # For nest().
    job: str = field(repr=False)
    fingerprint: str  # Of the job, so that an edited instance is run again.

    @property
    def key(self) -> str:
        what = json.dumps(
            [self.instance, self.fingerprint, self.method, self.seed, self.options], sort_keys=True
        )
        return hashlib.sha256(what.encode()).hexdigest()[:16]


def read_study(path: Path) -> list[Trial]:
    """Every run of the study, with all of its values checked."""
    with naming(path):
        try:
            study = tomllib.loads(read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        if unknown := [key for key in study if key not in _KEYS]:
            raise InputError(f"unknown key {unknown[0]!r}; the keys are {', '.join(_KEYS)}")
        seeds = study.get("seeds", 3)
        seeds = seeds if isinstance(seeds, list) else range(1, 1 + checks.whole(seeds, "seeds", 1, MAX_RUNS))
        variants, instances = _variants(study), _instances(path.parent, study)
        if not 0 < (count := len(seeds) * len(variants) * len(instances)) <= MAX_RUNS:
            raise InputError(f"the study has {count:,} runs; it must have from 1 to {MAX_RUNS:,}")
        trials = [
            Trial(name, method, checks.whole(seed, "a seed"), parameters, options, job, fingerprint)
            for seed in seeds
            for name, (job, fingerprint) in instances.items()
            for method, parameters, options in variants
        ]
        return list({trial.key: trial for trial in trials}.values())


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _variants(study: dict[str, Any]) -> list[tuple[str, dict[str, Any], dict[str, Any]]]:
    """Each method under every combination of the parameters that it has."""
    if not isinstance(grid := study.get("parameters", {}), dict):
        raise InputError("parameters must be a table")
    grid = {name.replace("-", "_"): _listed(values) for name, values in flattened(grid).items()}
    common = {"backend": study.get("backend", "auto"), "workers": study.get("workers", 1)}
    check_name(common["backend"])
    common |= {key: study[key] for key in ("time", "iterations") if key in study}
    if not {"time", "iterations"} & {*common, *grid}:
        raise InputError("give each run a budget: time or iterations")
    variants, used = [], set[str]()
    for method in _listed(study.get("methods", "auto")):
        is_peer = isinstance(method, str) and method in PEERS
        kind = find_method("auto" if is_peer else method).Parameters
        own = set() if is_peer else {name for name, *_ in all_parameters(kind())}
        names = [name for name in grid if name in own or method not in _OPTIONS.get(name, (method,))]
        used.update(names)
        if math.prod(len(grid[name]) for name in names) > MAX_RUNS:
            raise InputError(f"the study has more than {MAX_RUNS:,} runs")
        for values in itertools.product(*(grid[name] for name in names)):
            parameters = dict(zip(names, values))
            options = common | {name: value for name, value in parameters.items() if name not in own}
            settings = {name: value for name, value in parameters.items() if name in own}
            Options(**{name: value for name, value in options.items() if name != "backend"})
            parse_parameters(kind, settings, method)
            if is_peer:
                check_options(method, options)
            variants.append((method, parameters, options | {"settings": settings}))
    if unused := grid.keys() - used:
        raise InputError(f"none of the study's methods has the parameter {min(unused)!r}")
    return variants


def _instances(folder: Path, study: dict[str, Any]) -> dict[str, tuple[str, str]]:
    """By name: the job as JSON, and its fingerprint."""
    problems: dict[str, Problem] = {}
    for pattern in map(str, _listed(study.get("instances", []))):
        family, _, seed = pattern.partition(":")
        if family in FAMILIES and seed.isdecimal():
            problems[f"{family}-{seed}"] = generate(family, int(seed))
            continue
        exact = [pattern] if (folder / pattern).exists() else []
        if not (matches := exact or sorted(glob.glob(pattern, root_dir=folder))):
            raise InputError(f"no instance matches {pattern!r}; paths are from the study file's folder")
        for match in matches:
            problems[match if Path(match).stem in problems else Path(match).stem] = read(folder / match)
    jobs = {}
    for name, problem in problems.items():
        with naming(name):
            job = json.dumps(
                format_job(replace(problem, objective=study.get("objective", problem.objective)))
            )
        jobs[name] = job, hashlib.sha256(job.encode()).hexdigest()
    return jobs

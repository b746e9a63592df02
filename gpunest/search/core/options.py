"""The settings of a search."""

import secrets
from dataclasses import dataclass, field
from typing import Any

from gpunest.errors import InputError
from gpunest.kernels import available_cores
from gpunest.kernels.decoder import FORMS
from gpunest.model import checks

DEFAULT_SECONDS = 10.0
MAX_CELLS = 16_384
MAX_POPULATION = 1_000_000
MAX_WORKERS = 1_024


@dataclass(frozen=True)
class Options:
    time: float | None = None
    iterations: int | None = None
    workers: int = 1
    population: int | None = None
    cells: int | None = None
    decoder: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # The method's own parameters.

    def __post_init__(self) -> None:
        if self.time is not None:
            checks.store(self, time=checks.positive(self.time, "the time"))
        limits = {
            "iterations": 10**12,
            "workers": MAX_WORKERS,
            "population": MAX_POPULATION,
            "cells": MAX_CELLS,
        }
        for name, most in limits.items():
            if getattr(self, name) is not None:
                checks.store(self, **{name: checks.whole(getattr(self, name), name, 1, most)})
        if self.decoder is not None and str(self.decoder) not in FORMS:
            raise InputError(f"unknown decoder {self.decoder!r}; choose from {', '.join(FORMS)}")


def chosen_time(time: float | None, iterations: int | None) -> float | None:
    return DEFAULT_SECONDS if time is None and iterations is None else time


def chosen_workers(workers: int | None) -> int:
    return available_cores() if workers is None else workers


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else checks.whole(seed, "the seed")

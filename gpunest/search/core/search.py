"""What a stage or a method is handed: the job, the means, and the best layout so far."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.gpus import Gpus
from gpunest.search.core import objective
from gpunest.search.core.budget import ITERATION, Budget, OutOfTime
from gpunest.search.core.job import Job
from gpunest.search.core.layout import Layout
from gpunest.search.core.options import Options

QUICK_MOVE_SECONDS = 2.5e-6


class Capacity(NamedTuple):
    """What a search plans with."""

    workers: int  # Tasks that run side by side.
    speed: float  # Of all of them, in native cores.
    launch_seconds: float  # Of the overlap search, between two looks at the clock.


@dataclass
class Tally:
    """The work done."""

    layouts: int = 0
    seconds: float = 0.0
    cache: Counter[str] = field(default_factory=Counter)
    stages: list[dict[str, Any]] = field(default_factory=list)
    decoder_slowness: float | None = None  # What the last decoding took, against its estimate.


@dataclass
class Record:
    """The best layout so far. Only that of the whole job has a judge, which gives the rows that are at fault."""

    layout: Layout | None = None
    listener: Callable[[Layout], object] | None = None
    judge: Callable[[Layout], np.ndarray] | None = None
    mend: "Callable[[Search, Layout], object] | None" = None  # Offers layouts with the missing parts placed.
    source: str = ""  # The stage that found it.


class Planner(Protocol):
    """How a stage has a smaller job solved, without knowing the other stages. It never raises OutOfTime."""

    def nest(self, search: "Search") -> None: ...

    def improve_on(self, search: "Search") -> None:
        """Only with the stages that go on from the best layout."""


@dataclass(frozen=True)
class Search:
    job: Job
    backend: Backend
    options: Options
    budget: Budget
    random: np.random.Generator
    gpus: Gpus = field(default_factory=Gpus)  # They join the back end.
    tally: Tally = field(default_factory=Tally)
    record: Record = field(default_factory=Record)
    engine: Any = None  # Of the overlap search, if a stage has built one for its smaller jobs to share.
    remote: Any = None  # Workers in other processes, or on other machines.
    simulated_workers: int = 2  # That a counted run is planned for, whatever the machine has.

    @property
    def best(self) -> Layout | None:
        return self.record.layout

    @property
    def solved(self) -> bool:
        return self.best is not None and objective.is_optimal(self.job, self.best)

    @property
    def decoder(self) -> str:
        return self.options.decoder or self.backend.decoder

    @property
    def capacity(self) -> Capacity:
        if self.budget.clock.counts_work:
            return Capacity(self.simulated_workers, self.simulated_workers, launch_seconds=0.002)
        speed = self.backend.speed
        workers = self.options.workers if speed >= 1 else 1  # NumPy holds the GIL most of the time.
        return Capacity(workers, speed, QUICK_MOVE_SECONDS * self.backend.moves_in_launch)

    def improves(self, layout: Layout) -> bool:
        return self.best is None or objective.is_better(self.job, layout, self.best)

    def offer(self, layout: Layout) -> bool:
        """Keep the layout if it is better than the best and exactly valid. Faulty parts are placed again."""
        record = self.record
        if not self.improves(layout):
            return False
        if record.judge and len(faulty := record.judge(layout)):
            self._mend(layout.subset(~np.isin(np.arange(len(layout.kind)), faulty)))
            return False
        record.layout = layout
        if record.listener:
            record.listener(layout)
        return True

    def _mend(self, sound: Layout) -> None:
        mend, self.record.mend = self.record.mend, None  # What it offers is not mended again.
        try:
            if mend:
                mend(self, self.job.tidied(sound))
        finally:
            self.record.mend = mend

    def rounds(self) -> Iterator[float]:
        """Each counts as an iteration, and yields the share of the budget that is spent."""
        seconds = self.budget.seconds_left
        while not (self.budget.expired() or self.solved):
            yield 1 - self.budget.seconds_left / seconds
            self.budget.spend(ITERATION)

    @contextmanager
    def stage(self, share: float) -> Iterator["Search"]:
        """The same search under a share of the budget. Running out of that ends only the stage."""
        with suppress(OutOfTime):
            yield replace(self, budget=self.budget.share(share))

    def subproblem(
        self,
        job: Job,
        share: float = 1.0,
        start: Layout | None = None,
        listener: Callable[[Layout], object] | None = None,
    ) -> "Search":
        """The search of another job. Its layouts are verified once they are part of a whole one."""
        return replace(self, job=job, budget=self.budget.share(share), record=Record(start, listener))


def warn_of_boxes() -> None:
    message = (
        "the layout is only the parts' boxes, stacked: there was no time to nest them, so give it more time"
    )
    warnings.warn(message, RuntimeWarning, stacklevel=2)

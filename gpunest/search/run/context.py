"""What a strategy is handed: the job, the means, and the best layout so far."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.gpus import Gpus
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.run.budget import Budget, OutOfTime
from gpunest.search.run.options import Options


@dataclass
class Tally:
    """The work done, for the report."""

    layouts: int = 0
    seconds: float = 0.0
    cache: Counter[str] = field(default_factory=Counter)


@dataclass
class Record:
    """The best valid layout so far, and who wants to hear of the next."""

    layout: Layout | None = None
    listener: Callable[[Layout], object] | None = None


@dataclass(frozen=True)
class Search:
    job: Job
    backend: Backend
    options: Options
    budget: Budget
    random: np.random.Generator
    tally: Tally
    is_valid: Callable[[Job, Layout], bool]  # The exact check, against the user's own shapes.
    record: Record
    gpus: Gpus  # They join the back end.

    @property
    def best(self) -> Layout | None:
        return self.record.layout

    @property
    def decoder(self) -> str:
        return self.options.decoder or self.backend.decoder

    def improves(self, layout: Layout) -> bool:
        if self.best is None:
            return True
        *major_rank, length = self.job.rank(self.best)
        return self.job.rank(layout) < (*major_rank, length * (1 - 1e-9))

    def offer(self, layout: Layout) -> bool:
        """Keep the layout if it is better than the best and exactly valid."""
        return self.improves(layout) and self.adopt(layout)

    def adopt(self, layout: Layout) -> bool:
        """Keep a layout that is better in a way that its rank does not show, if it is exactly valid."""
        if not self.is_valid(self.job, layout):
            return False
        self.record.layout = layout
        if self.record.listener:
            self.record.listener(layout)
        return True

    def rounds(self) -> Iterator[float]:
        """Yields the share of the budget that is spent, until it is all gone or nothing can be gained."""
        done, seconds = 0, self.budget.seconds_left
        while self.budget.allows(done) and not self.solved:
            yield (
                done / self.budget.iterations
                if self.budget.iterations
                else 1 - self.budget.seconds_left / seconds
            )
            done += 1

    @contextmanager
    def stage(self, share: float) -> Iterator["Search"]:
        """The same search under a share of the budget. Running out of that ends only the stage."""
        with suppress(OutOfTime):
            yield replace(self, budget=self.budget.share(share))

    def subproblem(
        self, job: Job, start: Layout | None, share: float, listener: Callable[[Layout], object] | None = None
    ) -> "Search":
        """A search of some of the parts, from a valid layout of them."""
        return replace(self, job=job, budget=self.budget.share(share), record=Record(start, listener))

    @property
    def solved(self) -> bool:
        return self.best is not None and self.job.is_optimal(self.best)

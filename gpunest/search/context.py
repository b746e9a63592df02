"""What a strategy is handed: the job, the means, and the best layout so far."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.search.budget import Budget
from gpunest.search.job import Job, Layout
from gpunest.search.options import Options


@dataclass
class Tally:
    """The work done, for the report."""

    layouts: int = 0
    seconds: float = 0.0


@dataclass
class Search:
    job: Job
    backend: Backend
    options: Options
    budget: Budget
    random: np.random.Generator
    accept: Callable[[Layout], bool]  # Verifies a layout and, if it is valid, publishes it.
    tally: Tally
    best: Layout | None = None

    def improves(self, layout: Layout) -> bool:
        return self.best is None or layout.length < self.best.length * (1 - 1e-9)

    def offer(self, layout: Layout) -> bool:
        """Keep the layout if it is better than the best and exactly valid."""
        if self.improves(layout) and self.accept(layout):
            self.best = layout
            return True
        return False

    @property
    def solved(self) -> bool:
        return self.best is not None and self.best.length <= self.job.least_length * (1 + 1e-8)

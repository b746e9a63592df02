"""Decoding with the large parts first, at some effort."""

import math
from typing import NamedTuple

import numpy as np

from gpunest.search.core import Search
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import Decoding
from gpunest.search.engines.decoder.genomes import newcomers


class Effort(NamedTuple):
    cells: int  # Across a typical part.
    choices: int = 1  # Each step places the best of this many parts.
    pulls: tuple[float, float] = (0.7, 2.5)  # Weaker finds snugger places, and leaves more holes behind.
    angles: int = 4  # For a part that may take any. The improving loop finds the others.

    def seconds(self, search: Search) -> float:
        """An estimate, for one layout on one core."""
        step = self.cells**2.2 * (0.4 + 0.6 * self.choices) / self.pulls[0] ** 0.35
        return 3e-8 * len(search.job.copies) * step

    def grid(self, search: Search, order: list[int] | None = None) -> ContactGrid:
        return ContactGrid(search, Decoding(), self.cells, self.angles, order=order, choices=self.choices)

    def decode(self, grid: ContactGrid, count: int) -> None:
        """Offer the best of that many layouts, and note how long they took against the estimate."""
        search = grid.search
        genomes = newcomers(search, count, most_noise=min(0.4, 0.05 * (count - 1)))
        weakest, strongest = np.log(self.pulls)
        genomes.pull[:] = np.exp(search.random.uniform(weakest, strongest, count))
        started = search.budget.now()
        estimate = self.seconds(search) * math.ceil(count / search.capacity.workers)
        if len(grid.evaluate(genomes)):
            search.budget.spend(estimate)
            search.tally.decoder_slowness = (search.budget.now() - started) / estimate

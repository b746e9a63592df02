"""What the two rectangle searches share: packings of the blocks in some sheets, and launches of a steady length."""

import time
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gpunest.kernels.packer import Packer
from gpunest.search.job.layout import Layout
from gpunest.search.rectangles.blocks import Blocks
from gpunest.search.run.context import Search

MOST_SLOTS = 2**19
LAUNCH_SECONDS = 0.03
STEPS_IN_ITERATION = 200
ORDERS = 48
MOST_REACH = 12.0  # Of a ruin, in typical blocks.


class Temper(NamedTuple):
    least_reach: float  # Each launch draws a reach, from this up.
    focus: float  # The reward for free space in one piece.
    temperatures: tuple[float, float]  # In typical blocks' areas. The teams' lie between these.


class RectangleSearch(ABC):
    """Penalties are in units of area, like the reward."""

    temper: Temper

    def __init__(self, search: Search, blocks: Blocks, sizes: np.ndarray, worths: np.ndarray) -> None:
        """`sizes` are those of the bins, and `worths` those of the kinds."""
        self._search, self._job, self._blocks = search, search.job, blocks
        self._is_timed = search.budget.iterations is None
        teams = search.options.workers if self._is_timed else 2
        seeds = search.random.integers(2**32, size=teams)
        capacity = min(_most_in_bin(blocks, sizes), MOST_SLOTS // len(sizes))
        self._packer = Packer(search.backend, blocks.records(worths), blocks.counts, sizes, capacity, seeds)
        worths = self._packer.blocks["worth"]
        self._penalties = np.tile(
            worths * (blocks.areas @ blocks.counts) / (worths @ blocks.counts), (teams, 1)
        )
        typical = np.average(blocks.areas, weights=blocks.counts)
        longest = min(sizes.max(), MOST_REACH * np.sqrt(typical))
        self._reaches = np.geomspace(min(longest, self.temper.least_reach * np.sqrt(typical)), longest, 8)
        temperatures = np.geomspace(*self.temper.temperatures, 2 * teams + 1)[1::2]
        self._packer.packings["temperature"] = typical * temperatures
        self.steps = 2 if self._is_timed else STEPS_IN_ITERATION

    @abstractmethod
    def advance(self) -> Layout | None:
        """One launch, and the layout that it found, if that is the best of this search."""

    def _measures(self) -> list[np.ndarray]:
        """Of how early each block should be put back."""
        sizes = self._blocks.sizes
        return [self._penalties.mean(axis=0), sizes.max(axis=1) ** 2, self._blocks.areas, *(sizes.T**2)]

    def _launch(self) -> np.ndarray:
        """Gives the worth that waits in each team's best packing."""
        random, tally, started = self._search.random, self._search.tally, time.perf_counter()
        measures = self._measures()
        keys = np.log(np.maximum(measures, 1e-300))[np.arange(ORDERS) % len(measures)]
        keys += random.uniform(0, 1, (ORDERS, 1)) * random.normal(size=keys.shape)
        orders = np.argsort(-keys, axis=1)
        self._packer.run(self.steps, self._penalties, orders, random.choice(self._reaches), self.temper.focus)
        seconds, losses = time.perf_counter() - started, self._packer.packings["least_loss"].copy()
        tally.seconds += seconds
        tally.layouts += len(losses)
        if self._is_timed and losses.all():  # A launch ends early once nothing waits.
            self.steps = max(2, int(self.steps * min(8, LAUNCH_SECONDS / seconds)))
        return losses


def _most_in_bin(blocks: Blocks, sizes: np.ndarray) -> int:
    smallest_first = np.sort(np.repeat(blocks.areas, blocks.counts))
    return int(np.searchsorted(smallest_first.cumsum(), sizes.prod(axis=1).max())) + 1

"""What the two rectangle searches share: packings of the blocks in some sheets, and launches of a steady length."""

import time
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gpunest.kernels.packer import Packer
from gpunest.search.core import Layout, Search
from gpunest.search.engines.rectangles.blocks import Blocks

MOST_SLOTS = 2**19
LAUNCH_SECONDS = 0.03
STEP_SECONDS = 2e-5  # What a step counts as.
ORDERS = 48
MOST_REACH = 12.0  # Of a ruin, in typical blocks.


class Temper(NamedTuple):
    least_reach: float  # Each launch draws a reach, from this up.
    focus: float  # The reward for free space in one piece.
    temperatures: tuple[float, float]  # In typical blocks' areas. The teams' lie between these.


class RectangleSearch(ABC):
    """Penalties are in units of area, like the reward."""

    temper: Temper

    def __init__(self, search: Search, blocks: Blocks, stocks: tuple[int, ...], worths: np.ndarray) -> None:
        """`worths` are those of the kinds."""
        self._search, self._job, self._blocks = search, search.job, blocks
        self._stocks, teams = stocks, search.capacity.workers
        sizes = self._sizes()
        seeds = search.random.integers(2**32, size=teams)
        capacity = min(_most_in_bin(blocks, sizes), MOST_SLOTS // len(sizes))
        self._packer = Packer(
            search.backend, blocks.records(worths), blocks.counts, sizes, self._obstacles(), capacity, seeds
        )
        worths = self._packer.blocks["worth"]
        self._penalties = np.tile(
            worths * (blocks.areas @ blocks.counts) / (worths @ blocks.counts), (teams, 1)
        )
        typical = np.average(blocks.areas, weights=blocks.counts)
        longest = min(sizes.max(), MOST_REACH * np.sqrt(typical))
        self._reaches = np.geomspace(min(longest, self.temper.least_reach * np.sqrt(typical)), longest, 8)
        temperatures = np.geomspace(*self.temper.temperatures, 2 * teams + 1)[1::2]
        self._packer.packings["temperature"] = typical * temperatures
        self.steps = 2

    @abstractmethod
    def advance(self) -> Layout | None:
        """One launch, and the layout that it found, if that is the best of this search."""

    def _sizes(self) -> np.ndarray:
        """Of the bins. Blocks carry the spacing on two sides, and so do bins."""
        stocks = [self._job.stocks[stock] for stock in self._stocks]
        return np.array([(stock.width, stock.height) for stock in stocks]) + self._job.spacing

    def _obstacles(self) -> list[np.ndarray]:
        """A block's spacing may lie over an obstacle."""
        inset = np.array([1, 1, 0, 0]) * self._job.spacing
        return [self._job.stocks[stock].obstacle_boxes() + inset for stock in self._stocks]

    def _measures(self) -> list[np.ndarray]:
        """Of how early each block should be put back."""
        sizes = self._blocks.sizes
        return [self._penalties.mean(axis=0), sizes.max(axis=1) ** 2, self._blocks.areas, *(sizes.T**2)]

    def _launch(self) -> np.ndarray:
        """Gives the worth that waits in each team's best packing."""
        random, tally, started = self._search.random, self._search.tally, time.perf_counter()
        budget, measures = self._search.budget, self._measures()
        begun = budget.now()
        keys = np.log(np.maximum(measures, 1e-300))[np.arange(ORDERS) % len(measures)]
        keys += random.uniform(0, 1, (ORDERS, 1)) * random.normal(size=keys.shape)
        orders = np.argsort(-keys, axis=1)
        self._packer.run(self.steps, self._penalties, orders, random.choice(self._reaches), self.temper.focus)
        budget.spend(STEP_SECONDS * self.steps)
        losses = self._packer.packings["least_loss"].copy()
        tally.seconds += time.perf_counter() - started
        tally.layouts += len(losses)
        if losses.all():  # A launch ends early once nothing waits.
            self.steps = max(
                2,
                int(
                    self.steps
                    * min(8, min(LAUNCH_SECONDS, budget.seconds_left / 4) / max(1e-9, budget.now() - begun))
                ),
            )
        return losses


def _most_in_bin(blocks: Blocks, sizes: np.ndarray) -> int:
    smallest_first = np.sort(np.repeat(blocks.areas, blocks.counts))
    return int(np.searchsorted(smallest_first.cumsum(), sizes.prod(axis=1).max())) + 1

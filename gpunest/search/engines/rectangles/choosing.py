"""Fills given sheets with the blocks that are worth most."""

import numpy as np

from gpunest.search.core import Job, Layout, Search
from gpunest.search.engines.rectangles.blocks import Blocks
from gpunest.search.engines.rectangles.search import RectangleSearch, Temper

PATIENCE = 15  # Launches without a gain, after which a team begins again. Its first rows decide much.


class Choosing(RectangleSearch):
    temper = Temper(least_reach=7.0, focus=0.1, temperatures=(0.07, 0.25))

    def __init__(self, search: Search, blocks: Blocks, stocks: tuple[int, ...]) -> None:
        super().__init__(search, blocks, stocks, search.job.worths)
        self._least_loss = np.inf
        self._idle = np.zeros(len(self._packer.packings), int)

    def _measures(self) -> list[np.ndarray]:
        return [*super()._measures(), *[(self._penalties[0] / self._blocks.areas) ** 3] * 3]

    def advance(self) -> Layout | None:
        self._packer.clear(self._idle >= PATIENCE)
        before = self._packer.packings["least_loss"].copy()
        losses = self._launch()
        self._idle = np.where(losses < before, 0, self._idle + 1)
        if losses.min() >= self._least_loss * (1 - 1e-12):
            return None
        self._least_loss = losses.min()
        return self._job.tidied(self._blocks.layout(*self._packer.best(int(losses.argmin())), self._stocks))


def best_blocks(job: Job) -> Blocks:
    """If the blocks of more than the mean yield can fill the stock, the others would only be in the way."""
    blocks = Blocks(job)
    yields = job.worths[blocks.kinds] * blocks.parts / blocks.areas
    areas = blocks.areas * blocks.counts
    is_good = yields >= np.average(yields, weights=areas) * (1 - 1e-9)
    if areas @ is_good >= job.stock_area and not job.tiers.any():
        blocks.counts = blocks.counts * is_good
    return blocks

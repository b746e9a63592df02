"""Packs the parts as rectangles, for as long as that does better than the other stages have."""

from dataclasses import dataclass

from gpunest.search.core import Planner, Search, Stage, within
from gpunest.search.engines.rectangles.blocks import Blocks
from gpunest.search.engines.rectangles.choosing import Choosing, best_blocks
from gpunest.search.engines.rectangles.search import RectangleSearch
from gpunest.search.engines.rectangles.shortening import Shortening


@dataclass(frozen=True)
class Rectangles(Stage):
    trial: float = within(0.07, 0.001, 1)  # Of its time. It goes on only if it has the best layout by then...
    patience: float = within(0.4, 0, 1)  # ...and for no longer than this without a gain.

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        job, best, budget = search.job, search.best, search.budget
        if best is None or not best.stocks or not set(best.stocks) <= set(stocks):
            return
        packing: RectangleSearch
        if job.missing(best.kind).any():
            packing = Choosing(search, best_blocks(job), best.stocks)
        else:
            packing = Shortening(search, Blocks(job), best)
        seconds, turn = budget.seconds_left, budget.share(self.trial)
        while not (turn.expired() or search.solved):
            if (layout := packing.advance()) and search.offer(layout):
                turn = budget.at_most(self.patience * seconds)
                if isinstance(packing, Choosing) and not job.missing(layout.kind).any():
                    packing = Shortening(search, Blocks(job), layout)

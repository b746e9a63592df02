"""Pushes the parts of each sheet toward its lower left corner."""

from dataclasses import dataclass

import numpy as np

from gpunest.search.core import Layout, Planner, Search, Stage, within
from gpunest.search.engines.exact.repair import Repairer
from gpunest.search.engines.exact.sheets import for_each_layout


@dataclass(frozen=True)
class Tidy(Stage):
    # On a sheet. With more, a round of the linear program takes too long.
    most_parts: int = within(400, 1, 10**5)

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        repairer = Repairer(search)

        def settled(parts: Layout) -> np.ndarray:
            if len(parts.kind) > self.most_parts:
                return parts.position
            return repairer.settled(parts, parts.stocks[parts.sheet[0]])

        for_each_layout(search, settled)

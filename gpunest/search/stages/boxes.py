"""The layout that is there at once."""

from dataclasses import dataclass

from gpunest.search.core import Planner, Search, Stage
from gpunest.search.engines.boxes import stacked


@dataclass(frozen=True)
class Boxes(Stage):
    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        search.offer(stacked(search.job))

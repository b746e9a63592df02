"""The interface of a stage. Its fields are its parameters, which `--set STAGE.NAME=VALUE` changes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from gpunest.search.core.parameters import within
from gpunest.search.core.search import Planner, Search


@dataclass(frozen=True)
class Stage(ABC):
    share: float = within(1.0, 1e-3, 1)  # The most that it takes of the time that is left.

    @abstractmethod
    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        """Offer layouts to the search. `stocks` are the types that its gate has passed, the cheapest first."""

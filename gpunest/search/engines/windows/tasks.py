"""A task of the improving loop, and its report. Both are plain data, which any worker can take."""

from dataclasses import dataclass
from typing import NamedTuple

from gpunest.search.core import within
from gpunest.search.engines.overlap.orientations import Candidate
from gpunest.search.engines.overlap.tuning import IN_CHAINS
from gpunest.search.engines.windows.dividing import Outcome, Window
from gpunest.search.engines.windows.space import Score


@dataclass(frozen=True)
class Tactics:
    """How a window is searched. A step is the share of its length by which a challenge is shorter."""

    heat: float = within(0.0, 0, 1)  # How soon the separation lifts a part out of its place.
    # With any, it takes one overlap at a time, and keeps a chain of moves that adds up to this many cells of it.
    allowance: float = within(0.0, 0, 100)
    least_step: float = within(0.00015, 1e-6, 0.1)
    most_step: float = within(0.002, 1e-6, 0.5)
    # Passes or chains without a gain, after which an attempt has failed.
    patience: int = within(100, 1, 10**6)
    end_rate: float = within(0.7, 0, 1)  # How often a room is shortened near its end.
    saving_rate: float = within(0.1, 0, 1)  # How often a sheet is dropped or traded at one stroke.
    misses: int = within(1, 1, 1000)  # Failed attempts that are kept...
    retry_rate: float = within(0.8, 0, 1)  # ...and how often one is tried again.
    compacts_early: bool = False  # Whether it goes on from exact layouts, or makes only the last one exact.

    def at(self, progress: float) -> "Tactics":
        """For that share of a descent, if they change in its course."""
        return self

    @property
    def settings(self) -> dict[str, float]:
        """Its share of the separation's tuning."""
        return IN_CHAINS | {"chain_allowance": self.allowance} if self.allowance else {}


class Miss(NamedTuple):
    loss: float
    candidate: Candidate


class State(NamedTuple):
    """What one task hands on to the next. The best and the misses hold only for the same window."""

    step: float
    repair_seconds: float  # What it takes to make the window exact.
    credit: float = 0.0  # Seconds that may go to compacting misses.
    best: Candidate | None = None
    misses: tuple[Miss, ...] = ()


class Task(NamedTuple):
    window: Window
    tactics: Tactics
    state: State
    seed: int
    seconds: float
    teams: int  # Attempts side by side, which all go on from a success.
    progress: tuple[float, float] = (0.0, 0.0)  # Of its descent, at its start and at its end.


class Report(NamedTuple):
    outcome: Outcome | None  # If it is better than the window was.
    state: State
    attempts: int
    is_unbeatable: bool
    score: Score | None = None  # Of the outcome.

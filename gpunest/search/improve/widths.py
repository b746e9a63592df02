"""Chooses between narrow windows and wide ones, round by round.

In a wide window parts find gaps and partners from far away. Narrow ones are quicker to search and to repair,
and each keeps its gains whatever becomes of the others. Which pays more changes as a run goes on.
"""

import math
from dataclasses import dataclass

from gpunest.search.improve.window_search import FIRST_STEP
from gpunest.search.run.context import Search

MOST_PARTS = 450  # For wide windows. With more, a repair takes seconds.
SECONDS_A_PART = 0.012  # Of a core. With less, wide windows would spend too much of it on their repairs.
ITERATIONS_A_PART = 1.2  # The same under a work budget.
MEMORY = 0.3  # The weight of the earlier rounds in a pace.
NARROW_REPAIR_SECONDS, REPAIR_SECONDS_A_PART = 0.05, 0.001  # Guesses, until a repair has been timed.


@dataclass
class Width:
    """What is known of the rounds with one kind of window."""

    is_wide: bool
    repair_seconds: float  # Of one window.
    step: float = FIRST_STEP
    pace: float = math.inf  # What its last rounds gained, for the time or the work that they took.

    def note_pace(self, pace: float) -> None:
        """One round may gain nothing by chance, so those before it still count."""
        self.pace = pace if math.isinf(self.pace) else pace + MEMORY * (self.pace - pace)


def widths_for(search: Search) -> list[Width]:
    """The one to begin with is first."""
    narrow = Width(False, NARROW_REPAIR_SECONDS)
    if not _affords_wide_windows(search):
        return [narrow]
    return [Width(True, REPAIR_SECONDS_A_PART * len(search.job.copies)), narrow]


def next_width(widths: list[Width], last: Width) -> Width:
    """The one with the best pace, and at a tie the other. Paces fall, so one that waits gets its turn."""
    return max(widths, key=lambda width: (width.pace, width is not last))


def _affords_wide_windows(search: Search) -> bool:
    parts, budget = len(search.job.copies), search.budget
    if not search.job.is_strip or parts > MOST_PARTS:
        return False
    if budget.iterations is not None:
        return budget.iterations >= ITERATIONS_A_PART * parts
    return budget.seconds_left * search.backend.speed >= SECONDS_A_PART * parts

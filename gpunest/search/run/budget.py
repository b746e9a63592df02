"""When a search must end."""

import math
import threading
import time
from dataclasses import dataclass, field, replace


class OutOfTime(Exception):
    """Raised from set-up work, which has no layout to offer when the budget ends."""


@dataclass(frozen=True)
class Budget:
    deadline: float = math.inf  # On the clock of time.monotonic.
    iterations: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else self.deadline - time.monotonic()

    def expired(self) -> bool:
        return self.seconds_left <= 0

    def check(self) -> None:
        if self.expired():
            raise OutOfTime

    def allows(self, iterations_done: int) -> bool:
        return not self.expired() and (self.iterations is None or iterations_done < self.iterations)

    def extended(self, seconds: float) -> "Budget":
        return replace(self, deadline=self.deadline + seconds)

    def at_most(self, seconds: float) -> "Budget":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def finishing(self, fraction: float, seconds: float) -> "Budget":
        """For what follows the search: that fraction of the iterations, or else no more than these seconds."""
        if self.iterations is not None:
            return replace(self, iterations=self.share(fraction).iterations)
        return self.at_most(seconds)

    def time_share(self, fraction: float) -> "Budget":
        """A budget with that fraction of the time left, and all of the iterations."""
        return replace(self, deadline=time.monotonic() + fraction * (self.deadline - time.monotonic()))

    def share(self, fraction: float) -> "Budget":
        """A budget for one stage: that fraction of the time left, and of the iterations."""
        iterations = self.iterations and max(1, round(self.iterations * fraction))
        return replace(self.time_share(fraction), iterations=iterations)

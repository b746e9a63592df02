"""When a search must end, and the one clock that says so.

The clock runs in seconds. Under a limit of iterations they are counted and not measured: each piece of work adds
what it would take a typical core. So the same code plans both kinds of run, and a counted one repeats exactly.
"""

import math
import threading
import time
from dataclasses import dataclass, field, replace

ITERATION = 2**-8  # Counted seconds. A power of two adds up without rounding.


class OutOfTime(Exception):
    """Raised from set-up work, which has no layout to offer when the budget ends."""


@dataclass
class Clock:
    counts_work: bool = False
    work: float = 0.0


@dataclass(frozen=True)
class Budget:
    deadline: float = math.inf  # As time.monotonic gives it.
    work_end: float = math.inf
    stop: threading.Event = field(default_factory=threading.Event)
    clock: Clock = field(default_factory=Clock)

    @staticmethod
    def of(deadline: float, iterations: int | None, stop: threading.Event) -> "Budget":
        return Budget(deadline, (iterations or math.inf) * ITERATION, stop, Clock(iterations is not None))

    def now(self) -> float:
        return self.clock.work if self.clock.counts_work else time.monotonic()

    def spend(self, seconds: float) -> None:
        """Count work. What overruns this budget is not taken from later stages."""
        self.clock.work = max(self.clock.work, min(self.clock.work + seconds, self.work_end))

    @property
    def real_seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else self.deadline - time.monotonic()

    @property
    def seconds_left(self) -> float:
        return min(self.real_seconds_left, self.work_end - self.clock.work)

    @property
    def iterations_left(self) -> int | None:
        return math.ceil((self.work_end - self.clock.work) / ITERATION) if self.clock.counts_work else None

    def expired(self) -> bool:
        return self.seconds_left <= 0

    def is_late(self) -> bool:
        """For work in hand and for set-up, which only a stop or the real time may cut short."""
        return self.real_seconds_left <= 0

    def check(self) -> None:
        if self.is_late():
            raise OutOfTime

    def time_share(self, fraction: float) -> "Budget":
        """That fraction of the real time, and all of the work."""
        now = time.monotonic()
        return replace(self, deadline=now + fraction * (self.deadline - now))

    def share(self, fraction: float) -> "Budget":
        work = self.clock.work
        return replace(self.time_share(fraction), work_end=work + fraction * (self.work_end - work))

    def at_most(self, seconds: float) -> "Budget":
        if self.clock.counts_work:
            return replace(self, work_end=min(self.work_end, self.clock.work + seconds))
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def forked(self, extra_seconds: float = 0.0) -> "Budget":
        """With a clock of its own, for work that runs beside other work, or that may overrun."""
        deadline, work_end = self.deadline + extra_seconds, self.work_end + extra_seconds
        return Budget(deadline, work_end, self.stop, replace(self.clock))

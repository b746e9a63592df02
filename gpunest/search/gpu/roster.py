"""The crews that are at work in one search, and a dispatcher for each GPU that joins it."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from gpunest.kernels.crews import RACING, SHARING
from gpunest.kernels.gpus import Gpu
from gpunest.search.gpu.crew import Crew
from gpunest.search.gpu.dispatcher import Dispatcher, Errand, Work
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.tuning import IN_SHARED_CHAINS
from gpunest.search.run.context import Search


class Roster:
    def __init__(self, search: Search, engine: Engine) -> None:
        self.tactics = SHARING if engine.has_chains else RACING
        self._search = search
        self._engine = engine.tuned(engine.heat, IN_SHARED_CHAINS) if engine.has_chains else engine
        self._seed = int(search.random.spawn(1)[0].integers(2**31))
        self._crews: list[Crew] = []
        self.errands: deque[Errand] = deque(maxlen=1)  # The first GPU that is free runs it.
        self._over = threading.Event()
        self.news = threading.Event()  # Set at each find.

    def new_crew(self, steps: tuple[float, float], weight: float = 1.0) -> Crew:
        self._crews.append(crew := Crew(self.news, steps, weight))
        return crew

    def dismiss(self, crew: Crew) -> None:
        self._crews.remove(crew)

    def dismiss_all(self) -> None:
        self._crews.clear()

    def _join(self, gpu: Gpu) -> None:
        if not self._over.is_set():
            seed = self._seed + gpu.device
            work = Work(self._engine, self.tactics, self._crews, self.errands, self._over)
            Dispatcher(self._search, gpu, work, seed).start()


@contextmanager
def gpus_at_work(search: Search, engine: Engine) -> Iterator[Roster | None]:
    """None without GPUs, and under a work budget, whose result must not depend on who is quicker."""
    if not search.gpus or search.budget.iterations is not None:
        yield None
        return
    roster = Roster(search, engine)
    search.gpus.enlist(
        [*roster.tactics.moving_kernels(engine.kernel), "lead_crews", "take_tasks"], roster._join
    )
    try:
        yield roster
    finally:
        roster._over.set()

"""Does tasks in the calling thread. GPUs join each task that is running, and only add their finds to it."""

import threading

from gpunest.kernels.gpus import Gpu
from gpunest.search.core import Search
from gpunest.search.engines.exact.repair import Repairer
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.engines.windows.challenges import Challenger
from gpunest.search.engines.windows.descent import Descent
from gpunest.search.engines.windows.space import Space
from gpunest.search.engines.windows.tasks import Report, Task
from gpunest.search.workers.crew import Crew
from gpunest.search.workers.dispatcher import Dispatcher


class Local:
    def __init__(self, search: Search, engine: Engine) -> None:
        self.search, self._engine, self._repairer = search, engine, Repairer(search)
        self._crews: list[Crew] = []
        self._over = threading.Event()
        # A counted run must not depend on who is quicker.
        self._has_gpus = bool(search.gpus) and not search.budget.clock.counts_work
        if self._has_gpus:
            search.gpus.enlist([engine.kernel, "lead_crews", "take_tasks"], self._join)

    def close(self) -> None:
        self._over.set()

    def run(self, search: Search, task: Task) -> Report:
        hired = []

        def hire(space: Space, challenger: Challenger) -> Crew:
            hired.append(crew := Crew(space, challenger))
            self._crews.append(crew)
            return crew

        try:
            return Descent(search, self._engine, self._repairer, task, hire if self._has_gpus else None).run()
        finally:
            for crew in hired:
                self._crews.remove(crew)

    def _join(self, gpu: Gpu) -> None:
        if not self._over.is_set():
            dispatcher = Dispatcher(self.search, gpu, self._engine, self._crews, self._over, seed=gpu.device)
            self.search.gpus.start(gpu, dispatcher.run)

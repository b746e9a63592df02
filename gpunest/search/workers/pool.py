"""Runs tasks on threads. GPUs join each task that is running, and only add their finds to it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Self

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

TASK_SECONDS = 1e-3  # What setting up a task counts as.


class Pool:
    def __init__(self, search: Search, engine: Engine) -> None:
        self._search, self._engine, self._repairer = search, engine, Repairer(search)
        self._threads = ThreadPoolExecutor(min(search.capacity.workers, search.options.workers))
        self._crews: list[Crew] = []
        self._over = threading.Event()
        # A counted run must not depend on who is quicker.
        self._has_gpus = bool(search.gpus) and not search.budget.clock.counts_work
        if self._has_gpus:
            search.gpus.enlist([engine.kernel, "lead_crews", "take_tasks"], self._join)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._threads.shutdown(cancel_futures=True)

    def run(self, tasks: list[Task]) -> list[Report]:
        budget, workers = self._search.budget, self._search.capacity.workers
        searches = [replace(self._search, budget=budget.forked()) for _ in tasks]
        reports = list(self._threads.map(self._descend, searches, tasks))
        works = [TASK_SECONDS + one.budget.clock.work - budget.clock.work for one in searches]
        budget.spend(max(*works, sum(works) / workers))
        return reports

    def _descend(self, search: Search, task: Task) -> Report:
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
            dispatcher = Dispatcher(self._search, gpu, self._engine, self._crews, self._over, seed=gpu.device)
            self._search.gpus.start(gpu, dispatcher.run)

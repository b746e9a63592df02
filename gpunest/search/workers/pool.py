"""Runs a round's tasks: on other processes or machines if the run has any, and else on threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Self

from gpunest.search.core import Search
from gpunest.search.core.options import MAX_WORKERS
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.engines.windows.tasks import Report, Task
from gpunest.search.workers.host import Setting
from gpunest.search.workers.local import Local
from gpunest.search.workers.remote import Remote

TASK_SECONDS = 1e-3  # What setting up a task counts as.
LEAST_REMOTE_SECONDS = 1.0  # A shorter search would be over before its tables had arrived.
TASKS_NEAR_GPUS = 4  # Of a round. They stay in this process, whose GPUs would be idle otherwise.


class Pool:
    def __init__(self, search: Search, engine: Engine) -> None:
        self._search, self._engine, self._local = search, engine, Local(search, engine)
        self._remote: Remote | None = search.remote
        if self._remote and not (
            self._remote.has(engine) or search.budget.seconds_left >= LEAST_REMOTE_SECONDS
        ):
            self._remote = None
        self._setting = Setting.of(search.job, engine) if self._remote else None
        cores = min(search.capacity.workers, search.options.workers)
        self._cores = threading.Semaphore(cores)
        self._threads = ThreadPoolExecutor(MAX_WORKERS if self._remote and self._remote.is_apart else cores)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._local.close()
        self._threads.shutdown(cancel_futures=True)

    @property
    def _cluster_seats(self) -> int:
        """A counted run is planned alike wherever its tasks go."""
        if self._remote and self._remote.is_apart and not self._search.budget.clock.counts_work:
            return min(MAX_WORKERS, sum(self._remote.seats().values()))
        return 0

    @property
    def workers(self) -> int:
        return self._cluster_seats or self._search.capacity.workers

    @property
    def overhead_seconds(self) -> float:
        return self._remote.latency if self._remote and not self._search.budget.clock.counts_work else 0.0

    def run(self, tasks: list[Task]) -> list[Report]:
        budget, workers = self._search.budget, self._search.capacity.workers
        searches = [replace(self._search, budget=budget.forked()) for _ in tasks]
        reports = list(self._threads.map(self._report_on, range(len(tasks)), searches, tasks))
        works = [TASK_SECONDS + one.budget.clock.work - budget.clock.work for one in searches]
        budget.spend(max(*works, sum(works) / workers))
        return reports

    def _report_on(self, number: int, search: Search, task: Task) -> Report:
        remote, budget = self._remote, search.budget
        stays = search.gpus and number < TASKS_NEAR_GPUS and not self._cluster_seats
        if remote and self._setting and not stays and (worker := remote.reserve(self._engine, budget)):
            if report := remote.run(worker, self._setting, task, budget):
                return report
            if not budget.clock.counts_work:  # Doing it again would hold up the round.
                return Report(None, task.state, 0, False)
        with self._cores:
            return self._local.run(search, task)

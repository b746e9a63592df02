"""Workers outside this process, as the run sees them: which have its tables, and which are free.

Any of them may come, go or fall silent. That costs a task at most.
"""

import math
import pickle
import secrets
import threading
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from concurrent import futures
from concurrent.futures import Future
from functools import partial

from gpunest.kernels.backend import Backend
from gpunest.search.core import Budget
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.engines.windows.tasks import Report, Task
from gpunest.search.workers.host import Answer, Load, Setting, Work

GLANCE_SECONDS = 0.05
GRACE_SECONDS = 0.2  # For a report that is on its way when the time is over.
STRAGGLER_SECONDS = 1.0  # A round goes on without a task that takes twice its time, and this much more.
LATENCY_FADING, MOST_LATENCY = 0.9, 0.1


class Gone(Exception):
    """The worker, with the message that it had."""


class Remote(ABC):
    is_apart: bool  # Whether the workers have cores of their own, for which a task should wait.

    def __init__(self, backend: str) -> None:
        self._backend, self._key = backend, secrets.token_hex(8)
        self._changed = threading.Condition()
        self._busy = Counter[str]()
        self._loaded: dict[tuple[str, str], bool] = {}  # By worker and engine. False while it is loading.
        self._notes: list[str] = []
        self.latency = 0.0  # What sending a task and getting its report takes.

    @abstractmethod
    def seats(self) -> dict[str, int]:
        """How many tasks each usable worker takes at once."""

    @abstractmethod
    def _send(self, worker: str, message: bytes) -> Future[bytes]: ...

    @abstractmethod
    def _maker(self, engine: Engine) -> Callable[[Backend], Engine]:
        """How a worker gets the tables."""

    @abstractmethod
    def _dismiss(self, worker: str, cause: str) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def take_notes(self) -> list[str]:
        return [self._notes.pop(0) for _ in range(len(self._notes))]

    def has(self, engine: Engine) -> bool:
        with self._changed:
            return any(is_loaded for (_, key), is_loaded in self._loaded.items() if key == engine.key)

    def reserve(self, engine: Engine, budget: Budget) -> str | None:
        """A seat at a worker that has the tables, or None if the task is better done here."""
        with self._changed:
            while seats := self.seats():
                self._load([worker for worker in seats if (worker, engine.key) not in self._loaded], engine)
                for worker, count in seats.items():
                    if self._loaded.get((worker, engine.key)) and self._busy[worker] < count:
                        self._busy[worker] += 1
                        return worker
                if not self.is_apart or budget.is_late():
                    break
                self._changed.wait(GLANCE_SECONDS)
        return None

    def _load(self, workers: list[str], engine: Engine) -> None:
        if not workers:
            return
        message = pickle.dumps(Load(self._key, engine.key, self._backend, self._maker(engine)))
        for worker in workers:
            self._loaded[worker, engine.key] = False
            self._sent(worker, message, partial(self._note_loaded, worker, engine.key))

    def _note_loaded(self, worker: str, key: str, has_answered: bool) -> None:
        if has_answered:
            self._loaded[worker, key] = True
        else:
            del self._loaded[worker, key]

    def _sent(self, worker: str, message: bytes, then: Callable[[bool], None]) -> Future[bytes]:
        def ended(reply: Future[bytes]) -> None:
            error = reply.exception()
            with self._changed:
                if error and not isinstance(error, Gone):
                    self._dismiss(worker, f"it cannot take a task: {type(error).__name__}: {error}")
                then(error is None)
                self._changed.notify_all()

        reply = self._send(worker, message)
        reply.add_done_callback(ended)
        return reply

    def run(self, worker: str, setting: Setting, task: Task, budget: Budget) -> Report | None:
        """On a seat that was reserved. None if the task is lost."""
        started = time.monotonic()
        work = Work(setting, task, budget.real_seconds_left - self.latency, budget.work_end, budget.clock)
        reply = self._sent(worker, pickle.dumps(work), lambda _: self._busy.subtract([worker]))
        patience = math.inf if budget.clock.counts_work else 2 * task.seconds + STRAGGLER_SECONDS
        end = min(started + patience + task.state.repair_seconds, budget.deadline + GRACE_SECONDS)
        while futures.wait([reply], GLANCE_SECONDS).not_done:
            if budget.stop.is_set() or time.monotonic() > end:
                return None
        if reply.exception():
            return None
        answer: Answer = pickle.loads(reply.result())
        self._notes += [f"on the worker {worker}, {note}" for note in answer.notes]
        if answer.report is None:
            with self._changed:
                if self._loaded.get((worker, setting.engine)):
                    del self._loaded[worker, setting.engine]
            return None
        budget.clock.work = answer.work
        latency = min(MOST_LATENCY, time.monotonic() - started - answer.seconds)
        self.latency += (1 - LATENCY_FADING) * (latency - self.latency)
        return answer.report

"""What a worker in another process does. It keeps a run's job and tables, and answers each task with a report.

Messages are pickled here, so that whatever carries them needs no gpunest.
"""

import pickle
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpunest.kernels import open_backend
from gpunest.kernels.backend import Backend
from gpunest.kernels.gpus import Gpus
from gpunest.search.core import Budget, Job, Search
from gpunest.search.core.budget import Clock
from gpunest.search.core.options import Options
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.engines.windows.tasks import Report, Task
from gpunest.search.workers.local import Local

KEPT_ENGINES = 2  # For each run.
IDLE_SECONDS = 30.0  # After which tables are dropped. Their run may have been killed.


class Setting(NamedTuple):
    """What the tasks of one search share."""

    key: str
    engine: str  # Its key.
    job: bytes  # Without its kinds, which are the engine's.

    @staticmethod
    def of(job: Job, engine: Engine) -> "Setting":
        return Setting(secrets.token_hex(8), engine.key, pickle.dumps(replace(job, kinds=())))


class Load(NamedTuple):
    run: str
    engine: str
    backend: str
    make: Callable[[Backend], Engine]


class Work(NamedTuple):
    setting: Setting
    task: Task
    seconds_left: float  # Machines do not share a clock.
    work_end: float
    clock: Clock


class Answer(NamedTuple):
    report: Report | None = None  # None if the tables are not there.
    work: float = 0.0  # By the clock that counts it.
    seconds: float = 0.0
    notes: tuple[str, ...] = ()


class _Loaded:
    def __init__(self, load: Load) -> None:
        self.run, self._backend = load.run, open_backend(load.backend, 1)
        self._engine = load.make(self._backend)
        self._gpus = Gpus.visible(1) if load.backend == "auto" else Gpus()
        self._setting = ""
        self._local: Local | None = None
        self._lock = threading.Lock()
        self.used_at = time.monotonic()

    def answer(self, work: Work) -> Answer:
        started = time.monotonic()
        self.used_at = started + work.task.seconds
        local = self._local_for(work)
        budget = Budget(started + work.seconds_left, work.work_end, clock=work.clock)
        report = local.run(replace(local.search, budget=budget), work.task)
        return Answer(report, budget.clock.work, time.monotonic() - started, tuple(self._gpus.take_notes()))

    def _local_for(self, work: Work) -> Local:
        with self._lock:
            if self._local and self._setting == work.setting.key:
                return self._local
            if self._local:
                self._local.close()
            job = replace(pickle.loads(work.setting.job), kinds=self._engine.orientations.job.kinds)
            endless, random = Budget(clock=Clock(work.clock.counts_work)), np.random.default_rng(0)
            search = Search(job, self._backend, Options(), endless, random, self._gpus)
            self._setting, self._local = work.setting.key, Local(search, self._engine.for_job(job))
            return self._local

    def close(self) -> None:
        if self._local:
            self._local.close()
        self._gpus.close()


_loaded: dict[str, _Loaded] = {}
_lock = threading.Lock()


def serve(message: bytes) -> bytes:
    request = pickle.loads(message)
    if isinstance(request, Load):
        _load(request)
        return pickle.dumps(Answer())
    loaded = _loaded.get(request.setting.engine)
    return pickle.dumps(loaded.answer(request) if loaded else Answer())


def _load(load: Load) -> None:
    with _lock:
        own = sorted(
            (key for key in _loaded if _loaded[key].run == load.run), key=lambda key: -_loaded[key].used_at
        )
        for key in own[KEPT_ENGINES - 1 :]:
            _loaded.pop(key).close()
    loaded = _Loaded(load)
    with _lock:
        _loaded[load.engine] = loaded
    _drop_when_idle(load.engine)


def _drop_when_idle(key: str) -> None:
    with _lock:
        if key not in _loaded:
            return
        left = _loaded[key].used_at + IDLE_SECONDS - time.monotonic()
        if left <= 0:
            _loaded.pop(key).close()
            return
    timer = threading.Timer(min(left, IDLE_SECONDS), _drop_when_idle, [key])
    timer.daemon = True
    timer.start()

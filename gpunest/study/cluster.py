"""Carries out a sweep's runs on a Dask cluster.

Each worker is asked whether it can do them, and is then handed runs one by one. Left to Dask, a run that no
worker can take would wait for ever.
"""

import math
import queue
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from gpunest.errors import BackendError
from gpunest.search.workers.staff import SchedulerLost, Staff, connect
from gpunest.study.plan import Trial
from gpunest.study.runs import Outcome, failure

ROLL_CALL_SECONDS = 0.25
FETCH_SECONDS = 30
MOST_DEATHS = 3  # Of workers during one run. Then that run is the likely cause.


def run_on_cluster(
    trials: list[Trial], address: str, wait: float
) -> Generator[tuple[Trial, Outcome], None, None]:
    """It gives up after `wait` seconds without a worker that can be used."""
    with connect(address) as client:
        yield from _Foreman(client, trials, wait).outcomes()


def _by_value() -> Callable[..., Any]:
    """An inner function travels as code, so the scheduler needs no gpunest to unpack it."""

    def run(fields: dict[str, Any]) -> tuple[Any, ...]:
        from gpunest.study.plan import Trial
        from gpunest.study.runs import carry_out

        return tuple(carry_out(Trial(**fields)))

    return run


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=3)


class _Foreman:
    def __init__(self, client: Any, trials: list[Trial], wait: float) -> None:
        self._client, self._run = client, _by_value()
        self._staff = Staff(client, trials[0].options["backend"], "gpunest.study.runs", _warn)
        self._wait, self._unstaffed_since = wait, math.inf
        self._waiting = deque(trials)
        self._running: dict[Any, tuple[Trial, str]] = {}  # By future, with its worker.
        self._ended = queue.SimpleQueue[Any]()
        self._deaths = Counter[str]()

    def outcomes(self) -> Iterator[tuple[Trial, Outcome]]:
        called_at = -math.inf
        while self._waiting or self._running:
            if time.monotonic() > called_at + ROLL_CALL_SECONDS:
                self._call_the_roll()
                called_at = time.monotonic()
                yield from self._recalled()
            self._hand_out()
            with suppress(queue.Empty):
                yield from self._collected(self._ended.get(timeout=ROLL_CALL_SECONDS))

    def _call_the_roll(self) -> None:
        """Gives up once there has been no usable worker for the time to wait."""
        try:
            self._staff.call_the_roll()
        except SchedulerLost as error:
            raise BackendError(f"{error}; start the sweep again to go on") from None
        if not (lack := self._staff.lack):
            self._unstaffed_since = math.inf
        elif math.isinf(self._unstaffed_since):
            self._unstaffed_since = time.monotonic()
            _warn(f"{lack}; waiting {self._wait:g} s for one")
        if time.monotonic() >= self._unstaffed_since + self._wait:
            raise BackendError(f"{lack}; the finished runs are kept, and the same command goes on from here")

    def _recalled(self) -> Iterator[tuple[Trial, Outcome]]:
        """Takes back the runs of workers that have gone, or that cannot go on."""
        seats = self._staff.seats()
        for future, (_, worker) in list(self._running.items()):
            if worker not in self._staff:
                yield from self._lost(future)
            elif worker not in seats:
                self._waiting.appendleft(self._taken_back(future))

    def _hand_out(self) -> None:
        busy = Counter(worker for _, worker in self._running.values())
        for worker, seats in self._staff.seats().items():
            for _ in range(min(len(self._waiting), seats - busy[worker])):
                trial = self._waiting.popleft()
                future = self._client.submit(self._run, asdict(trial), workers=[worker], pure=False)
                self._running[future] = trial, worker
                future.add_done_callback(self._ended.put)

    def _collected(self, future: Any) -> Iterator[tuple[Trial, Outcome]]:
        from distributed import KilledWorker

        if future not in self._running:
            return
        try:
            outcome = Outcome(*future.result(FETCH_SECONDS))
        except (KilledWorker, CancelledError, TimeoutError):
            yield from self._lost(future)
        except Exception as error:  # A run's own errors are in its outcome, so this one is the worker's.
            self._staff.dismiss(
                self._running[future][1], f"it cannot take a run: {type(error).__name__}: {error}"
            )
            self._waiting.appendleft(self._taken_back(future))
        else:
            yield self._running.pop(future)[0], outcome

    def _taken_back(self, future: Any) -> Trial:
        future.release()
        return self._running.pop(future)[0]

    def _lost(self, future: Any) -> Iterator[tuple[Trial, Outcome]]:
        trial = self._taken_back(future)
        self._deaths[trial.key] += 1
        if self._deaths[trial.key] < MOST_DEATHS:
            self._waiting.appendleft(trial)
        else:
            yield trial, failure(f"{MOST_DEATHS} workers died during this run")

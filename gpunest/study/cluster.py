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
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from gpunest.errors import BackendError
from gpunest.study.plan import Trial
from gpunest.study.runs import Outcome, failure

CONNECT_SECONDS = 10
ROLL_CALL_SECONDS = 0.25
FETCH_SECONDS = 30
MOST_DEATHS = 3  # Of workers during one run. Then that run is the likely cause.


def run_on_cluster(
    trials: list[Trial], address: str, wait: float
) -> Generator[tuple[Trial, Outcome], None, None]:
    """It gives up after `wait` seconds without a worker that can be used."""
    try:
        import distributed
    except ImportError:
        raise BackendError("--scheduler needs Dask; install the cluster extra") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield from _Foreman(client, trials, wait).outcomes()


def _by_value() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Inner functions travel as code, so neither the scheduler nor a worker needs gpunest to unpack them."""

    def seats(backend: str, dask_worker: Any) -> int | str:
        """How many runs the worker takes at once, or why it takes none."""
        try:
            from gpunest.kernels import open_backend
            from gpunest.study import runs  # noqa: F401

            open_backend(backend, 1)
        except Exception as error:
            return f"{'it cannot import gpunest: ' * isinstance(error, ImportError)}{error}"
        gpus = int(dask_worker.state.total_resources.get("GPU", 0)) if backend in ("auto", "cuda") else 0
        return gpus or dask_worker.state.nthreads

    def run(fields: dict[str, Any]) -> tuple[Any, ...]:
        from gpunest.study.plan import Trial
        from gpunest.study.runs import carry_out

        return tuple(carry_out(Trial(**fields)))

    return seats, run


class _Foreman:
    def __init__(self, client: Any, trials: list[Trial], wait: float) -> None:
        self._client, self._wait, self._backend = client, wait, trials[0].options["backend"]
        self._ask_for_seats, self._run = _by_value()
        self._waiting = deque(trials)
        self._running: dict[Any, tuple[Trial, str]] = {}  # By future, with its worker.
        self._ended = queue.SimpleQueue[Any]()
        self._seats: dict[str, int | str] = {}
        self._deaths = Counter[str]()
        self._called_at, self._unstaffed_since = -math.inf, math.inf

    def outcomes(self) -> Iterator[tuple[Trial, Outcome]]:
        while self._waiting or self._running:
            if time.monotonic() > self._called_at + ROLL_CALL_SECONDS:
                self._call_the_roll()
                for future in [
                    one for one, (_, worker) in self._running.items() if worker not in self._seats
                ]:
                    yield from self._lost(future)
            self._hand_out()
            with suppress(queue.Empty):
                yield from self._collected(self._ended.get(timeout=ROLL_CALL_SECONDS))

    def _call_the_roll(self) -> None:
        try:
            present = self._client.nthreads()
            if new := [worker for worker in present if worker not in self._seats]:
                answers = self._client.run(self._ask_for_seats, self._backend, workers=new, on_error="ignore")
                self._seats |= answers
                for worker in (one for one in answers if isinstance(answers[one], str)):
                    warnings.warn(
                        f"the worker {worker} is not used: {answers[worker]}", RuntimeWarning, stacklevel=2
                    )
        except (OSError, RuntimeError, AttributeError):  # The last, once the client has closed itself.
            raise BackendError("the Dask scheduler was lost; start the sweep again to go on") from None
        self._seats = {worker: seats for worker, seats in self._seats.items() if worker in present}
        self._called_at = time.monotonic()
        self._check_staff()

    def _check_staff(self) -> None:
        causes = [seats for seats in self._seats.values() if isinstance(seats, str)]
        if len(causes) < len(self._seats):
            self._unstaffed_since = math.inf
            return
        lack = f"no worker can do the runs: {causes[0]}" if causes else "the cluster has no worker"
        if math.isinf(self._unstaffed_since):
            self._unstaffed_since = time.monotonic()
            warnings.warn(f"{lack}; waiting {self._wait:g} s for one", RuntimeWarning, stacklevel=2)
        if time.monotonic() >= self._unstaffed_since + self._wait:
            raise BackendError(f"{lack}; the finished runs are kept, and the same command goes on from here")

    def _hand_out(self) -> None:
        busy = Counter(worker for _, worker in self._running.values())
        for worker, seats in self._seats.items():
            for _ in range(0 if isinstance(seats, str) else min(len(self._waiting), seats - busy[worker])):
                trial = self._waiting.popleft()
                future = self._client.submit(self._run, asdict(trial), workers=[worker], pure=False)
                self._running[future] = trial, worker
                future.add_done_callback(self._ended.put)

    def _collected(self, future: Any) -> Iterator[tuple[Trial, Outcome]]:
        if future not in self._running:
            return
        try:
            outcome = Outcome(*future.result(FETCH_SECONDS))
        except Exception:  # A run's own errors are in its outcome, so the worker has gone.
            yield from self._lost(future)
        else:
            yield self._running.pop(future)[0], outcome

    def _lost(self, future: Any) -> Iterator[tuple[Trial, Outcome]]:
        trial, _ = self._running.pop(future)
        future.release()
        self._deaths[trial.key] += 1
        if self._deaths[trial.key] < MOST_DEATHS:
            self._waiting.appendleft(trial)
        else:
            yield trial, failure(f"{MOST_DEATHS} workers died during this run")

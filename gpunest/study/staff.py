"""The workers of a Dask cluster: how many runs each takes at once, or why it takes none."""

import math
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpunest.errors import BackendError
from gpunest.version import __version__

SILENT_SECONDS = 10  # A worker that gives no sign for so long is set aside, until it gives one.


# Inner functions travel as code, so neither the scheduler nor a worker needs gpunest to unpack them.
def _roll() -> Callable[..., dict[str, tuple[bool, float]]]:
    def roll(dask_scheduler: Any) -> dict[str, tuple[bool, float]]:
        workers = dask_scheduler.workers.items()
        return {address: (one.status.name == "paused", one.last_seen) for address, one in workers}

    return roll


def _question() -> Callable[..., int | str]:
    def seats(backend: str, version: str, dask_worker: Any) -> int | str:
        try:
            from gpunest import version as installed
            from gpunest.kernels import open_backend
            from gpunest.study import runs  # noqa: F401

            if installed.__version__ != version:
                return f"it has gpunest {installed.__version__}, and this is {version}"
            open_backend(backend, 1)
        except Exception as error:
            return f"{'it cannot import gpunest: ' * isinstance(error, ImportError)}{error}"
        gpus = int(dask_worker.state.total_resources.get("GPU", 0)) if backend in ("auto", "cuda") else 0
        return gpus or dask_worker.state.nthreads

    return seats


@dataclass
class _Worker:
    answer: int | str | None = None  # None until it gives one.
    is_paused: bool = False
    heartbeat: float = 0.0  # By the scheduler's clock...
    heard_at: float = 0.0  # ...and by ours.
    reported: str = ""

    @property
    def hindrance(self) -> str:
        if isinstance(self.answer, str):
            return self.answer
        if self.is_paused:
            return "it is paused, as Dask does when memory is short"
        if time.monotonic() > self.heard_at + SILENT_SECONDS:
            return f"it has not answered for {SILENT_SECONDS} s"
        return ""


class Staff:
    def __init__(self, client: Any, backend: str, wait: float) -> None:
        self._client, self._backend, self._wait = client, backend, wait
        self._workers: dict[str, _Worker] = {}
        self._unstaffed_since = math.inf

    def __contains__(self, address: str) -> bool:
        return address in self._workers

    def seats(self) -> dict[str, int]:
        """Of the workers that can be used now."""
        answers = {address: one.answer for address, one in self._workers.items() if not one.hindrance}
        return {address: answer for address, answer in answers.items() if isinstance(answer, int)}

    def dismiss(self, address: str, cause: str) -> None:
        if address in self._workers:
            self._workers[address].answer = cause

    def call_the_roll(self) -> None:
        """Gives up once there has been no usable worker for the time to wait."""
        try:
            present = self._client.run_on_scheduler(_roll())
        except (OSError, RuntimeError, AttributeError):  # The last, once the client has closed itself.
            raise BackendError("the Dask scheduler was lost; start the sweep again to go on") from None
        self._workers = {address: self._workers.get(address) or self._asked(address) for address in present}
        for address, worker in self._workers.items():
            worker.is_paused, heartbeat = present[address]
            if heartbeat != worker.heartbeat:
                worker.heartbeat, worker.heard_at = heartbeat, time.monotonic()
            if (hindrance := worker.hindrance) not in ("", worker.reported):
                warnings.warn(f"the worker {address} is not used: {hindrance}", RuntimeWarning, stacklevel=2)
            worker.reported = hindrance
        self._check_that_someone_works()

    def _asked(self, address: str) -> _Worker:
        """Each in a thread of its own, since Dask waits for an answer without end."""
        worker = _Worker()

        def ask() -> None:
            try:
                answers = self._client.run(_question(), self._backend, __version__, workers=[address])
                worker.answer = answers[address]
            except Exception as error:
                worker.answer = f"it could not be asked: {type(error).__name__}: {error}"

        threading.Thread(target=ask, daemon=True).start()
        return worker

    def _check_that_someone_works(self) -> None:
        causes = [worker.reported for worker in self._workers.values()]
        if not all(causes):
            self._unstaffed_since = math.inf
            return
        lack = f"no worker can do the runs: {causes[0]}" if causes else "the cluster has no worker"
        if math.isinf(self._unstaffed_since):
            self._unstaffed_since = time.monotonic()
            warnings.warn(f"{lack}; waiting {self._wait:g} s for one", RuntimeWarning, stacklevel=2)
        if time.monotonic() >= self._unstaffed_since + self._wait:
            raise BackendError(f"{lack}; the finished runs are kept, and the same command goes on from here")

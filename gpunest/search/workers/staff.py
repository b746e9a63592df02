"""The workers of a Dask cluster: how many runs or tasks each takes at once, or why it takes none."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from gpunest.errors import BackendError
from gpunest.version import __version__

CONNECT_SECONDS = 10
SILENT_SECONDS = 10  # A worker that gives no sign for so long is set aside, until it gives one.


class SchedulerLost(BackendError):
    pass


def connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise BackendError("--scheduler needs Dask; install the cluster extra") from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(f"no Dask scheduler answers at {address}: {error}") from None


# Inner functions travel as code, so neither the scheduler nor a worker needs gpunest to unpack them.
def _roll() -> Callable[..., dict[str, tuple[bool, float]]]:
    def roll(dask_scheduler: Any) -> dict[str, tuple[bool, float]]:
        workers = dask_scheduler.workers.items()
        return {address: (one.status.name == "paused", one.last_seen) for address, one in workers}

    return roll


def _question() -> Callable[..., int | str]:
    def seats(backend: str, version: str, module: str, dask_worker: Any) -> int | str:
        try:
            import importlib

            from gpunest import version as installed
            from gpunest.kernels import open_backend

            if installed.__version__ != version:
                return f"it has gpunest {installed.__version__}, and this is {version}"
            importlib.import_module(module)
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
    def __init__(self, client: Any, backend: str, module: str, tell: Callable[[str], object]) -> None:
        """A worker must have the back end and the module. `tell` hears of each one that is not used."""
        self._client, self._backend, self._module, self._tell = client, backend, module, tell
        self._workers: dict[str, _Worker] = {}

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
        try:
            present = self._client.run_on_scheduler(_roll())
        except (OSError, RuntimeError, AttributeError, CancelledError):  # The client may have closed itself.
            raise SchedulerLost("the Dask scheduler was lost") from None
        self._workers = {address: self._workers.get(address) or self._asked(address) for address in present}
        for address, worker in self._workers.items():
            worker.is_paused, heartbeat = present[address]
            if heartbeat != worker.heartbeat:
                worker.heartbeat, worker.heard_at = heartbeat, time.monotonic()
            if (hindrance := worker.hindrance) not in ("", worker.reported):
                self._tell(f"the worker {address} is not used: {hindrance}")
            worker.reported = hindrance

    def _asked(self, address: str) -> _Worker:
        """Each in a thread of its own, since Dask waits for an answer without end."""
        worker = _Worker()

        def ask() -> None:
            try:
                answers = self._client.run(
                    _question(), self._backend, __version__, self._module, workers=[address]
                )
                worker.answer = answers[address]
            except Exception as error:
                worker.answer = f"it could not be asked: {type(error).__name__}: {error}"

        threading.Thread(target=ask, daemon=True).start()
        return worker

    @property
    def lack(self) -> str | None:
        """Why no worker can be used, unless one can or has yet to answer."""
        causes = [worker.reported for worker in self._workers.values()]
        if not all(causes):
            return None
        return f"no worker can be used: {causes[0]}" if causes else "the cluster has no worker"

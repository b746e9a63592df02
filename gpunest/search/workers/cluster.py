"""Workers on a Dask cluster. Each builds the tables for itself, which is quicker than sending them."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

from gpunest.errors import BackendError
from gpunest.kernels.backend import Backend
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.workers.remote import Gone, Remote
from gpunest.search.workers.staff import SchedulerLost, Staff, connect

ROLL_CALL_SECONDS = 0.5
FETCH_SECONDS = 5
ARRIVAL_SECONDS = 10  # For the first usable worker, which may have to load gpunest.
CLOSING_SECONDS = 1
MUTE_SECONDS = 5  # A scheduler that has not answered for so long counts as lost, until it does.


def _by_value() -> Callable[[bytes], bytes]:
    """An inner function travels as code, so the scheduler needs no gpunest to unpack it."""

    def serve(message: bytes) -> bytes:
        from gpunest.search.workers.host import serve

        return serve(message)

    return serve


class Cluster(Remote):
    is_apart = True

    def __init__(self, address: str, backend: str, stop: threading.Event) -> None:
        """It waits for the first worker, and raises if none comes."""
        super().__init__("auto" if backend == "cuda" else backend)
        self._client, self._serve = connect(address), _by_value()
        self._staff = Staff(self._client, self._backend, "gpunest.search.workers.host", self._notes.append)
        self._pending: dict[Any, tuple[str, Future[bytes]]] = {}  # By Dask's future, with its worker.
        self._closed = threading.Event()
        self._called_at = time.monotonic()
        self._is_lost = self._is_deserted = False
        threading.Thread(target=self._watch, daemon=True).start()
        try:
            self._await_a_worker(address, stop)
        except BaseException:
            self.close()
            raise

    def _await_a_worker(self, address: str, stop: threading.Event) -> None:
        end = time.monotonic() + ARRIVAL_SECONDS
        while not (self._staff.seats() or stop.wait(0.02)):
            if self._is_lost or time.monotonic() > end:
                lack = "the scheduler was lost" if self._is_lost else self._staff.lack or "no worker answers"
                raise BackendError(f"{address}: {lack}; start workers with `dask worker {address}`")

    def seats(self) -> dict[str, int]:
        is_lost = self._is_lost or time.monotonic() > self._called_at + MUTE_SECONDS
        seats = {} if is_lost else self._staff.seats()
        if not seats and not self._is_deserted:
            cause = "the Dask scheduler was lost" if is_lost else "the cluster has no usable worker left"
            self._notes.append(f"{cause}, so this machine searches in its place")
        self._is_deserted = not seats
        return seats

    def _watch(self) -> None:
        while not self._is_lost:
            try:
                self._staff.call_the_roll()
                self._called_at = time.monotonic()
            except SchedulerLost:
                self._is_lost = True
            # Left to Dask, a task would wait for its worker for ever.
            seats = {} if self._is_lost else self._staff.seats()
            for future, (worker, _) in list(self._pending.items()):
                if worker not in seats:
                    self._end(future, Gone())
            if self._closed.wait(ROLL_CALL_SECONDS if seats else ROLL_CALL_SECONDS / 10):
                return

    def _send(self, worker: str, message: bytes) -> Future[bytes]:
        reply = Future[bytes]()
        try:
            future = self._client.submit(self._serve, message, workers=[worker], pure=False)
        except Exception:  # A client that has lost its scheduler fails in many ways.
            self._is_lost = True
            reply.set_exception(Gone())
            return reply
        self._pending[future] = worker, reply
        future.add_done_callback(self._fetch)
        return reply

    def _fetch(self, future: Any) -> None:
        from distributed import KilledWorker

        if future not in self._pending:
            return
        try:
            self._end(future, future.result(FETCH_SECONDS))
        except (KilledWorker, CancelledError, OSError):
            self._end(future, Gone())
        except Exception as error:
            self._end(future, error)

    def _end(self, future: Any, outcome: bytes | Exception) -> None:
        if not (pending := self._pending.pop(future, None)):
            return
        future.release()
        if isinstance(outcome, bytes):
            pending[1].set_result(outcome)
        else:
            pending[1].set_exception(outcome)

    def _maker(self, engine: Engine) -> Callable[[Backend], Engine]:
        return engine.recipe

    def _dismiss(self, worker: str, cause: str) -> None:
        self._staff.dismiss(worker, cause)

    def close(self) -> None:
        self._closed.set()
        self._pending.clear()

        def disconnect() -> None:
            with suppress(Exception):
                self._client.close()

        closing = threading.Thread(target=disconnect, daemon=True)
        closing.start()
        closing.join(CLOSING_SECONDS)

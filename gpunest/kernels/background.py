"""Threads that talk to a GPU. One may hang in the driver, so none can keep the process alive."""

import atexit
import threading
import time
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import TypeVar

EXIT_SECONDS = 3.0  # Time to load CuPy and start a trial, or to finish the launches that are queued.

Value = TypeVar("Value")

_threads: "weakref.WeakSet[threading.Thread]" = weakref.WeakSet()


def start(work: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=work, name="gpunest GPU", daemon=True)
    thread.start()
    _threads.add(thread)
    return thread


def submit(work: Callable[[], Value]) -> Future[Value]:
    outcome: Future[Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    start(run)
    return outcome


def join(threads: Iterable[threading.Thread], seconds: float) -> None:
    end = time.monotonic() + seconds
    for thread in threads:
        thread.join(max(0, end - time.monotonic()))


@atexit.register
def _let_them_end() -> None:
    join([thread for thread in threading.enumerate() if thread in _threads], EXIT_SECONDS)

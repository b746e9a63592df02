"""Runs, and the queue in which they wait for the one worker that nests."""

import queue
import secrets
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import HTTPException

from gpunest.errors import InputError
from gpunest.web.tasks import nesting
from gpunest.web.worker import Worker, WorkerFault

MOST_WAITING = 8
MOST_KEPT = 100  # Beyond that, the oldest finished runs are forgotten.
STOPPING_SECONDS = 10  # A run that has not stopped by then is killed. Its best layout is kept.


@dataclass
class Run:
    id: str
    folder: Path  # It holds job.json, and perhaps start.json.
    seconds: float = 0.0
    seed: int = 0
    state: str = "queued"
    layout: dict[str, Any] | None = None  # The best so far, or the user's changes to it.
    version: int = 0  # Counts the layouts.
    history: list[tuple[float, float]] = field(default_factory=list)  # Seconds and density.
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    command: str = ""
    began: float | None = None
    ended: float | None = None
    is_stopped: bool = False

    @property
    def is_over(self) -> bool:
        return self.state in ("done", "failed")

    @property
    def elapsed(self) -> float:
        return 0.0 if self.began is None else (self.ended or time.monotonic()) - self.began

    def show(self, layout: dict[str, Any]) -> None:
        self.layout = layout | {"version": self.version + 1}
        self.version += 1


class RunQueue:
    def __init__(self, folder: Path, worker: Worker) -> None:
        self._folder, self._worker = folder, worker
        self._runs: dict[str, Run] = {}
        self._waiting = queue.SimpleQueue[Run | None]()
        self._lock = threading.RLock()
        self.kept: Run | None = None  # It is never forgotten.
        threading.Thread(target=self._work_off, daemon=True).start()

    def __getitem__(self, id: str) -> Run:
        if (run := self._runs.get(id)) is None:
            raise HTTPException(404, "there is no such run")
        return run

    def ahead_of(self, run: Run) -> int:
        unfinished = [other for other in list(self._runs.values()) if not other.is_over]
        return next((place for place, other in enumerate(unfinished) if other is run), 0)

    @contextmanager
    def new_run(self, seconds: float = 0.0, seed: int = 0) -> Iterator[Run]:
        """The caller fills its folder. If that goes well, it joins the queue, unless it is over already."""
        id = secrets.token_hex(8)
        run = Run(id, self._folder / id, seconds, seed)
        run.folder.mkdir(parents=True)
        try:
            yield run
            self._admit(run)
        except BaseException:
            shutil.rmtree(run.folder)
            raise

    def _admit(self, run: Run) -> None:
        with self._lock:
            if (
                not run.is_over
                and sum(other.state == "queued" for other in self._runs.values()) >= MOST_WAITING
            ):
                raise HTTPException(
                    429, f"{MOST_WAITING} runs are waiting, which is the limit; try again later"
                )
            forgettable = [other for other in self._runs.values() if other.is_over and other is not self.kept]
            for old in forgettable[: max(0, len(self._runs) + 1 - MOST_KEPT)]:
                shutil.rmtree(self._runs.pop(old.id).folder)
            self._runs[run.id] = run
            self._waiting.put(run)

    def stop(self, run: Run) -> None:
        with self._lock:
            run.is_stopped = True
            if run.state == "queued":
                run.state, run.error = "failed", "it was stopped before it began"
            elif run.state == "running":
                self._worker.stop()
                timer = threading.Timer(STOPPING_SECONDS, self._kill_if_running, [run])
                timer.daemon = True
                timer.start()

    def _kill_if_running(self, run: Run) -> None:
        with self._lock:
            if run.state == "running":
                self._worker.kill()

    def close(self) -> None:
        self._waiting.put(None)
        self._worker.close()

    def _work_off(self) -> None:
        while run := self._waiting.get():
            with self._lock:
                if run.is_over:
                    continue
                run.state, run.began = "running", time.monotonic()
            try:
                self._worker.call(
                    nesting.nest, run.folder, run.seconds, run.seed, listen=partial(self._hear, run)
                )
            except (InputError, WorkerFault) as error:
                run.error = str(error)
            with self._lock:
                run.ended, run.state = time.monotonic(), "failed" if run.error else "done"

    def _hear(self, run: Run, news: nesting.News) -> None:
        run.history = run.history + news.history
        run.warnings = list(dict.fromkeys(run.warnings + news.warnings))
        if news.layout:
            run.show(news.layout)
        if run.is_stopped:  # The stop may have come before the worker had the run.
            self._worker.stop()

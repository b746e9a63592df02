"""Runs a search for the command line: progress, Ctrl-C, and outputs that are always whole."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gpunest import io
from gpunest.cli.terminal import progress_line, report, say
from gpunest.errors import InputError
from gpunest.kernels import available_cores, open_backend
from gpunest.model import Problem, Result
from gpunest.solve import nest

SAVE_SECONDS = 1.0
SAVE_SHARE = 0.03  # Slow formats are saved less often, so that saving takes no more of the run than this.


class Saver(threading.Thread):
    """Keeps the output files at the best layout, so that a killed run leaves a good one."""

    def __init__(self, outputs: list[Path]) -> None:
        super().__init__(daemon=True)
        self.latest: Result | None = None
        self._outputs = outputs
        self._finished = threading.Event()

    def run(self) -> None:
        saved, pause = None, SAVE_SECONDS / 2
        while not self._finished.wait(pause):
            if (result := self.latest) is saved or result is None:
                pause = SAVE_SECONDS / 10
                continue
            started = time.thread_time()
            try:
                self.save(result)
            except InputError as error:
                say(f"warning: {error}; trying again when the search ends")
                return
            saved, pause = result, max(SAVE_SECONDS, (time.thread_time() - started) / SAVE_SHARE)

    def save(self, result: Result) -> None:
        for path in self._outputs:
            io.write_verified(result, path)

    def finish(self) -> None:
        self._finished.set()
        self.join()


def check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    for path in outputs:
        io.check_output(path)
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: this is an input, and would be overwritten; choose another output")


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C ends the search in good order; a second one ends the program."""
    stop = threading.Event()

    def interrupt(number: int, frame: object) -> None:
        stop.set()
        signal.signal(number, before[number])

    before = {int(number): signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def describe(result: Result) -> str:
    length = f"{result.length:.6g} {result.problem.units or ''}".strip()
    return f"length {length}, density {result.density:.2%}"


def run_search(problem: Problem, outputs: list[Path], backend: str = "auto", **options: Any) -> Result:
    engine = open_backend(backend, options.get("workers") or available_cores())
    say(f"back end: {engine.name} ({engine.description})")
    saver = Saver(outputs)
    saver.start()
    with stop_on_interrupt() as stop:
        try:
            with progress_line(options.get("time")) as show:

                def improved(result: Result) -> None:
                    saver.latest = result
                    show(describe(result))

                result = nest(problem, backend=engine.name, callback=improved, stop=stop, **options)
        finally:
            saver.finish()
        saver.save(result)
    ending = "stopped after" if result.run.interrupted else "in"
    summary = f"{len(result.placements)} parts, {describe(result)}, verified"
    report(f"{problem.name}: {summary}, {ending} {result.run.seconds:.1f} s (seed {result.run.seed})")
    for path in outputs:
        report(f"wrote {path}")
    return result

"""Carries out a sweep's runs on processes of this machine."""

import multiprocessing
import os
import queue
import signal
import threading
import time
from collections.abc import Generator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress

from gpunest.errors import BackendError
from gpunest.kernels import available_cores, open_backend
from gpunest.kernels.cuda import count_devices
from gpunest.kernels.gpus import may_have_cuda
from gpunest.study.plan import Trial
from gpunest.study.runs import Outcome, carry_out, failure

VISIBLE = "CUDA_VISIBLE_DEVICES"


def seats(backend: str, workers: int, processes: int | None) -> list[str | None]:
    """For each process, the GPU that it sees: "" for none, and None to leave that as it is.

    Under `auto` there are processes for all cores, and the first ones each get a GPU.
    """
    open_backend(backend, 1)  # One that is missing would fail every run.
    gpus = _gpus() if backend in ("auto", "cuda") else []
    if backend == "cuda":
        return [gpus[index % len(gpus)] for index in range(processes or len(gpus))]
    count = processes or max(1, len(gpus), available_cores() // workers)
    return [*gpus, *["" if gpus else None] * count][:count]


def _gpus() -> list[str]:
    with suppress(BackendError):
        if may_have_cuda() and (count := count_devices()):
            return (
                os.environ[VISIBLE].split(",")[:count]
                if VISIBLE in os.environ
                else list(map(str, range(count)))
            )
    return []


def _process(gpu: str | None) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _prepare, (gpu,))


def _prepare(gpu: str | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    if gpu is not None:
        os.environ[VISIBLE] = gpu
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """However that ends, and even in the middle of a run."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def run_locally(trials: list[Trial], gpus: list[str | None]) -> Generator[tuple[Trial, Outcome], None, None]:
    """Each process has a pool to itself, so that one which dies takes only its own run with it."""
    idle = queue.SimpleQueue[tuple[str | None, ProcessPoolExecutor]]()
    for gpu in gpus:
        idle.put((gpu, _process(gpu)))

    def attempt(trial: Trial) -> tuple[Trial, Outcome]:
        gpu, process = idle.get()
        try:
            return trial, process.submit(carry_out, trial).result()
        except BrokenProcessPool:
            process = _process(gpu)
            return trial, failure("its process died, perhaps for lack of memory")
        finally:
            idle.put((gpu, process))

    others, threads, finished = set(multiprocessing.active_children()), ThreadPoolExecutor(len(gpus)), False
    try:
        yield from (
            task.result() for task in as_completed([threads.submit(attempt, trial) for trial in trials])
        )
        finished = True
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        while not finished and idle.qsize() < len(gpus):  # A thread may be just starting its process.
            for child in set(multiprocessing.active_children()) - others:
                child.kill()
            time.sleep(0.01)
        threads.shutdown()
        while not idle.empty():
            idle.get()[1].shutdown()

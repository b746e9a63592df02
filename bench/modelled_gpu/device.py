"""The parent's side: carries out launches while the search stands still, and says what they would cost."""

import ctypes
import mmap
import os
import signal
import time
from dataclasses import dataclass
from functools import cache

import numpy as np

from gpunest.kernels import available_cores
from gpunest.kernels.native import best_target, load_library
from gpunest.kernels.separator import FRESH
from gpunest.kernels.source import kernels, record, source_of
from tests.support.compiler_report import needs

ARCHITECTURE = "sm_86"  # That of the RTX 3070, which has 46 multiprocessors.
MEMORY_BYTES = 8 * 2**30
CHORE_MOVES = 0.1  # To put a body in its place and measure its overlaps, in a new attempt or a shared layout.
SLOWER_THAN_A_CORE = 3  # A team in any other kernel, at 60 microseconds a move.


@dataclass(frozen=True)
class Card:
    count: int = 1
    multiprocessors: int = 46
    move_seconds: float = 60e-6
    call_seconds: float = 10e-6  # For a launch or a copy.
    copy_bytes_a_second: float = 12e9


@cache
def occupancy(kernel):
    return needs(source_of(kernel), ARCHITECTURE)[kernel].resident_teams(ARCHITECTURE)


class SharedMemory:
    """Made before the fork, so that both processes have it at the same address."""

    def __init__(self):
        self.bytes = np.frombuffer(mmap.mmap(-1, MEMORY_BYTES), np.uint8)
        self.paused = np.frombuffer(mmap.mmap(-1, 8), np.float64)  # Seconds that the child has stood still.


def serve(card, memory, child, connection):
    """Answers the child until it sends its result."""
    while True:
        request, details = connection.recv()
        if request == "result":
            return details
        os.kill(child, signal.SIGSTOP)
        stopped = time.monotonic()
        answer = occupancy(details) if request == "occupancy" else [_launched(card, *one) for one in details]
        connection.send(answer)
        memory.paused[0] += time.monotonic() - stopped
        os.kill(child, signal.SIGCONT)


def _launched(card, kernel, teams, packed):
    """The seconds that the launch would take, and the moves that it made."""
    arguments = np.frombuffer(packed, record(kernels()[kernel]))
    seats = card.multiprocessors * occupancy(kernel)
    if not kernel.startswith(("separate", "commit", "catch_up")):
        started = time.process_time()
        _run(kernel, teams, arguments, 1)
        slowness = SLOWER_THAN_A_CORE * card.move_seconds / Card.move_seconds
        return (time.process_time() - started) * slowness / min(teams, seats), 0
    size = teams * record("Attempt").itemsize
    attempts = np.frombuffer(
        (ctypes.c_char * size).from_address(int(arguments["attempts"][0])), record("Attempt")
    )
    before = attempts.copy()
    _run(kernel, teams, arguments, available_cores())
    moves = attempts["moves"] - before["moves"]
    starts = before["part_count"] * (before["status"] == FRESH) * kernel.startswith("separate")
    work = moves + CHORE_MOVES * (starts + attempts["chores"] - before["chores"])
    # A launch lasts as long as its slowest team. Those that find no seat follow in further waves.
    longest = sum(work[first : first + seats].max() for first in range(0, teams, seats))
    return float(longest) * card.move_seconds, int(moves.sum())


def _run(kernel, teams, arguments, cores):
    getattr(load_library(best_target()), kernel)(ctypes.c_void_p(arguments.ctypes.data), teams, cores)

"""The child's side: as much of CuPy as a search uses, and a clock that leaves out the pauses."""

import ctypes
import math
import sys
import threading
import time
import weakref
from collections import defaultdict
from contextlib import contextmanager
from types import SimpleNamespace

from gpunest import solve
from gpunest.geometry.linear_program import LinearProgram

_LIBC = ctypes.CDLL(None)


def set_clock_back_by(paused):
    real, real_solve = time.monotonic, LinearProgram.solve

    def virtual():
        while True:  # The process may be stopped between the two readings.
            before, now = paused[0], real()
            if paused[0] == before:
                return float(now - before)

    time.monotonic = time.perf_counter = solve.monotonic = virtual
    # HiGHS reads the real clock. What it finds after the time limit is not counted.
    LinearProgram.solve = lambda program, seconds: real_solve(program, math.inf if seconds > 0 else 0)


class Array:
    def __init__(self, values):
        self.values, self.data = values, SimpleNamespace(ptr=values.ctypes.data)


class Stream:
    def __init__(self, thread):
        self._thread, self.device = thread, thread.device
        self.ready_at, self.unsent = 0.0, []

    def __enter__(self):
        self._thread.stream = self

    def __exit__(self, *error):
        return False


class StandIn:
    """Each device works through one queue of launches, and each stream waits only for its own work."""

    def __init__(self, card, memory, connection):
        self._card, self._memory, self._connection = card, memory, connection
        self._lock, self._thread = threading.RLock(), threading.local()
        self._used, self._freed = 0, defaultdict(list)
        self.launches = [[] for _ in range(card.count)]  # For each device: start, end and moves.
        properties = {"name": b"modelled GPU", "multiProcessorCount": card.multiprocessors}
        runtime = SimpleNamespace(
            getDeviceCount=lambda: card.count,
            getDevice=lambda: 0,
            getDeviceProperties=lambda device: properties,
            memGetInfo=lambda: (len(memory.bytes) - self._used, len(memory.bytes)),
        )
        occupancy = SimpleNamespace(
            occupancyMaxActiveBlocksPerMultiprocessor=lambda name, *_: self._ask("occupancy", name)
        )
        self.cuda = SimpleNamespace(
            runtime=runtime, driver=occupancy, Device=self._device, Stream=self._stream, Event=self._event
        )
        self.get_default_memory_pool = lambda: SimpleNamespace(free_bytes=lambda: 0)
        sys.modules["cupy"] = self

    def _ask(self, *request):
        with self._lock:
            self._connection.send(request)
            return self._connection.recv()

    def finish(self, result):
        self._lock.acquire()  # For good: nothing more is launched.
        self._connection.send(("result", result))

    @contextmanager
    def _device(self, device):
        self._thread.device = device
        yield

    def _stream(self, non_blocking):
        return Stream(self._thread)

    def _event(self, **options):
        event = SimpleNamespace(record=lambda: setattr(event, "at", self._sent().ready_at))
        event.synchronize = lambda: _sleep_until(event.at)
        return event

    def _copied(self, size):
        stream = self._thread.stream
        seconds = self._card.call_seconds + size / self._card.copy_bytes_a_second
        stream.ready_at = max(stream.ready_at, time.monotonic()) + seconds

    def _allocated(self, size):
        room = -(-max(1, size) // 256) * 256
        with self._lock:
            if self._freed[room]:
                start = self._freed[room].pop()
            else:
                start, self._used = self._used, self._used + room
        if start + room > len(self._memory.bytes):
            raise MemoryError
        array = Array(self._memory.bytes[start : start + size])
        weakref.finalize(array, self._freed[room].append, start)
        return array, start + room < self._used

    def asarray(self, host):
        array, _ = self._allocated(host.size)
        array.values[:] = host
        self._copied(host.size)
        return array

    def zeros(self, size, dtype):
        array, may_be_dirty = self._allocated(size)
        if may_be_dirty:
            array.values[:] = 0
        self._copied(0)
        return array

    def asnumpy(self, array):
        self._copied(array.values.size)
        _sleep_until(self._thread.stream.ready_at)
        return array.values.copy()

    def RawModule(self, code, options):
        return SimpleNamespace(get_function=lambda name: _Kernel(self, name))

    def launch(self, name, teams, packed):
        _LIBC.getpid()  # It lets go of the GIL, as CuPy's launch does.
        self._thread.stream.unsent.append((time.monotonic(), (name, teams, packed.tobytes())))

    def _sent(self):
        """The current stream, with its launches carried out. They go together, since each pause disturbs the host."""
        stream = self._thread.stream
        with self._lock:
            unsent, stream.unsent = stream.unsent, []
            costs = self._ask("launch", [launch for _, launch in unsent]) if unsent else []
            earlier = self.launches[stream.device]
            for (queued, _), (seconds, moves) in zip(unsent, costs):
                start = (
                    max(queued, stream.ready_at, earlier[-1][1] if earlier else 0) + self._card.call_seconds
                )
                stream.ready_at = start + seconds
                earlier.append((start, stream.ready_at, moves))
        return stream


class _Kernel:
    def __init__(self, cupy, name):
        self._cupy, self.kernel = cupy, SimpleNamespace(ptr=name)

    def __call__(self, grid, block, arguments):
        self._cupy.launch(self.kernel.ptr, grid[0], arguments[0])


def _sleep_until(moment):
    while (left := moment - time.monotonic()) > 0:
        time.sleep(left)

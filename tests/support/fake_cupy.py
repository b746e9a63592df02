"""A strict double of the part of CuPy that gpunest uses. Launches go to the emulator, or to the native kernels.

Like CuPy, it has several devices, a current device and stream for each thread, and streams that do their work
later: here, only when somebody waits for it. Device arrays do not mix with host arrays, and do not turn into
them unasked. Every call is logged, so that a test can hold the log against the real CuPy.
"""

import ctypes
import operator
import threading
import weakref
from collections import Counter, deque
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import scipy.fft

from gpunest.kernels.native import best_target, load_library
from gpunest.kernels.source import kernels, members
from tests.support import emulator

FUNCTIONS = [
    "abs",
    "exp",
    "minimum",
    "sqrt",
    "arange",
    "maximum",
    "repeat",
    "rint",
    "stack",
    "where",
]
METHODS = ["any", "argmin", "astype", "conj", "copy", "reshape", "sum"]
OPERATORS = ["add", "and", "floordiv", "ge", "le", "lt", "mod", "mul", "or", "pow", "sub", "truediv"]


class OutOfMemoryError(MemoryError):
    pass


class CudaError(RuntimeError):
    def __init__(self, status, text):
        super().__init__(text)
        self.status = status


class Stream:
    def __init__(self, cupy, device):
        self._cupy, self.device = cupy, device
        self._pending, self._lock = deque(), threading.RLock()
        self.queued = self._done = 0

    def __enter__(self):
        thread = self._cupy.thread
        assert thread.device == self.device, "a stream was used while another device was current"
        thread.streams.append(self)

    def __exit__(self, *error):
        self._cupy.thread.streams.pop()

    def defer(self, work):
        self._pending.append(work)
        self.queued += 1

    def drain(self, until=None):
        with self._lock:
            while self._pending and (until is None or self._done < until):
                self._done += 1
                self._pending.popleft()()


class _ThreadState(threading.local):
    def __init__(self):
        self.device, self.streams = 0, []


def _unwrap(value):
    if isinstance(value, DeviceArray):
        return value._values
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was mixed with device arrays")
    if isinstance(value, tuple | list):
        return type(value)(map(_unwrap, value))
    return value


class DeviceArray:
    __array_ufunc__ = None

    def __init__(self, cupy, values):
        self._cupy, self._values = cupy, np.asarray(values)
        self.shape, self.dtype, self.nbytes = self._values.shape, self._values.dtype, self._values.nbytes
        self.device = cupy.thread.device
        self.data = SimpleNamespace(ptr=self._values.ctypes.data)
        if self.dtype.names:
            raise TypeError("CuPy has no arrays of structs")

    def __array__(self, *args, **kwargs):
        raise TypeError("implicit conversion to a host array")

    def __bool__(self):
        raise TypeError("this would wait for the device")

    __int__ = __float__ = __index__ = __iter__ = __bool__

    def __len__(self):
        return len(self._values)

    def __getitem__(self, key):
        return DeviceArray(self._cupy, self._values[_unwrap(key)])

    def __setitem__(self, key, value):
        self._values[_unwrap(key)] = _unwrap(value)

    def __invert__(self):
        return DeviceArray(self._cupy, ~self._values)

    def __getattr__(self, name):
        if name not in METHODS:
            raise AttributeError(name)
        return self._cupy.on_device(f"ndarray.{name}", getattr(self._values, name))


def _add_operator(name):
    apply = getattr(operator, f"__{name}__")
    setattr(DeviceArray, f"__{name}__", lambda a, b: DeviceArray(a._cupy, apply(a._values, _unwrap(b))))
    setattr(DeviceArray, f"__r{name}__", lambda a, b: DeviceArray(a._cupy, apply(_unwrap(b), a._values)))


for _name in OPERATORS:
    _add_operator(_name)


class FakeCupy:
    """Tests set `devices`, the hooks and the faults before they use it."""

    __version__ = "14.0.0"

    def __init__(self, capacity=2**30):
        self.limit = 0
        self.cached = Counter()  # Free bytes by stream. As in CuPy, only that stream can use them again.
        self.capacity, self.used, self.refusals = capacity, 0, 0
        self.devices, self.teams_a_device = 1, 4
        self.emulates = True  # Or else it runs the native kernels, which is far quicker.
        self.before_compile = lambda: None
        self.start_error, self.driver_version = None, 12080
        self.before_launch = lambda kernel, device: None  # It may raise, as a driver would.
        self.calls, self.launches = [], []
        self._counting = threading.RLock()
        self.thread, self._null_streams, self._arrays = _ThreadState(), {}, weakref.WeakValueDictionary()
        for name in FUNCTIONS:
            setattr(self, name, self.on_device(name, getattr(np, name)))
        log = self._logged
        self.asarray, self.asnumpy = log("asarray", self._uploaded), log("asnumpy", self._downloaded)
        self.zeros = log("zeros", lambda *arguments: self._allocated(np.zeros(*arguments)))
        self.RawModule = log("RawModule", self._module)
        pool = SimpleNamespace(
            free_bytes=log("cuda.MemoryPool.free_bytes", lambda: sum(list(self.cached.values()))),
            used_bytes=log("cuda.MemoryPool.used_bytes", lambda: self.used),
            get_limit=log("cuda.MemoryPool.get_limit", lambda: self.limit),
            free_all_blocks=log("cuda.MemoryPool.free_all_blocks", self.cached.clear),
        )
        self.get_default_memory_pool = log("get_default_memory_pool", lambda: pool)
        properties = {"name": b"emulated GPU", "multiProcessorCount": 1, "totalGlobalMem": 2**32}
        runtime = SimpleNamespace(
            getDeviceCount=log("cuda.runtime.getDeviceCount", self._device_count),
            driverGetVersion=log("cuda.runtime.driverGetVersion", lambda: self.driver_version),
            getDevice=log("cuda.runtime.getDevice", lambda: self.thread.device),
            getDeviceProperties=log(
                "cuda.runtime.getDeviceProperties", lambda device: properties | {"pciBusID": device}
            ),
            # It promises more than it has, as a GPU does when another process takes memory later.
            memGetInfo=log("cuda.runtime.memGetInfo", lambda: (2**30, 2**30)),
        )
        occupancy = "occupancyMaxActiveBlocksPerMultiprocessor"
        self.cuda = SimpleNamespace(
            runtime=runtime,
            driver=SimpleNamespace(
                **{occupancy: log(f"cuda.driver.{occupancy}", lambda *_: self.teams_a_device)}
            ),
            Device=log("cuda.Device", self._device),
            Stream=log("cuda.Stream", lambda non_blocking: Stream(self, self.thread.device)),
            Event=log("cuda.Event", self._event),
        )
        plans = SimpleNamespace(clear=log("fft._cache.PlanCache.clear", lambda: None))
        self.fft = SimpleNamespace(
            rfft2=self.on_device("fft.rfft2", scipy.fft.rfft2),
            irfft2=self.on_device("fft.irfft2", scipy.fft.irfft2),
            config=SimpleNamespace(get_plan_cache=log("fft.config.get_plan_cache", lambda: plans)),
        )

    def count(self, name):
        return sum(call[0] == name for call in self.calls)

    def _logged(self, name, function):
        def call(*args, **kwargs):
            self.calls.append((name, len(args), tuple(kwargs)))
            return function(*args, **kwargs)

        return call

    def _device_count(self):
        if self.start_error:
            raise self.start_error
        return self.devices

    @contextmanager
    def _device(self, device):
        before, self.thread.device = self.thread.device, device
        try:
            yield
        finally:
            self.thread.device = before

    @property
    def _stream(self):
        device = self.thread.device
        own = [stream for stream in self.thread.streams if stream.device == device]
        return own[-1] if own else self._null_streams.setdefault(device, Stream(self, device))

    def _event(self, block, disable_timing):
        recorded = []
        return SimpleNamespace(
            record=self._logged(
                "cuda.Event.record", lambda: recorded.extend([self._stream, self._stream.queued])
            ),
            synchronize=self._logged("cuda.Event.synchronize", lambda: recorded[0].drain(recorded[1])),
        )

    def on_device(self, name, function):
        def call(*args, **kwargs):
            self._stream.drain()
            return self._allocated(function(*_unwrap(args), **{k: _unwrap(v) for k, v in kwargs.items()}))

        return self._logged(name, call)

    def _uploaded(self, host):
        """Bytes arrive later, and are rubbish until then. The array code's arrays are there at once."""
        host = np.asarray(host)
        if host.dtype != np.uint8 or host.ndim != 1:
            return self._allocated(np.array(host, order="C"))
        values = np.full(host.shape, 0xAB, np.uint8)
        self._stream.defer(lambda: np.copyto(values, host))
        return self._allocated(values)

    def _downloaded(self, array):
        self._stream.drain()
        return array._values.copy()

    def _allocated(self, values):
        array = DeviceArray(self, values)
        if self.used + array.nbytes > self.capacity:
            self.refusals += 1
            raise OutOfMemoryError
        with self._counting:
            self.used += array.nbytes
            self.cached[self._stream] = max(0, self.cached[self._stream] - array.nbytes)
        weakref.finalize(array, self._free, array.nbytes, self._stream)
        self._arrays[array.data.ptr] = array
        return array

    def _free(self, size, stream):
        with self._counting:
            self.used -= size
            self.cached[stream] += size

    def _module(self, *, code, options):
        assert "--fmad=false" in options  # The emulator is built without contraction.
        machine = emulator.build(code) if self.emulates else None

        def get_function(name):
            assert f"\nKERNEL({name}, " in code
            self.before_compile()
            call = self._logged(
                "RawKernel.__call__", lambda *arguments: self._launch(machine, name, *arguments)
            )
            call.kernel = SimpleNamespace(ptr=0)
            return call

        return SimpleNamespace(get_function=self._logged("RawModule.get_function", get_function))

    def _launch(self, machine, name, grid, block, arguments):
        (blocks,), (packed,), device = grid, arguments, self.thread.device
        assert type(blocks) is int and blocks > 0 and block == (32,) and packed.size == 1
        assert machine is None or packed.nbytes == machine.argument_bytes(name)
        packed = packed.copy()

        def run():
            self.before_launch(name, device)
            addresses = [
                int(packed[member.name][0]) for member in members(kernels()[name]) if member.is_array
            ]
            arrays = [self._arrays.get(address) for address in addresses]
            assert all(array is not None for array in arrays), (
                f"{name}: a buffer was freed before the launch ran"
            )
            assert {array.device for array in arrays} == {device}, f"{name}: a buffer is on another device"
            if machine:
                machine.launch(name, blocks, packed)
            else:
                getattr(load_library(best_target()), name)(ctypes.c_void_p(packed.ctypes.data), blocks, 1)
            self.launches.append((name, blocks, device))

        self._stream.defer(run)


def settle():
    """Waits for the threads that a run has left behind."""
    while threads := [thread for thread in threading.enumerate() if thread.name == "gpunest GPU"]:
        threads[0].join(60)
        assert not threads[0].is_alive()

"""A strict double of the part of CuPy that gpunest uses. Launches go to the emulator.

Device arrays do not mix with host arrays, and do not turn into them unasked. Every call is logged, so
that a test can hold the log against the real CuPy.
"""

import operator
import weakref
from types import SimpleNamespace

import numpy as np
import scipy.fft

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
    "zeros",
]
METHODS = ["any", "argmin", "astype", "conj", "copy", "reshape", "sum"]
OPERATORS = ["add", "and", "floordiv", "ge", "le", "lt", "mod", "mul", "or", "pow", "sub", "truediv"]


class OutOfMemoryError(MemoryError):
    pass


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
    def __init__(self, capacity=2**30):
        self.capacity, self.used, self.refusals = capacity, 0, 0
        self.calls, self.launches = [], []
        for name in FUNCTIONS:
            setattr(self, name, self.on_device(name, getattr(np, name)))
        log = self._logged
        self.asarray = log("asarray", lambda host: self._allocated(np.array(host, order="C")))
        self.asnumpy = log("asnumpy", lambda array: array._values.copy())
        self.RawModule = log("RawModule", self._module)
        pool = SimpleNamespace(
            free_bytes=log("cuda.MemoryPool.free_bytes", lambda: 0),
            free_all_blocks=log("cuda.MemoryPool.free_all_blocks", lambda: None),
        )
        self.get_default_memory_pool = log("get_default_memory_pool", lambda: pool)
        properties = {"name": b"emulated GPU", "multiProcessorCount": 1}
        runtime = SimpleNamespace(
            getDevice=log("cuda.runtime.getDevice", lambda: 0),
            getDeviceProperties=log("cuda.runtime.getDeviceProperties", lambda device: properties),
            # It promises more than it has, as a GPU does when another process takes memory later.
            memGetInfo=log("cuda.runtime.memGetInfo", lambda: (2**30, 2**30)),
        )
        self.cuda = SimpleNamespace(is_available=log("cuda.is_available", lambda: True), runtime=runtime)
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

    def on_device(self, name, function):
        def call(*args, **kwargs):
            return self._allocated(function(*_unwrap(args), **{k: _unwrap(v) for k, v in kwargs.items()}))

        return self._logged(name, call)

    def _allocated(self, values):
        array = DeviceArray(self, values)
        if self.used + array.nbytes > self.capacity:
            self.refusals += 1
            raise OutOfMemoryError
        self.used += array.nbytes
        weakref.finalize(array, self._free, array.nbytes)
        return array

    def _free(self, size):
        self.used -= size

    def _module(self, *, code, options):
        assert "--fmad=false" in options  # The emulator is built without contraction.
        machine = emulator.build(code)

        def function(name):
            def launch(grid, block, args):
                (blocks,), (lanes,), (packed,) = grid, block, args
                assert type(blocks) is int and blocks > 0 and lanes % 32 == 0 and 0 < lanes <= 256
                assert packed.size == 1 and packed.nbytes == machine.argument_bytes(name)
                self.launches.append((name, blocks))
                machine.launch(name, blocks, lanes, packed)

            return self._logged("RawKernel.__call__", launch)

        return SimpleNamespace(get_function=self._logged("RawModule.get_function", function))

"""The CUDA path without a GPU: compiled by NVRTC, run in the emulator, driven through a double of CuPy."""

import ctypes
import inspect
import re
import sys
from functools import reduce
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import gpunest
from gpunest import selftest
from gpunest.kernels import cuda
from gpunest.kernels.cuda import COMPILE_OPTIONS, LANES, CudaBackend
from gpunest.kernels.source import kernel_source, kernels
from gpunest.samples import workshop
from tests.support.emulator import Divergence
from tests.support.fake_cupy import FakeCupy, OutOfMemoryError
from tests.support.shapes import moves


def compile_with_nvrtc(source, options):
    folders = find_spec("nvidia") and find_spec("nvidia").submodule_search_locations
    paths = [path for folder in folders or [] for path in Path(folder).glob("*/lib/libnvrtc.so.*")]
    if not paths:
        pytest.skip("needs the cuda-check extra")
    for builtins in paths[0].parent.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins), ctypes.RTLD_GLOBAL)
    nvrtc, program, size = ctypes.CDLL(str(paths[0])), ctypes.c_void_p(), ctypes.c_size_t()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernels.cu", 0, None, None)
    status = nvrtc.nvrtcCompileProgram(
        program, len(options), (ctypes.c_char_p * len(options))(*map(str.encode, options))
    )
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    log = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(program, log)
    assert status == 0, log.value.decode()
    return log.value.decode()


@pytest.mark.parametrize(
    "architecture", ["sm_75", *(pytest.param(name, marks=pytest.mark.slow) for name in ("sm_90", "sm_120"))]
)
def test_nvrtc_compiles_every_kernel_within_the_launch_limits(architecture):
    # CuPy adds -ftz=true. A cached result would come without the report of ptxas.
    options = [*COMPILE_OPTIONS, "-ftz=true", f"-arch={architecture}", "--ptxas-options=-v", "--no-cache"]
    log = compile_with_nvrtc(kernel_source(), options)
    assert "warning" not in log
    reports = dict(re.findall(r"Compiling entry function '(\w+)'(.*?registers[^\n]*)", log, re.DOTALL))
    assert reports.keys() == kernels().keys()
    for report in reports.values():
        registers = int(re.search(r"Used (\d+) registers", report)[1])
        shared = re.search(r"(\d+) bytes smem", report)
        assert registers * LANES * 4 <= 65_536  # At least four teams fit on a multiprocessor...
        assert int(shared[1] if shared else 0) * 4 <= 64 * 1024  # ...even on sm_75.
        assert int(re.search(r"(\d+) bytes spill stores", report)[1]) <= 64


@pytest.mark.parametrize("lanes", [32, 64, pytest.param(256, marks=pytest.mark.slow)])
def test_many_lanes_give_the_one_lane_result_bit_for_bit(fake_cupy, lanes):
    assert selftest.differences(CudaBackend(1, lanes)) == []
    assert {name for name, _ in fake_cupy.launches} == kernels().keys()


@pytest.mark.parametrize(
    ("barrier", "check"),
    [
        ("team.sync();  // The next level reads this one.", "decoder"),
        ("team.sync();  // The terms are in.", "overlap search on tables"),
        ("// The pairs' terms are in.\n    team.sync();", "overlap search on outlines"),
    ],
)
def test_removing_a_barrier_is_noticed(fake_cupy, monkeypatch, barrier, check):
    assert kernel_source().count(barrier) == 1
    monkeypatch.setattr(cuda, "kernel_source", lambda: kernel_source().replace(barrier, ""))
    try:
        same = all(map(np.array_equal, selftest.CHECKS[check](CudaBackend(1)), selftest.reference(check)))
    except Divergence:
        same = False
    assert not same


@pytest.mark.parametrize("form", ["direct", "fft"])
def test_a_generation_stays_on_the_device(fake_cupy, form):
    def transfers(layouts):
        fake_cupy.calls.clear()
        selftest.decoded(CudaBackend(1, 32), form, layouts=layouts, choices=1)
        return fake_cupy.count("asarray"), fake_cupy.count("asnumpy")

    uploads, downloads = transfers(2)
    assert downloads == 1 and uploads < 12
    assert transfers(6) == (uploads, downloads)


@pytest.mark.parametrize(("form", "capacity"), [("direct", 200_000), ("fft", 12_000_000)])
def test_the_batch_shrinks_when_memory_runs_out(fake_cupy, form, capacity):
    expected = selftest.decoded(CudaBackend(1, 32), form, layouts=24)
    fake_cupy.capacity = capacity
    assert np.array_equal(selftest.decoded(CudaBackend(1, 32), form, layouts=24), expected)
    assert fake_cupy.refusals > 0


def test_a_population_too_large_for_memory_shrinks(fake_cupy, monkeypatch):
    monkeypatch.setattr("gpunest.search.improve.race.MOVES_IN_ITERATION", 1)
    fake_cupy.capacity = 1_500_000
    problem = gpunest.Problem(workshop(2).parts[2:4], gpunest.Strip(200))
    result = gpunest.nest(problem, backend="cuda", population=100_000, iterations=1, seed=1)
    assert (
        fake_cupy.refusals > 0
        and 1 < max(teams for name, teams in fake_cupy.launches if name.startswith("separate")) < 1000
    )
    assert gpunest.verify(result) == []


def test_nest_on_cuda_equals_native(fake_cupy, native):
    options = {"method": "ga", "iterations": 2, "population": 4, "cells": 64, "seed": 3}
    expected = moves(gpunest.nest(workshop(1), backend="native", **options))
    assert moves(gpunest.nest(workshop(1), backend="auto", **options)) == expected
    assert moves(gpunest.nest(workshop(1), backend="cuda", decoder="fft", **options)) == expected
    assert fake_cupy.launches and fake_cupy.count("fft.irfft2")


def test_the_double_keeps_host_and_device_apart():
    fake = FakeCupy()
    device, host = fake.zeros(3), np.zeros(3)
    for mix in (
        lambda: device + host,
        lambda: host + device,
        lambda: np.asarray(device),
        lambda: device[host > 0],
        lambda: bool(device),
    ):
        with pytest.raises(TypeError):
            mix()


def test_the_double_matches_the_installed_cupy(monkeypatch):
    cupy = pytest.importorskip("cupy", reason="needs the cuda-check extra")
    fake = FakeCupy()
    monkeypatch.setitem(sys.modules, "cupy", fake)
    backend = CudaBackend(1, 32)
    selftest.decoded(backend, "direct"), selftest.decoded(backend, "fft"), backend.release_memory()
    monkeypatch.undo()
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, OutOfMemoryError.__base__)
    bound = 0
    for name, positional, keywords in set(fake.calls):
        real = reduce(getattr, name.split("."), cupy)
        if isinstance(real, cupy.ufunc):
            assert positional == real.nin and not keywords
            continue
        try:
            signature = inspect.signature(real)
        except ValueError:  # Compiled without a signature; its documentation names the parameters.
            assert all(keyword in real.__doc__ for keyword in keywords)
            continue
        signature.bind(*[None] * (positional + ("self" in signature.parameters)), **dict.fromkeys(keywords))
        bound += 1
    assert bound >= 10

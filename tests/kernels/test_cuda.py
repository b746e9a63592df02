"""The CUDA path without a GPU: compiled by NVRTC, run in the emulator, driven through a double of CuPy."""

import inspect
import sys
from functools import reduce

import numpy as np
import pytest

import gpunest
from gpunest import selftest
from gpunest.kernels import cuda
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.source import kernel_source, kernels, source_of
from gpunest.samples import workshop
from tests.support.compiler_report import NoCompiler, needs
from tests.support.emulator import Divergence
from tests.support.fake_cupy import FakeCupy, OutOfMemoryError
from tests.support.shapes import moves

COLD_SPILLS = 256  # Bytes of code outside the loops, as bench/machine_code.py shows.


def compiled_needs(source, architecture):
    try:
        return needs(source, architecture)
    except NoCompiler as error:
        pytest.skip(str(error))


def misfits(needed, architecture):
    """Registers must leave room for twelve teams. So must shared memory, but for the 64 KB of sm_75."""
    return [
        name
        for name, one in needed.items()
        if one.spilled_bytes > COLD_SPILLS
        or one._replace(shared_bytes=0).resident_teams(architecture) < 12
        or one.resident_teams(architecture) < (8 if architecture == "sm_75" else 12)
    ]


@pytest.mark.parametrize(
    "architecture",
    ["sm_86", *(pytest.param(name, marks=pytest.mark.slow) for name in ("sm_75", "sm_90", "sm_120"))],
)
def test_every_kernel_compiles_and_fills_a_multiprocessor(architecture):
    needed = compiled_needs(kernel_source(), architecture)
    assert needed.keys() == kernels().keys()
    assert misfits(needed, architecture) == []


def test_a_kernel_that_is_short_of_registers_is_noticed():
    starved = source_of("decode").replace("(LANES, RESIDENT_TEAMS)", "(4 * LANES, RESIDENT_TEAMS)")
    assert misfits(compiled_needs(starved, "sm_90"), "sm_90") == ["decode"]


def test_many_lanes_give_the_one_lane_result_bit_for_bit(fake_cupy):
    assert selftest.differences(CudaBackend(1)) == []
    assert {name for name, *_ in fake_cupy.launches} == kernels().keys()


@pytest.mark.parametrize(
    ("barrier", "check"),
    [
        ("team.sync();  // The next level reads this one.", "decoder"),
        pytest.param(
            "team.sync();  // The contacts are in.", "overlap search on outlines", marks=pytest.mark.slow
        ),
    ],
)
def test_removing_a_barrier_is_noticed(fake_cupy, monkeypatch, barrier, check):
    assert kernel_source().count(barrier) == 1
    monkeypatch.setattr(cuda, "source_of", lambda kernel: source_of(kernel).replace(barrier, ""))
    try:
        same = selftest.is_same(selftest.CHECKS[check](CudaBackend(1)), selftest.reference(check))
    except Divergence:
        same = False
    assert not same


@pytest.mark.parametrize("form", ["direct", "fft"])
def test_a_generation_stays_on_the_device(fake_cupy, form):
    def transfers(layouts):
        fake_cupy.calls.clear()
        selftest.decoded(CudaBackend(1), form, layouts=layouts, choices=1)
        return fake_cupy.count("asarray"), fake_cupy.count("asnumpy")

    uploads, downloads = transfers(2)
    assert downloads == 1 and uploads < 12
    assert transfers(6) == (uploads, downloads)


@pytest.mark.parametrize(
    ("form", "capacity"), [("direct", 200_000), pytest.param("fft", 12_000_000, marks=pytest.mark.slow)]
)
def test_the_batch_shrinks_when_memory_runs_out(fake_cupy, form, capacity):
    fake_cupy.emulates, fake_cupy.teams_a_device = False, 24
    expected = selftest.decoded(CudaBackend(1), form, layouts=24)
    fake_cupy.capacity = capacity
    assert np.array_equal(selftest.decoded(CudaBackend(1), form, layouts=24), expected)
    assert fake_cupy.refusals > 0


def test_a_vast_population_is_cut_down(fake_cupy):
    fake_cupy.emulates = False
    problem = gpunest.Problem(workshop(2).parts[2:4], gpunest.Strip(200))
    result = gpunest.nest(problem, backend="cuda", population=100_000, iterations=1, seed=1)
    assert 1 < max(teams for name, teams, _ in fake_cupy.launches if name.startswith("separate")) < 1000
    assert gpunest.verify(result) == []


def test_nest_on_cuda_equals_native(fake_cupy, native):
    fake_cupy.emulates = False
    options = {"method": "ga", "iterations": 2, "population": 4, "cells": 64, "seed": 3}
    expected = moves(gpunest.nest(workshop(1), backend="native", **options))
    assert moves(gpunest.nest(workshop(1), backend="cuda", **options)) == expected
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
    fake.emulates = False
    monkeypatch.setitem(sys.modules, "cupy", fake)
    backend = CudaBackend(1)
    selftest.decoded(backend, "direct"), selftest.decoded(backend, "fft"), backend.release_memory()
    backend.resident_teams("decode")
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
            assert all(keyword in real.__doc__ for keyword in keywords), name
            continue
        signature.bind(*[None] * (positional + ("self" in signature.parameters)), **dict.fromkeys(keywords))
        bound += 1
    assert bound >= 10

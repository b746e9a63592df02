"""What a run may take of a card: time in one wait or launch, and memory."""

import gc
import threading

import numpy as np
import pytest
import shapely

import gpunest
from gpunest import selftest
from gpunest.kernels import cuda
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.fallback import NumpyBackend
from gpunest.kernels.native import NativeBackend
from gpunest.samples import workshop
from gpunest.search.core.budget import Budget
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.prepare.convert import make_job
from gpunest.study import local
from tests.kernels.test_gpus_join import launched, nest_until
from tests.support import machine_code
from tests.support.fake_cupy import settle


@pytest.fixture
def cupy(fake_cupy, native):
    fake_cupy.emulates = False
    return fake_cupy


@pytest.mark.parametrize(
    "options",
    [
        {"backend": "auto"},
        {"backend": "cuda"},
        {"backend": "cuda", "method": "ga", "decoder": "fft", "cells": 40},
    ],
    ids=["auto", "cuda", "fft"],
)
def test_a_card_that_hangs_is_given_up(cupy, monkeypatch, recwarn, options):
    monkeypatch.setattr(cuda, "HANG_SECONDS", 0.1)
    released = threading.Event()
    cupy.before_launch = lambda *_: released.wait()
    if "decoder" in options:  # It launches nothing of ours.
        cupy.asnumpy = cupy.before_launch
    try:
        result = nest_until(lambda results: len(recwarn) > 0, **options)
    finally:
        released.set()
    assert result.run.backend.startswith("native") and result.density > 0.4
    assert ["it hangs" in str(warning.message) for warning in recwarn] == [True]


@pytest.mark.parametrize("backend", ["auto", "cuda"])
@pytest.mark.parametrize(("method", "kernel"), [("auto", "take_tasks"), ("ga", "decode")])
def test_a_run_gives_all_device_memory_back(cupy, backend, method, kernel):
    gc.disable()  # Or it might hide a cycle that holds buffers.
    try:
        nest_until(lambda results: launched(cupy, kernel), backend=backend, method=method)
        settle()
        assert (cupy.used, sum(cupy.cached.values())) == (0, 0)
    finally:
        gc.enable()


def test_the_processes_of_a_sweep_share_a_card_out(cupy):
    shares = [seat.gpu_bytes for seat in local.seats("cuda", 1, 4)]
    assert min(shares) > 0 and sum(shares) + 4 * local.CONTEXT_BYTES < cuda.memory_of(0)
    with pytest.raises(gpunest.InputError, match="memory for 6 processes, and not for 16"):
        local.seats("cuda", 1, 16)


def test_a_process_plans_within_its_share(cupy):
    cupy.teams_a_device, cupy.capacity = 400, 12 * 2**20
    cupy.limit = cupy.capacity
    gpunest.nest(workshop(3), backend="cuda", method="ga", population=400, iterations=1)
    assert cupy.refusals == 0 and max(teams for _, teams, _ in cupy.launches) < 400


def test_the_population_grows_to_fill_a_card_that_joins(cupy):
    cupy.teams_a_device = 300

    def generations(results):
        return np.diff([result.run.layouts_evaluated for result in results])

    nest_until(lambda results: any(generations(results) == 300), method="ga")


@pytest.mark.parametrize("kind", [NativeBackend, NumpyBackend])
def test_fields_that_take_many_launches_are_the_same(native, kind):
    backend = kind(1)
    backend.team_instructions = 50_000
    whole, pieced = (
        selftest._tables(one, cell=8.0, angles=4).arguments["depths"] for one in (native, backend)
    )
    assert np.array_equal(whole, pieced)


def star(vertices):
    angles, radii = np.arange(vertices) * 2 * np.pi / vertices, np.tile([700, 1000], vertices // 2)
    shape = shapely.Polygon(np.c_[radii * np.cos(angles), radii * np.sin(angles)])
    parts = [gpunest.Part(shape, quantity=2), gpunest.Part(shapely.box(0, 0, 60, 60), quantity=50)]
    return make_job(gpunest.Problem(parts, gpunest.Strip(4100)))[0]


def test_an_outline_too_intricate_for_a_launch_is_left_to_the_cpu(cupy, native):
    engine = DistanceFields(native, star(2000), Budget())
    engine.separator(native, 1, 52, 1)
    with pytest.raises(gpunest.BackendError, match="watchdog"):
        engine.separator(CudaBackend(1), 1, 52, 1)


@pytest.mark.slow
@pytest.mark.skipif(not machine_code.SASS.is_dir(), reason="needs ../shared/sass")
def test_no_team_measures_distances_for_long(native):
    card = machine_code.card(["build_distances"])
    run, longest = card._run, []

    def first_team(kernel, teams, packed, arguments):
        card.counts[:] = 0
        run(kernel, 1, packed, arguments)
        longest.append(machine_code.counts(card)["instructions"])

    card._run = first_team
    DistanceFields(card, star(4000), Budget())
    assert 0 < max(longest) < CudaBackend.team_instructions / 10

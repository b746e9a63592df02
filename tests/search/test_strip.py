import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import Polygon, affinity, box

import gpunest
from gpunest import InputError, Part, Problem, Strip
from gpunest.samples import workshop
from gpunest.search.engines.overlap import table_plans
from tests.support.shapes import assert_sound, moves, star

pytestmark = pytest.mark.usefixtures("native")


def stars(kinds, copies, height=6.0, rotations=(0, 180)):
    random = np.random.default_rng(0)
    return Problem(
        [Part(star(random, 6, random.uniform(0.6, 1.3), 0.6), copies, rotations) for _ in range(kinds)],
        Strip(height),
    )


@pytest.mark.parametrize("method", ["auto", "ga", "blf"])
@pytest.mark.parametrize("side", [10, 0.1, 7 / 3])
def test_squares_fill_a_strip_exactly(method, side):
    problem = Problem([Part(box(0, 0, side, side), 8, (0,))], Strip(2 * side))
    assert gpunest.nest(problem, method=method, iterations=5, seed=1).density == pytest.approx(1, abs=1e-9)


def test_slanted_exact_fits_are_found_though_no_grid_holds_them():
    triangle = Polygon([(0, 0), (np.pi, 0), (0, np.e)])
    result = gpunest.nest(Problem([Part(triangle, 8, (0, 180))], Strip(2 * np.e)), iterations=400, seed=1)
    assert result.density == pytest.approx(1, abs=1e-7)


def test_the_overlap_search_beats_the_decoder_which_beats_bottom_left():
    problem = stars(6, 4)
    blf, ga, auto = (
        gpunest.nest(problem, method=m, iterations=n, seed=1)
        for m, n in (("blf", 1), ("ga", 10), ("auto", 200))
    )
    assert blf.density + 0.02 < ga.density < auto.density - 0.03
    assert_sound(auto)


def test_any_angle_pays():
    quarter, free = (
        gpunest.nest(stars(3, 5, 4, turns), iterations=300, seed=1) for turns in ((0, 90, 180, 270), None)
    )
    assert free.density > quarter.density + 0.01


def test_a_work_budget_gives_one_result_whatever_the_workers_and_back_end():
    problem = stars(3, 3, 4)
    runs = [("native", 1), ("native", 2), ("numpy", 1)]
    results = [
        gpunest.nest(problem, iterations=3, seed=5, backend=name, workers=count) for name, count in runs
    ]
    assert moves(results[0]) == moves(results[1]) == moves(results[2])
    assert moves(results[0]) != moves(gpunest.nest(problem, iterations=3, seed=6))


def test_the_callback_gets_ever_better_valid_layouts_and_can_stop_the_run():
    seen, stop = [], threading.Event()

    def watch(result):
        seen.append(result)
        assert threading.current_thread() is threading.main_thread()
        if len(seen) == 3:
            stop.set()

    result = gpunest.nest(stars(6, 4), time=300, seed=1, callback=watch, stop=stop)
    assert result.run.interrupted and result.length == seen[-1].length
    assert (np.diff([one.length for one in seen]) < 0).all()
    assert not any(map(gpunest.verify, seen))


def test_an_error_in_the_callback_ends_the_search():
    calls = []

    def fail(result):
        calls.append(result)
        if len(calls) == 3:
            raise KeyboardInterrupt

    threads = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        gpunest.nest(stars(6, 4), time=300, seed=1, callback=fail)
    assert all(thread.daemon for thread in set(threading.enumerate()) - threads)


def test_a_run_continues_from_a_start():
    problem = stars(6, 4)
    first = gpunest.nest(problem, iterations=100, seed=1)
    assert gpunest.nest(problem, iterations=1, seed=2, start=first).length <= first.length * (1 + 1e-12)
    with pytest.raises(InputError, match=r"start layout does not suit.*closer than 0\.1"):
        gpunest.nest(replace(problem, spacing=0.1), start=first)


def test_no_time_at_all_still_gives_a_valid_layout():
    assert_sound(gpunest.nest(workshop(), time=1e-6))


def test_a_job_whose_tables_would_not_fit_is_still_nested(monkeypatch):
    monkeypatch.setattr(table_plans, "MOST_BYTES", 1000)
    problem = stars(6, 2)
    assert gpunest.nest(problem, iterations=5, seed=1).density > gpunest.nest(problem, method="blf").density


def test_a_back_end_with_no_room_for_the_tables_still_nests(monkeypatch):
    def no_room(*_):
        raise MemoryError

    monkeypatch.setattr("gpunest.search.engines.overlap.choice.PairTables", no_room)
    problem = stars(6, 2)
    assert gpunest.nest(problem, iterations=5, seed=1).density > gpunest.nest(problem, method="blf").density


def test_a_part_that_fits_only_when_turned_is_turned():
    bar = affinity.rotate(box(0, 0, 30, 2), 63.7)
    assert_sound(gpunest.nest(Problem([Part(bar, 2)], Strip(2.0001)), iterations=2))
    with pytest.raises(InputError, match=r"part 0 \(bar\) is too large for the strip"):
        gpunest.nest(Problem([Part(bar, 2, (0, 90), name="bar")], Strip(10)))


@pytest.mark.parametrize(
    "parts",
    [
        [Part(box(1e7, 1e7, 1e7 + 3, 1e7 + 2), 3), Part(Polygon([(-1e7, 0), (-1e7 + 3, 0), (-1e7, 3)]), 3)],
        [Part(box(0, 0, 9, 7), 2), Part(box(0, 0, 0.009, 0.007), 20)],
        [Part(box(0, 0, 8, 1e-5), 4), Part(box(0, 0, 3, 3), 2)],
        [Part(shapely.Point(0, 0).buffer(3, quad_segs=12_500), 3)],
        [Part(Polygon([(0, 0), (0, 0), (0, 2), (0, 4), (4, 4), (4, 4), (4, 0), (2, 0)]), 3)],
        [Part(box(0, 0, 4, 3))],
    ],
    ids=["far", "sizes", "hairs", "vertices", "repeats", "one"],
)
def test_hard_geometry(parts):
    result = gpunest.nest(Problem(parts, Strip(10)), iterations=3, seed=1)
    assert gpunest.verify(result) == [] and result.density > 0.2


@pytest.mark.parametrize(
    "options",
    [
        {"time": 0},
        {"time": float("nan")},
        {"iterations": 0},
        {"workers": -1},
        {"seed": -1},
        {"population": 1.5},
        {"method": "best"},
        {"backend": "tpu"},
        {"decoder": "x"},
        {"cells": 10**6},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        gpunest.nest(workshop(1), **options)

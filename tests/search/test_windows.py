"""Jobs too large for one window. Each gain is measured against the same run with the loop left out."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import box

import gpunest
from gpunest import Part, Placement, Problem, Result, Sheet, Strip
from gpunest.search.core.budget import Budget
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.engines.windows.dividing import choose_windows
from gpunest.search.engines.windows.tasks import State, Tactics, Task
from gpunest.search.prepare.convert import make_job
from gpunest.search.workers.pool import Pool
from tests.search.test_separation import search_of
from tests.search.test_strip import stars
from tests.support.jobs import IN_WINDOWS, random_job, some_slow
from tests.support.shapes import assert_sound, moves

pytestmark = pytest.mark.usefixtures("native")


def with_and_without_the_loop(problem, iterations=150, **options):
    settings = IN_WINDOWS | {"skip": "refine,select"}
    improved = gpunest.nest(problem, iterations=iterations, seed=1, settings=settings, **options)
    assert_sound(improved)
    settings = {"skip": "refine,select,improve"}
    return improved, gpunest.nest(problem, iterations=iterations, seed=1, settings=settings, **options)


def sheets_used(result, width):
    return len(result.sheets) - 1 + result.length / width


@pytest.mark.parametrize(
    ("kinds", "copies", "rotations", "spacing"),
    [(6, 50, (0, 180), 0), pytest.param(220, 1, (0, 180), 0.05, marks=pytest.mark.slow), (220, 1, None, 0)],
)
def test_the_loop_shortens_a_long_strip(kinds, copies, rotations, spacing):
    improved, constructed = with_and_without_the_loop(
        replace(stars(kinds, copies, 8, rotations), spacing=spacing)
    )
    assert not improved.unplaced
    assert improved.density > constructed.density + 0.01


def test_the_loop_shortens_a_long_strip_that_has_a_pin_near_its_end():
    problem = stars(6, 50, 8)
    start = Result(problem, [Placement(problem.parts[0], 0, (45, 4), pinned=True)], 1)
    improved, constructed = with_and_without_the_loop(problem, start=start)
    assert improved.density > constructed.density + 0.01


def test_the_loop_empties_the_last_of_many_sheets():
    improved, constructed = with_and_without_the_loop(replace(stars(150, 1), stock=Sheet.rectangle(7, 7)))
    assert not improved.unplaced
    assert sheets_used(improved, 7) < 0.98 * sheets_used(constructed, 7)


def test_the_loop_fills_an_irregular_sheet_further():
    outline = shapely.Point(0, 0).buffer(10, quad_segs=4).difference(box(1, 1, 3, 4))
    problem = replace(stars(220, 1), stock=Sheet(outline, count=1), objective="fill")
    improved, constructed = with_and_without_the_loop(problem)
    assert improved.density > constructed.density + 0.01


def test_a_task_is_plain_data_and_gives_the_same_report_anywhere(native):
    def report_on(task):
        search = search_of(stars(6, 5), native, Budget.of(np.inf, 100, Budget().stop))
        with Pool(search, DistanceFields(native, search.job, search.budget)) as pool:
            return pickle.loads(pickle.dumps(pool.run([task])[0]))

    job, _ = make_job(stars(6, 5))
    (window,) = choose_windows(job, stacked(job), 1, np.random.default_rng(0))
    task = Task(window, Tactics(), State(0.01, 0.01), seed=1, seconds=0.05, teams=1)
    assert b"shapely" not in pickle.dumps(task)
    here, there = report_on(task), report_on(pickle.loads(pickle.dumps(task)))
    assert here.outcome.lengths == there.outcome.lengths < window.slices[0].length


def test_each_slice_of_an_irregular_sheet_has_memory_for_its_outline(native):
    sheet = Sheet(shapely.Point(0, 0).buffer(10), count=1)
    job, _ = make_job(replace(stars(3, 2), stock=sheet, objective="fill"))
    engine = DistanceFields(native, job, Budget())
    one, three = (engine.bytes_per_team(8, rooms) for rooms in (1, 3))
    samples_across = 20 / engine.orientations.cell / engine.settings["stride"]
    assert three - one >= 2 * samples_across**2


def test_a_part_on_a_cut_has_memory_in_both_of_its_slices(native):
    job, _ = make_job(Problem([Part(box(0, 0, 10, 10))], Strip(20)))
    engine = DistanceFields(native, job, Budget())
    samples_across = 200**0.5 / engine.orientations.cell / engine.settings["stride"]
    one, two = (engine._scratch(bodies, rooms=2)[1]["stamp_capacity"] for bodies in (1, 2))
    assert two == 2 * one >= 2 * samples_across**2


@pytest.mark.slow
def test_any_angle_is_continuous_and_pays_with_many_shapes():
    quarter, free = (
        gpunest.nest(stars(150, 1, 8, turns), iterations=800, seed=1) for turns in ((0, 90, 180, 270), None)
    )
    assert free.density > quarter.density + 0.01
    assert len({round(placement.rotation % 1, 4) for placement in free.placements}) > 100


@pytest.mark.slow
def test_a_large_job_goes_on_from_its_start():
    problem, options = stars(220, 1, 8), {"iterations": 150, "settings": {"skip": "refine"}}
    first = gpunest.nest(problem, seed=1, **options)
    continued = gpunest.nest(problem, seed=2, start=first, **options)
    assert_sound(continued)
    assert continued.length < first.length
    assert [stage["name"] for stage in continued.run.stages if stage["gain"]] == ["improve"]


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (stars(220, 1, 8, None), {"skip": "refine"}),
        (stars(6, 3), {"improve.strip_race.seconds_a_part": 0.001}),
    ],
    ids=["windows", "restarts"],
)
def test_the_loop_gives_one_result_whatever_the_workers(problem, settings):
    one, other = (
        gpunest.nest(problem, iterations=60, seed=3, workers=count, settings=settings) for count in (1, 3)
    )
    assert moves(one) == moves(other)
    assert next(stage["gain"] for stage in one.run.stages if stage["name"] == "improve") > 0


@pytest.mark.parametrize("stock", [Strip(8), Sheet.rectangle(7, 7), Sheet.rectangle(90, 8)])
@pytest.mark.parametrize("seed", range(3))
def test_windows_share_no_free_part_and_no_stock(stock, seed):
    job, _ = make_job(replace(stars(400, 1), stock=stock))
    layout = stacked(job)
    windows = choose_windows(job, layout, 4, np.random.default_rng(seed))
    slices = [one for window in windows for one in window.slices]
    free = np.concatenate([one.free for one in slices])
    pinned = np.concatenate([np.r_[one.at_start, one.at_end] for one in slices])
    assert len(windows) >= 2
    assert len(set(free)) == len(free) > 300
    assert set(free) == set(range(400)) - set(pinned)
    boxes = job.placed_boxes(layout)
    for one in slices:
        assert (boxes[one.free, 0] >= one.start - 1e-9).all()
        assert (boxes[one.free, 2] <= one.end + 1e-9).all()


@pytest.mark.parametrize(
    ("kinds", "copies", "height", "pins"), [(6, 170, 12, 0), (6, 170, 12, 1), (7, 203, 150, 0)]
)
def test_repeating_a_block_pays_where_the_demand_divides(kinds, copies, height, pins):
    problem = stars(kinds, copies, height, (0,))
    start = Result(problem, [Placement(problem.parts[0], 0, (20, 6), pinned=True)], 1) if pins else None
    result = gpunest.nest(problem, iterations=200, seed=1, start=start)
    assert len(result.placements) == kinds * copies
    assert gpunest.verify(result) == []
    assert next(stage["gain"] for stage in result.run.stages if stage["name"] == "repeats") > 0.02


def test_parts_that_are_all_different_are_not_repeated():
    stages = gpunest.nest(stars(450, 1), iterations=1, seed=1).run.stages
    assert "does not divide" in next(stage["declined"] for stage in stages if stage["name"] == "repeats")


def test_small_parts_go_into_the_gaps_of_far_larger_ones():
    discs = [Part(shapely.Point(0, 0).buffer(50 - k / 100, quad_segs=8)) for k in range(4)]
    chips = [Part(box(0, 0, 2 + k / 100, 3)) for k in range(150)]
    result = gpunest.nest(Problem(discs + chips, Strip(100)), iterations=30, seed=1)
    assert_sound(result)
    assert result.length <= 400


def test_a_hurried_first_grid_still_nests_on_an_irregular_sheet():
    problem = replace(stars(220, 1, rotations=None), stock=Sheet(shapely.Point(0, 0).buffer(10), count=1))
    result = gpunest.nest(
        replace(problem, objective="fill"), iterations=1, seed=1, settings={"decode.grace": 0}
    )
    assert_sound(result)
    assert result.density > 0.55


@pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
@pytest.mark.parametrize("seed", some_slow(range(1000, 1016), range(1000, 1008)))
def test_random_jobs_with_every_constraint_in_tiny_windows(seed, monkeypatch):
    monkeypatch.setattr("gpunest.search.engines.windows.dividing.NARROWEST", 1)
    settings = IN_WINDOWS | {"improve.window_parts": 5, "improve.wide_parts": 5}
    assert_sound(gpunest.nest(random_job(seed), iterations=6, seed=seed, settings=settings))

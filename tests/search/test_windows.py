"""Jobs too large for one window. Each gain is measured against the same run with the loop switched off."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from shapely import box

import gpunest
from gpunest import Part, Placement, Problem, Result, Sheet, Strip
from gpunest.search.construct import decoded, repeats
from gpunest.search.construct.shelves import shelve
from gpunest.search.improve import loop, race
from gpunest.search.improve.widths import Width, next_width
from gpunest.search.improve.window_challenges import WindowChallenger
from gpunest.search.improve.window_space import Trial
from gpunest.search.improve.windows import choose_windows
from gpunest.search.job.convert import make_job
from gpunest.search.methods import auto
from gpunest.search.overlap.distance_fields import DistanceFields
from gpunest.search.run.budget import Budget
from tests.search.test_separation import search_of
from tests.search.test_strip import stars
from tests.support.jobs import random_job, some_slow
from tests.support.shapes import assert_sound, moves

pytestmark = pytest.mark.usefixtures("native")
ITERATIONS = 90


def with_and_without_the_loop(problem, monkeypatch, iterations=ITERATIONS):
    improved = gpunest.nest(problem, iterations=iterations, seed=1)
    assert_sound(improved)
    with monkeypatch.context() as patch:
        patch.setattr(loop, "run", lambda search, engine: None)
        return improved, gpunest.nest(problem, iterations=iterations, seed=1)


def sheets_used(result, width):
    return len(result.sheets) - 1 + result.length / width


@pytest.mark.parametrize(
    ("kinds", "copies", "rotations", "spacing"),
    [(6, 50, (0, 180), 0), pytest.param(220, 1, (0, 180), 0.05, marks=pytest.mark.slow), (220, 1, None, 0)],
)
def test_the_loop_shortens_a_long_strip(kinds, copies, rotations, spacing, monkeypatch):
    problem = replace(stars(kinds, copies, 8, rotations), spacing=spacing)
    improved, constructed = with_and_without_the_loop(problem, monkeypatch)
    assert not improved.unplaced
    assert improved.density > constructed.density + 0.02


def test_the_loop_empties_the_last_of_many_sheets(monkeypatch):
    problem = replace(stars(150, 1), stock=Sheet.rectangle(7, 7))
    improved, constructed = with_and_without_the_loop(problem, monkeypatch)
    assert not improved.unplaced
    assert sheets_used(improved, 7) < 0.98 * sheets_used(constructed, 7)


def test_the_loop_fills_an_irregular_sheet_further(monkeypatch):
    monkeypatch.setattr(decoded, "select", lambda search: None)  # It is slow, and no part of the loop.
    outline = shapely.Point(0, 0).buffer(10, quad_segs=4).difference(box(1, 1, 3, 4))
    problem = replace(stars(220, 1), stock=Sheet(outline, count=1), objective="fill")
    improved, constructed = with_and_without_the_loop(problem, monkeypatch)
    assert len(constructed.placements) > loop.ONE_WINDOW
    assert improved.density > constructed.density + 0.01


def test_the_emptiest_sheet_trades_a_large_part_for_a_smaller_one(monkeypatch):
    """The planks span their sheets, so shortening one would have to empty it at a stroke."""
    planks = [Part(box(0, 0, 10, 2), 2, (0,)), Part(box(0, 0, 10, 2.9), 1, (0,))]
    problem = Problem(planks, Sheet.rectangle(10, 5))
    narrow, wide = problem.parts
    job, _ = make_job(problem)
    placements = [
        Placement(narrow, 0, (0, 0)),
        Placement(narrow, 0, (0, 2)),
        Placement(wide, 0, (0, 0), sheet=1),
    ]
    start = Result(problem, placements, 10, problem.sheets * 2)
    rounds, merged = [], loop.merged
    monkeypatch.setattr(loop, "merged", lambda *given: rounds.append(merged(*given)) or rounds[-1])
    monkeypatch.setattr(loop, "is_one_window", lambda job, parts: False)
    monkeypatch.setattr(auto, "_nest", lambda search, **_: loop.run(search))
    gpunest.nest(problem, iterations=100, seed=1, start=start)
    assert sorted(np.bincount(rounds[-1].sheet, job.areas[rounds[-1].kind])) == pytest.approx([20, 49])


def test_each_slice_of_an_irregular_sheet_has_memory_for_its_outline(native):
    sheet = Sheet(shapely.Point(0, 0).buffer(10), count=1)
    job, _ = make_job(replace(stars(3, 2), stock=sheet, objective="fill"))
    engine = DistanceFields(native, job, Budget())
    one, three = (engine._scratch(8, rooms)[1]["stamp_capacity"] for rooms in (1, 3))
    samples_across = 20 / engine.orientations.cell / engine.settings["stride"]
    assert three - one >= 2 * samples_across**2


@pytest.mark.slow
def test_any_angle_is_continuous_and_pays_with_many_shapes():
    quarter, free = (
        gpunest.nest(stars(150, 1, 8, turns), iterations=200, seed=1) for turns in ((0, 90, 180, 270), None)
    )
    assert free.density > quarter.density + 0.01
    assert len({round(placement.rotation % 1, 4) for placement in free.placements}) > 100


@pytest.mark.slow
def test_a_large_job_goes_on_from_its_start():
    problem = stars(220, 1, 8)
    first = gpunest.nest(problem, iterations=50, seed=1)
    afresh = gpunest.nest(problem, iterations=50, seed=2)
    continued = gpunest.nest(problem, iterations=50, seed=2, start=first)
    assert_sound(continued)
    assert continued.length < min(first.length, afresh.length)


def test_windows_give_one_result_whatever_the_workers():
    problem = stars(220, 1, 8, None)
    one, two = (gpunest.nest(problem, iterations=20, seed=3, workers=count) for count in (1, 2))
    assert moves(one) == moves(two)


@pytest.mark.parametrize(
    ("stock", "is_wide"),
    [(Strip(8), False), (Strip(8), True), (Sheet.rectangle(7, 7), False), (Sheet.rectangle(90, 8), False)],
)
@pytest.mark.parametrize("seed", range(3))
def test_windows_share_no_free_part_and_no_stock(stock, is_wide, seed):
    job, _ = make_job(replace(stars(400, 1), stock=stock))
    layout = shelve(job)
    windows = choose_windows(job, layout, 4 if is_wide else 2, np.random.default_rng(seed), is_wide)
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


@pytest.mark.parametrize(("kinds", "copies", "height"), [(6, 170, 12), (7, 203, 150)])
def test_repeating_a_block_pays_where_the_demand_divides(kinds, copies, height, monkeypatch):
    problem = stars(kinds, copies, height, (0,))
    run = loop.run

    def only_in_blocks(search, engine):
        if len(search.job.copies) < kinds * copies:
            run(search, engine)

    monkeypatch.setattr(loop, "run", only_in_blocks)
    repeated = gpunest.nest(problem, iterations=60, seed=1)
    assert len(repeated.placements) == kinds * copies
    assert gpunest.verify(repeated) == []
    monkeypatch.setattr(repeats, "divide", lambda job: None)
    assert repeated.density > gpunest.nest(problem, iterations=60, seed=1).density


@pytest.mark.parametrize(("workers", "count"), [(1, 1), (2, 1), (4, 2), (16, 4)])
def test_wide_windows_are_as_few_as_keep_the_workers_busy(workers, count):
    job, _ = make_job(stars(400, 1, 8))
    windows = choose_windows(job, shelve(job), workers, np.random.default_rng(0), is_wide=True)
    slices = sum(len(window.slices) for window in windows)
    assert len(windows) == count
    assert slices == 1 if count == 1 else slices >= 2 * count


def test_the_width_of_the_windows_follows_the_better_pace():
    widths = wide, narrow = Width(True, 0.1, pace=3.0), Width(False, 0.1)
    assert next_width(widths, wide) is narrow  # It has not been tried.
    narrow.pace = 1.0
    assert next_width(widths, narrow) is next_width(widths, wide) is wide
    wide.pace = narrow.pace = 0.0
    assert (next_width(widths, wide), next_width(widths, narrow)) == (narrow, wide)


def test_stalled_windows_give_way_to_races_for_as_long_as_those_gain(monkeypatch):
    turns = []

    def stalled_round(rounds, layout, size, pool):
        turns.append("round")
        return layout

    def race_that_gains_once(search, engine, repairer):
        turns.append(round(search.budget.seconds_left, -1))
        if len(turns) == 4:
            search.record.layout = replace(search.best)
        if len(turns) > 5:
            search.budget.stop.set()

    monkeypatch.setattr(decoded, "finely", lambda search, quick: None)
    monkeypatch.setattr(loop._Rounds, "_round", stalled_round)
    monkeypatch.setattr(race, "run", race_that_gains_once)
    assert_sound(gpunest.nest(stars(110, 1, 8), time=300, seed=1))
    assert turns == ["round"] * 3 + [20, 40] + ["round"] * 9 + [20]


def test_blocks_hold_every_part_once():
    job, _ = make_job(stars(7, 203, 150))
    division = repeats.divide(job)
    assert division.lanes > 1
    assert (sum(counts * times for counts, times in division.blocks) == 203).all()
    assert repeats.divide(make_job(stars(600, 1))[0]) is None


def test_small_parts_go_into_the_gaps_of_far_larger_ones():
    discs = [Part(shapely.Point(0, 0).buffer(50 - k / 100, quad_segs=8)) for k in range(4)]
    chips = [Part(box(0, 0, 2 + k / 100, 3)) for k in range(150)]
    result = gpunest.nest(Problem(discs + chips, Strip(100)), iterations=30, seed=1)
    assert_sound(result)
    assert result.length <= 400


@pytest.mark.parametrize(("seconds", "cells"), [(1.0, decoded.FINE_CELLS), (0.3, decoded.HURRIED_CELLS)])
def test_a_second_is_enough_for_a_fine_first_grid_of_many_kinds(native, monkeypatch, seconds, cells):
    search = replace(search_of(stars(116, 1, rotations=(0, 180)), native), is_valid=lambda *_: True)
    monkeypatch.setattr(Budget, "seconds_left", seconds)
    assert decoded.quickly(search, is_large=True).effort.cells == cells


def test_choices_grow_in_steps_and_stop_at_the_first_that_gains_nothing(native, monkeypatch):
    problem = replace(stars(40, 10), stock=Sheet.rectangle(8, 8, count=1), objective="fill")
    search = replace(search_of(problem, native), is_valid=lambda *_: True)
    quick, tried = decoded.quickly(search, is_large=True), []

    def decode_that_gains_once(search, grid, count, pulls):
        tried.append(grid.choices)
        if len(tried) == 1:
            search.adopt(replace(search.best))

    monkeypatch.setattr(decoded, "_decode", decode_that_gains_once)
    monkeypatch.setattr(Budget, "seconds_left", 1e6)
    monkeypatch.setattr(decoded, "CHOOSING_CELLS", quick.effort.cells)
    decoded._choose_widely(search, quick)
    assert tried == [6, 6 * decoded.CHOICE_GROWTH]


def test_a_room_that_is_rounded_below_its_least_length_is_left_alone(native, monkeypatch):
    search = search_of(stars(3, 1), native)
    orientations = DistanceFields(native, search.job, search.budget).orientations
    best = Trial(np.zeros(0), np.array([float(np.float32(0.7)), 10.0]), np.zeros(0))
    space = SimpleNamespace(first=best, least=np.array([0.7, 9.5]))
    monkeypatch.setattr(WindowChallenger, "resized", lambda self, trial, lengths: lengths)
    lengths = WindowChallenger(search.job, orientations, space, search.random).challenge(best, 0.1)
    assert best.lengths[0] < 0.7
    assert lengths.tolist() == [best.lengths[0], 9.5]


def test_one_idle_round_does_not_end_the_turn_of_a_width():
    wide, narrow = Width(True, 0.3, pace=1.0), Width(False, 0.05, pace=0.2)
    wide.note_pace(0)
    assert next_width([wide, narrow], wide) is wide
    wide.note_pace(0)
    assert next_width([wide, narrow], wide) is narrow


def test_a_hurried_first_grid_still_nests_on_an_irregular_sheet(monkeypatch):
    monkeypatch.setattr(decoded, "SETUP_SECONDS", 1e9)
    stop = threading.Event()
    problem = replace(stars(220, 1, rotations=None), stock=Sheet(shapely.Point(0, 0).buffer(10), count=1))

    def stop_at_the_first_nest(result):
        if result.placements:
            stop.set()

    result = gpunest.nest(
        replace(problem, objective="fill"), time=300, seed=1, callback=stop_at_the_first_nest, stop=stop
    )
    assert_sound(result)
    assert result.density > 0.55


@pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
@pytest.mark.parametrize("seed", some_slow(range(1000, 1016), range(1000, 1008)))
def test_random_jobs_with_every_constraint_in_tiny_windows(seed, monkeypatch):
    monkeypatch.setattr(loop, "is_one_window", lambda job, parts: False)
    monkeypatch.setattr("gpunest.search.improve.windows.PARTS", 5)
    monkeypatch.setattr("gpunest.search.improve.windows.NARROWEST", 1)
    assert_sound(gpunest.nest(random_job(seed), iterations=6, seed=seed))

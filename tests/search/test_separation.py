"""Swaps, chains and jams, each on a case small enough to see through."""

import numpy as np
import pytest
from shapely import Polygon, affinity, box

from gpunest import Part, Problem, Sheet, Strip, nest
from gpunest.kernels.separator import AT_START, SEPARATED, STUCK
from gpunest.kernels.source import constant
from gpunest.search.core.budget import Budget
from gpunest.search.core.layout import Layout
from gpunest.search.core.options import Options
from gpunest.search.core.search import Search
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.exact.repair import Repairer
from gpunest.search.engines.overlap import table_plans
from gpunest.search.engines.overlap.changes import Changer
from gpunest.search.engines.overlap.choice import choose_engine
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.engines.overlap.tables import PairTables
from gpunest.search.engines.overlap.tuning import COLD, HOT, IN_CHAINS
from gpunest.search.engines.windows.challenges import Challenger
from gpunest.search.engines.windows.dividing import choose_windows
from gpunest.search.engines.windows.space import Space
from gpunest.search.prepare.convert import make_job
from gpunest.search.stages import sharing
from tests.search.test_strip import stars


def search_of(problem, backend, budget=None):
    job, random = make_job(problem)[0], np.random.default_rng(0)
    return Search(job, backend, Options(10), budget or Budget(), random)


def engine_of(search, geometry):
    if geometry is PairTables:
        return PairTables(search.backend, next(table_plans.plan_fields(search))[0], search.budget)
    return DistanceFields(search.backend, search.job, search.budget)


def layout_of(job, widths, positions, sheets, length):
    """Unturned parts, each known by its width."""
    own_widths = np.array([kind.shape.bounds[2] for kind in job.kinds])
    kinds = np.array([np.abs(own_widths - width).argmin() for width in widths])
    unturned, stocks = np.zeros(len(kinds)), (0,) * (max(sheets) + 1)
    return Layout(kinds, unturned, unturned > 0, np.array(positions, float), np.array(sheets), stocks, length)


def separated(search, engine, candidate):
    separator = engine.separator(search.backend, 1, len(candidate.poses), len(candidate.stocks))
    separator.start(0, candidate.poses, engine.orientations.rooms(candidate), 1, patience=100)
    separator.run(5000)
    return separator.attempts["status"][0], candidate._replace(poses=separator.best_poses(0))


@pytest.mark.parametrize("geometry", [PairTables, DistanceFields])
@pytest.mark.parametrize("swaps", [True, False])
def test_similar_parts_change_places(native, geometry, swaps):
    """One sheet is a little too full, and the other has as much to spare."""
    parts = [Part(box(0, 0, width, 8), count, (0,)) for width, count in ((10, 2), (10.5, 1), (9.5, 1))]
    search = search_of(Problem(parts, Sheet.rectangle(20.1, 8)), native)
    engine = engine_of(search, geometry)
    engine.settings = engine.settings | {"scan_rate": 0} | ({} if swaps else {"swap_rate": 0})
    layout = layout_of(
        search.job, [10, 10.5, 10, 9.5], [(0, 0), (9.6, 0), (0, 0), (10, 0)], [0, 0, 1, 1], 20.1
    )
    status, candidate = separated(search, engine, engine.orientations.candidate(layout))
    assert status == (SEPARATED if swaps else STUCK)
    assert np.array_equal(engine.orientations.layout(candidate).kind, layout.kind)


def test_a_swap_gives_no_tilt_to_a_part_that_may_not_turn(native):
    parts = [Part(box(0, 0, 10 - k / 9, 8), 2, (0,) if k % 2 else None) for k in range(4)]
    search = search_of(Problem(parts, Strip(17)), native)
    engine = engine_of(search, DistanceFields).tuned(HOT, {"swap_rate": 1})
    orientations = engine.orientations
    loose = orientations.candidate(stacked(search.job))
    may_turn = np.array([kind.rules.rotations is None for kind in search.job.kinds])
    loose.poses["tilt"][may_turn[orientations.kinds(loose)]] = 0.02
    tight = Changer(orientations, search.random).resized(loose, 0.93 * loose.lengths)
    separator = engine.separator(native, 1, 8, 1)
    separator.start(0, tight.poses, orientations.rooms(tight), 1, patience=1000)
    for _ in range(50):
        separator.run(4)
        poses = separator.on_backend()["poses"][0]
        assert not poses["tilt"][~may_turn[orientations.kind[poses["orientation"]]]].any()


def squares_started(backend, geometry, settings, positions, length):
    """A separator that has been given squares in a strip as high as they are."""
    search = search_of(Problem([Part(box(0, 0, 8, 8), len(positions), (0,))], Strip(8)), backend)
    engine = engine_of(search, geometry).tuned(COLD, settings)
    count = len(positions)
    layout = layout_of(search.job, [8] * count, [(x, 0) for x in positions], [0] * count, length)
    candidate = engine.orientations.candidate(layout)
    separator = engine.separator(backend, 1, count, 1)
    separator.start(0, candidate.poses, engine.orientations.rooms(candidate), 1, patience=10)
    return separator, candidate.poses


@pytest.mark.parametrize("geometry", [PairTables, DistanceFields])
@pytest.mark.parametrize(("settings", "pairs"), [(IN_CHAINS, 1), ({}, 3)])
def test_a_chain_takes_one_overlap_at_a_time(native, geometry, settings, pairs):
    separator, first = squares_started(native, geometry, settings, [2, 9.9, 22, 29.9, 42, 49.9], 60)
    separator.run(1)
    has_moved = separator.best_poses(0)["x"] != first["x"]
    assert has_moved.reshape(3, 2).any(axis=1).sum() == pairs
    separator.run(1000)
    assert separator.attempts["status"][0] == SEPARATED


@pytest.mark.parametrize("geometry", [PairTables, DistanceFields])
def test_a_chain_that_fails_is_undone(native, geometry):
    settings = IN_CHAINS | {"chain_allowance": 0}
    separator, _ = squares_started(native, geometry, settings, [0, 8, 16, 23], 31)
    separator.run(0)
    first_loss = separator.attempts["loss"][0]
    separator.run(10**5)
    (attempt,) = separator.attempts
    assert attempt["status"] == STUCK and attempt["moves"] > 50
    assert 0 < attempt["loss"] == attempt["least_loss"] <= first_loss
    assert np.array_equal(separator.on_backend()["poses"][0, :4], separator.best_poses(0))


@pytest.mark.parametrize("geometry", [PairTables, DistanceFields])
def test_a_pass_that_strays_returns_to_the_best_poses(native, geometry):
    def worst_excess(stray_excess):
        search = search_of(stars(6, 3), native)
        engine = engine_of(search, geometry).tuned(HOT, {"stray_excess": stray_excess})
        loose = engine.orientations.candidate(stacked(search.job))
        least_length = search.job.least_length(loose.stocks) / engine.orientations.cell
        tight = Changer(engine.orientations, search.random).resized(loose, np.array([1.25 * least_length]))
        separator = engine.separator(native, 1, len(tight.poses), 1)
        separator.start(0, tight.poses, engine.orientations.rooms(tight), 1, patience=1000)
        excesses = []
        for _ in range(300):
            separator.run(1)
            (attempt,) = separator.attempts
            excesses.append(attempt["loss"] - constant("STRAY_FACTOR") * attempt["least_loss"])
        return max(excesses)

    assert worst_excess(0) <= 0 < worst_excess(10**6)


def test_one_slide_takes_a_part_out_of_a_corner_that_two_others_make(native):
    parts = [Part(box(0, 0, 8, 8), 3, (0,))]
    search = search_of(Problem(parts, Strip(20)), native)
    engine = engine_of(search, PairTables).tuned(COLD, {"scan_rate": 0, "swap_rate": 0})
    layout = layout_of(search.job, [8] * 3, [(0, 8), (8, 0), (7.7, 7.6)], [0] * 3, 20)
    candidate = engine.orientations.candidate(layout)
    candidate.poses["pin"][:2] = AT_START
    separator = engine.separator(native, 1, 3, 1)
    separator.start(0, candidate.poses, engine.orientations.rooms(candidate), 1, patience=10)
    assert separator.run(1) == 1
    slid = engine.orientations.layout(candidate._replace(poses=separator.best_poses(0)))
    assert slid.position[2] == pytest.approx((8, 8), abs=0.005)


def frame_and_peg(backend):
    """A search, its engine, and a candidate with the peg in a hole that is a hair too small."""
    frame, peg = box(0, 0, 16, 18) - box(3, 3, 13, 15), box(0, 0, 10.002, 10)
    search = search_of(Problem([Part(frame, 1, (0,)), Part(peg, 1, (0,))], Strip(18)), backend)
    engine = engine_of(search, DistanceFields)
    wedged = layout_of(search.job, [16, 10], [(0, 0), (2.999, 4)], [0, 0], 27)
    return search, engine, engine.orientations.candidate(wedged)


def test_a_part_that_jams_keeps_clear_of_others(native):
    search, engine, wedged = frame_and_peg(native)
    orientations, repairer = engine.orientations, Repairer(search)
    status, same = separated(search, engine, wedged)
    assert status == SEPARATED and np.array_equal(same.poses, wedged.poses)

    layout = layout_of(search.job, [16, 10], [(0, 0), (20, 0)], [0, 0], 30.002)
    space = Space(engine, choose_windows(search.job, layout, 1, search.random)[0])
    jam = space.repaired(wedged, repairer, rounds=4).jam
    assert set(jam.rows.tolist()) == {1}
    eased = wedged._replace(poses=jam.eased(wedged.poses, orientations.cell))
    status, freed = separated(search, engine, eased)
    assert status == SEPARATED
    assert space.repaired(freed, repairer, rounds=60).outcome.lengths == pytest.approx([26.002])


def test_a_jam_does_not_keep_a_run_from_the_best_layout():
    frame, peg = box(0, 0, 16, 18) - box(3, 3, 13, 15), box(0, 0, 10.002, 10)
    problem = Problem([Part(frame, 2, (0,)), Part(peg, 2, (0,))], Strip(21))
    assert nest(problem, iterations=40, seed=1).length == pytest.approx(42.002)


@pytest.mark.parametrize(("seconds", "geometry"), [(1e6, PairTables), (1e-4, DistanceFields)])
def test_pair_tables_are_built_only_if_there_is_time(native, seconds, geometry):
    search = search_of(stars(10, 1), native, Budget(work_end=seconds))
    assert type(choose_engine(search, has_pins=False)) is geometry


@pytest.mark.parametrize(
    ("slant", "rounding", "geometry"), [(0, 0, PairTables), (20, 0, PairTables), (0, 9, DistanceFields)]
)
def test_square_parts_at_any_angle_begin_with_quarter_turns(native, monkeypatch, slant, rounding, geometry):
    monkeypatch.setattr(table_plans, "LUXURY_BYTES", 0)  # So that finer angles are out of reach.
    corners = [(box(0, 0, 9 + k, 7) - box(3, 3, 20, 20)).buffer(rounding, 3) for k in range(3)]
    problem = Problem([Part(affinity.rotate(corner, slant), 2, None) for corner in corners], Strip(60))
    assert type(choose_engine(search_of(problem, native), has_pins=False)) is geometry


def test_challenges_drop_a_sheet_and_part_the_parts_that_shared_one(native):
    widths = [4, 5, 6, 3, 2]
    parts = [Part(box(0, 0, width, 9), 1, (0,)) for width in widths]
    search = search_of(Problem(parts, Sheet.rectangle(11, 10)), native)
    layout = layout_of(search.job, widths, [(0, 0), (4, 0), (0, 0), (6, 0), (0, 0)], [0, 0, 1, 1, 2], 2)
    space = Space(engine_of(search, PairTables), choose_windows(search.job, layout, 1, search.random)[0])
    challenges = [Challenger(space, search.random, end_rate=0).cheaper(space.first) for _ in range(50)]
    assert {frozenset(one.poses["room"].tolist()) <= {0, 1} for one in challenges} == {True}
    assert {one.poses["room"][0] == one.poses["room"][1] for one in challenges} == {True, False}


def test_specks_on_a_large_remnant_take_little_memory(native):
    remnant = Sheet(box(0, 0, 4000, 3000) - box(3000, 2000, 4000, 3000))
    search = search_of(Problem([Part(box(0, 0, 1, 1.5), 2, None)], remnant), native)
    engine = engine_of(search, DistanceFields)
    assert engine.bytes_per_team(bodies=3, rooms=1) < 2**23
    piled = layout_of(search.job, [1, 1], [(5, 5), (5.2, 5.2)], [0, 0], 20)
    status, _ = separated(search, engine, engine.orientations.candidate(piled))
    assert status == SEPARATED


@pytest.mark.parametrize(("depth", "is_free"), [(0, True), (1e-4, False)])
def test_a_slide_to_share_an_edge_drives_no_sharp_tip_into_a_neighbour(native, depth, is_free):
    needle = Polygon([(0, 0), (3, 0), (3, 1), (5, 1.0005), (3, 1.001), (3, 2), (0, 2)])
    parts = [Part(needle, 1, (0,)), Part(box(0, 0, 2, 2), 1, (0,))]
    search = search_of(Problem(parts, Sheet.rectangle(20, 10), common_lines=True), native)
    sheet = sharing._Sheet(search, layout_of(search.job, [5, 2], [(0, 0), (6, 0)], [0, 0], 8))
    assert sheet._is_free(0, np.array([1 + depth, 0])) == is_free

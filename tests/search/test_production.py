"""Rectangles, lattices, tilings, long runs, choosing by value, and the last touches."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import Point, Polygon, box
from shapely.ops import split

import gpunest
from gpunest import Part, Placement, Problem, Result, Sheet, Strip
from gpunest.search.plan import STAGES
from tests.search.test_strip import stars
from tests.support.jobs import random_production_job, some_slow
from tests.support.shapes import assert_sound, moves

pytestmark = pytest.mark.usefixtures("native")
QUARTERS = (0, 90, 180, 270)


def nested(problem, iterations=20, skip="improve", **options):
    """Without the improving loop, what a test sees is the other stages' own work."""
    result = gpunest.nest(problem, iterations=iterations, seed=1, settings={"skip": skip}, **options)
    assert gpunest.verify(result) == []
    return result


def filled(part, width, height, skip="improve", **rules):
    return nested(
        Problem([part], Sheet.rectangle(width, height, count=1), objective="fill", **rules), 4, skip
    )


def boards(sheets, seed=0):
    """Sheets of 100 x 60, each cut into eight rectangles that then lose 3% of each side."""
    random, sizes = np.random.default_rng(seed), [np.array([100.0, 60.0])] * sheets
    for axis in (0, 1, 0):
        shares = [np.where(np.arange(2) == axis, random.uniform(0.3, 0.7), 0) for _ in sizes]
        sizes = [size * one for size, cut in zip(sizes, shares) for one in (1 - cut, np.where(cut, cut, 1))]
    return Problem([Part(box(0, 0, *0.97 * size), 1, QUARTERS) for size in sizes], Sheet.rectangle(100, 60))


def test_the_rectangle_search_saves_a_sheet():
    assert len(nested(boards(6), 400).sheets) == 6
    assert len(nested(boards(6), 400, "improve,rectangles").sheets) > 6


def test_right_triangles_pair_up_as_rectangles():
    sizes = [(2**0.5, 3**0.5), (3 - 2**0.5, 3**0.5), (3, 0.77)]
    parts = [Part(Polygon([(0, 0), (w, 0), (0, h)]), 4, (0, 180)) for w, h in sizes]
    assert len(nested(Problem(parts, Sheet.rectangle(3.0001, 3**0.5 + 0.77)), 40).sheets) == 2


def test_rectangles_give_the_same_layout_on_numpy():
    native, numpy = (nested(boards(2), 20, backend=name) for name in ("native", "numpy"))
    assert moves(native) == moves(numpy)


def test_discs_lie_in_staggered_columns():
    result = filled(Part(Point(0, 0).buffer(5, quad_segs=6), 100), 150, 50)
    assert len(result.placements) == 9 * 5 + 8 * 4
    assert_sound(result)


def test_a_second_lattice_fills_the_border_of_the_first():
    tag = Part(box(0, 0, 9.01, 4.77), 200, QUARTERS)
    assert len(filled(tag, 49.9, 95.5, "improve,rectangles").placements) == 5 * 20 + 10


@pytest.mark.parametrize("rotations", [(0, 180), None])
def test_pairs_interlock_in_a_lattice(rotations):
    """Any quadrilateral tiles the plane with its half turn, so only the border is waste."""
    dart = Polygon([(0, 0), (7.3, 0.4), (3.1, 2.2), (0.6, 5.9)])
    result = filled(Part(dart, 900, rotations), 110, 90)
    assert result.density > 0.88
    assert len({round(placed.rotation, 6) for placed in result.placements}) >= 2


def test_a_lattice_keeps_spacing_margin_and_grain():
    crescent = Point(0, 0).buffer(5, quad_segs=5) - Point(3, 0).buffer(4.5, quad_segs=5)
    result = filled(Part(crescent, 200, (0,)), 60, 50, spacing=0.4, margin=1)
    assert_sound(result)
    assert len(result.placements) >= 40


def test_a_lattice_starts_a_strip_that_one_kind_dominates():
    disc = Part(Point(0, 0).buffer(1, quad_segs=6), 300)
    chips = Part(box(0, 0, 0.2, 0.2), 10)
    result = nested(Problem([disc, chips], Strip(2 + 9 * 3**0.5 + 0.01)), 4)
    assert result.length <= 61.01


def test_a_jigsaw_is_tiled_exactly():
    random, pieces = np.random.default_rng(0), [box(0, 0, 10, 10)] * 3
    for _ in range(3):
        ways = random.normal(size=(len(pieces), 2))
        knives = [np.add(piece.centroid.coords, [-99 * way, 99 * way]) for piece, way in zip(pieces, ways)]
        pieces = [
            half for one, knife in zip(pieces, knives) for half in split(one, shapely.LineString(knife)).geoms
        ]
    turned = [shapely.affinity.rotate(piece, random.choice(QUARTERS)) for piece in pieces]
    result = nested(Problem([Part(piece, 1, QUARTERS) for piece in turned], Sheet.rectangle(10, 10)), 200)
    assert (len(result.placements), len(result.sheets)) == (24, 3)


@pytest.mark.parametrize(("side", "copies"), [(3.4, 97), (6.5, 211)])
def test_a_long_run_repeats_few_layouts_and_makes_what_was_ordered(side, copies):
    problem = replace(stars(4, copies), stock=Sheet.rectangle(side, side))
    result = nested(problem, 120, skip="")
    assert Counter(placed.part.id for placed in result.placements) == dict.fromkeys(range(4), copies)
    assert len(result.layouts) <= min(8, len(result.sheets) / 3)
    assert len(result.sheets) < len(
        gpunest.nest(problem, iterations=1, method="ga", population=4, seed=1).sheets
    )


def test_patterns_are_combined_better_than_largest_first():
    """A classic case: first fit by size takes 11 bars for each 9 that are needed."""
    lengths = {51: 24, 27: 24, 26: 24, 23: 48}
    parts = [Part(box(0, 0, length, 10), count, (0,)) for length, count in lengths.items()]
    result = nested(Problem(parts, Sheet.rectangle(100, 10.5)), 60)
    assert (len(result.sheets), len(result.layouts)) == (36, 2)


def test_a_long_run_keeps_to_the_stock_that_there_is():
    stock = [Sheet.rectangle(20, 20, cost=1, count=5), Sheet.rectangle(20, 10, cost=1)]
    result = nested(Problem([Part(box(0, 0, 9.5, 9.5), 60, (0,))], stock))
    assert (result.cost, result.unplaced) == (25, ())


def test_fill_prefers_many_small_parts_of_equal_value():
    large, small = (stars(150, 1).parts for _ in range(2))
    small = [replace(part, shape=shapely.affinity.scale(part.shape, 0.5, 0.5)) for part in small]
    parts = [replace(part, value=1, id=None) for part in (*large, *small)]
    result = nested(Problem(parts, Sheet.rectangle(8, 8), objective="fill"), 2)
    by_area = nested(
        Problem([replace(part, value=None) for part in parts], result.sheets, objective="fill"), 2
    )
    assert len(result.placements) > 1.3 * len(by_area.placements)


def test_finished_sheets_have_their_parts_in_the_corner():
    problem = Problem(
        [Part(box(0, 0, 6, 6), 2, (0,)), Part(box(0, 0, 2, 1), 1, (0,))], Sheet.rectangle(10, 10)
    )
    large, small = problem.parts
    adrift = [
        Placement(large, 0, (3, 2.5)),
        Placement(small, 0, (7.5, 8.8)),
        Placement(large, 0, (0, 3), sheet=1),
    ]
    start = Result(problem, adrift, 6, problem.sheets * 2)
    result = nested(problem, 10, ",".join(set(STAGES) - {"tidy"}), start=start)
    corners = sorted(tuple(np.round(placed.translation, 5)) for placed in result.placements)
    assert corners[:2] == [(0, 0), (0, 0)] and corners[2] in [(0, 6), (6, 0)]
    assert moves(nested(problem, 10, ",".join(set(STAGES) - {"offcut"}), start=start)) == moves(start)


@pytest.mark.parametrize("mirror", [False, True])
def test_the_offcut_lies_across_the_side_that_leaves_more(mirror):
    plank = Polygon([(0, 0), (45, 0), (44, 10), (0, 10)])
    problem = Problem([Part(plank, 2, (0,), mirror=mirror)], Sheet.rectangle(100, 60), spacing=2, margin=1)
    assert nested(problem, 60, skip="").offcut.shape.bounds == pytest.approx((0, 13, 100, 60))


def test_sheets_differ_if_a_part_or_its_place_does():
    problem = Problem([Part(box(0, 0, 1, 1), 4), Part(box(0, 0, 1, 1), name="other")], Sheet.rectangle(2, 2))
    one, other = problem.parts
    places = [(one, 0), (other, 0), (one, 0), (one, 1e-9), (one, 1.5)]
    placements = [Placement(part, 0, (x, 0), sheet=sheet) for sheet, (part, x) in enumerate(places)]
    result = Result(problem, placements, 2, problem.sheets * 5)
    assert result.layouts == [(0, 2), (1,), (3,), (4,)]
    assert [fault[:7] for fault in gpunest.verify(result)] == ["sheet 5"]


@pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
@pytest.mark.parametrize("seed", some_slow(range(1001, 1007), range(1001, 1004)))
def test_random_jobs_of_many_copies(seed):
    assert_sound(gpunest.nest(random_production_job(seed), iterations=3, seed=seed, population=1))


def test_small_parts_whose_spacing_overfills_the_sheet():
    specks = Part(shapely.Polygon([(0, 0), (1, 0), (0.2, 0.9)]), 20)
    result = gpunest.nest(
        Problem([specks], Sheet.rectangle(12, 12), spacing=5, objective="fill"), iterations=30, seed=1
    )
    assert len(result.placements) >= 7 and gpunest.verify(result) == []

from dataclasses import replace

import pytest
import shapely
from shapely import Point, Polygon, box

import gpunest
from gpunest import InputError, InputWarning, Part, Problem, Sheet, Zone
from tests.search.test_strip import stars
from tests.support.jobs import random_job, some_slow
from tests.support.shapes import assert_sound, moves

pytestmark = pytest.mark.usefixtures("native")
QUARTERS = (0, 90, 180, 270)
SQUARE = box(0, 0, 10, 10)


def nested(problem, method="auto", iterations=60):
    result = gpunest.nest(problem, method=method, iterations=iterations, seed=1)
    assert_sound(result)
    return result


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_exact_fits_fill_their_sheets(method):
    assert nested(Problem([Part(SQUARE, 6)], Sheet.rectangle(20, 10)), method).density == pytest.approx(1)
    parts = [Part(box(0, 0, *size), 1, QUARTERS) for size in ((5, 10), (10, 5), (10, 10), (20, 20), (10, 20))]
    assert nested(Problem(parts, Sheet.rectangle(20, 40, count=1)), method).density == pytest.approx(1)


def test_the_decoder_places_a_part_as_wide_as_its_sheet():
    plank = Polygon([(0, 0), (76, 0), (76, 100 / 3), (0, 2**0.5 * 40)])
    assert len(nested(Problem([Part(plank, 5, (0, 180))], Sheet.rectangle(76, 250)), "ga", 3).sheets) == 1


def test_a_jigsaw_of_slanted_pieces_goes_back_into_its_sheets():
    cuts = [Polygon([(0, 0), (10, 0), (10, 3.3), (0, 7.1)]), Polygon([(0, 0), (6.2, 0), (1.7, 10), (0, 10)])]
    parts = [Part(piece, 1, QUARTERS) for cut in cuts for piece in (cut, SQUARE - cut)]
    assert len(nested(Problem(parts, Sheet(SQUARE)), iterations=300).sheets) == 2


@pytest.mark.parametrize(
    ("diameter", "in_holes", "goes_in"), [(48, True, True), (56, True, False), (48, False, False)]
)
def test_spacing_holds_inside_a_hole(diameter, in_holes, goes_in):
    ring = Point(0, 0).buffer(50) - Point(0, 0).buffer(30)
    parts = [Part(ring), Part(Point(0, 0).buffer(diameter / 2))]
    result = nested(Problem(parts, Sheet.rectangle(300, 100), spacing=5, parts_in_holes=in_holes))
    first, second = (placed.polygon.centroid for placed in result.placements)
    assert (first.distance(second) < 30) == goes_in


@pytest.mark.parametrize(("spacing", "margin"), [(4, 1), (1, 4), (0, 2), (3, 0)])
def test_spacing_and_margin_are_independent_and_waste_nothing(spacing, margin):
    side = 20 + spacing + 2 * margin
    result = nested(
        Problem([Part(SQUARE, 4, (0,))], Sheet.rectangle(side, side), spacing=spacing, margin=margin)
    )
    assert len(result.sheets) == 1


def test_the_margin_at_a_slanted_edge_does_not_depend_on_the_spacing():
    sheet = Sheet(Polygon([(0, 0), (24, 0), (0, 24)]), count=1)
    assert not nested(Problem([Part(SQUARE, 1, (0,))], sheet, spacing=8, margin=1)).unplaced


def test_the_cheapest_stock_is_chosen_within_its_count():
    stock = [
        Sheet.rectangle(20, 20, cost=10),
        Sheet.rectangle(10, 10, cost=3),
        Sheet.rectangle(20, 10, cost=4, count=1),
    ]
    assert nested(Problem([Part(SQUARE, 7, (0,))], stock)).cost == 17


def test_a_part_that_only_one_type_holds_gets_that_type():
    stock = [Sheet.rectangle(10, 10, cost=1), Sheet.rectangle(40, 5, cost=9)]
    result = nested(Problem([Part(SQUARE, 2), Part(box(0, 0, 5, 40), 1, QUARTERS)], stock))
    assert result.cost == 11 and not result.unplaced


def test_the_last_sheet_is_short_and_its_offcut_is_stock():
    result = nested(Problem([Part(SQUARE, 7, (0,))], Sheet.rectangle(32, 21), spacing=1))
    assert (len(result.sheets), result.length) == (2, pytest.approx(10))
    assert result.offcut.shape.bounds == pytest.approx((11, 0, 32, 21))
    assert not nested(Problem([Part(SQUARE, 4, (0,))], result.offcut, spacing=1)).unplaced


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_fill_takes_priority_then_value(method):
    small, large = (
        Part(box(0, 0, 5, 10), 4, (0,), name="small"),
        Part(box(0, 0, 18, 10), 1, (0,), name="large"),
    )

    def taken(*parts):
        result = nested(Problem(parts, Sheet.rectangle(20, 10), objective="fill"), method)
        return {placed.part.name for placed in result.placements}

    assert taken(small, large) == {"small"}
    assert taken(small, replace(large, priority=1)) == {"large"}
    assert taken(replace(small, value=1), replace(large, value=5)) == {"large"}


@pytest.mark.parametrize("method", ["auto", "ga", "blf"])
def test_a_zone_admits_only_parts_of_its_quality(method):
    sheet = Sheet.rectangle(30, 10, count=1, zones=[Zone(box(0, 0, 9, 10), 1), Zone(box(22, 2, 24, 4), 0)])
    parts = [Part(SQUARE, 2, (0,), name="fine"), Part(box(0, 0, 8, 10), 1, (0,), name="rough", min_quality=1)]
    assert [part.name for part in nested(Problem(parts, sheet), method).unplaced] == ["fine"]


def test_parts_of_several_pieces_interlock():
    pair = box(0, 0, 4, 10) | box(8, 0, 12, 10)
    assert nested(Problem([Part(pair, 2, (0,))], Sheet.rectangle(16, 10))).density == pytest.approx(1)


def test_mirroring_is_used_only_where_allowed():
    sheet, wedge = (
        Sheet(Polygon([(0, 0), (10.1, 0), (0, 5.05)]), count=1),
        Polygon([(0, 0), (10, 0), (10, 5)]),
    )
    assert nested(Problem([Part(wedge, 1, (0,), mirror=True)], sheet)).placements[0].mirror
    with pytest.raises(InputError, match="fits on no sheet"):
        nested(Problem([Part(wedge, 1, (0,))], sheet))


def test_a_part_that_fits_no_sheet_is_named_first():
    problem = Problem([Part(SQUARE), Part(box(0, 0, 50, 50), name="door")], Sheet.rectangle(20, 20))
    with pytest.raises(InputError, match=r"part 1 \(door\) fits on no sheet"):
        gpunest.nest(problem, callback=pytest.fail)
    with pytest.warns(InputWarning, match="door"):
        assert [part.name for part in nested(replace(problem, objective="fill")).unplaced] == ["door"]


def test_sheets_give_the_same_layout_on_numpy():
    sheet = Sheet(shapely.Point(0, 0).buffer(3, quad_segs=3), zones=[Zone(box(0, 0, 1, 1), 1)])
    problem = replace(stars(3, 4), stock=sheet, spacing=0.1)
    results = [gpunest.nest(problem, iterations=1, seed=1, backend=name) for name in ("native", "numpy")]
    assert moves(results[0]) == moves(results[1])


@pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
@pytest.mark.parametrize("seed", some_slow(range(1000, 1030), range(1000, 1018)))
def test_random_jobs_with_every_constraint(seed):
    problem = random_job(seed)
    result = gpunest.nest(
        problem, iterations=3, seed=seed, method="ga" if seed % 5 == 0 else "auto", population=2
    )
    assert_sound(result)
    if problem.strip or (
        problem.objective == "sheets"
        and any(s.count is None and not s.zones and len(s.shape.exterior.coords) == 5 for s in problem.sheets)
    ):
        assert not result.unplaced

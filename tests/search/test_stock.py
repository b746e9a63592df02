"""A remnant, a defect or a pin costs only the room that it takes."""

from dataclasses import replace

import numpy as np
import pytest
from shapely import Point, Polygon, affinity, box

import gpunest
from gpunest import Part, Placement, Problem, Result, Sheet, Zone
from tests.search.test_plan import stages_of
from tests.search.test_production import boards
from tests.search.test_strip import stars
from tests.support.jobs import random_job, some_slow
from tests.support.shapes import assert_sound, star

pytestmark = pytest.mark.usefixtures("native")
DART = Polygon([(0, 0), (7.3, 0.4), (3.1, 2.2), (0.6, 5.9)])
FLAWS = ["hole", "zone", "pin", "notch", "slant"]


def nested(problem, iterations=20, skip="", seed=1, **options):
    result = gpunest.nest(problem, iterations=iterations, seed=seed, settings={"skip": skip}, **options)
    assert gpunest.verify(result) == []
    return result


def flawed(problem, flaw):
    """The problem with one small flaw in its first type of sheet, and the start that holds a pin."""
    sheet = problem.sheets[0]
    _, _, width, height = sheet.shape.bounds
    speck = Point(0.43 * width, 0.57 * height).buffer(0.004 * height)
    if flaw == "pin":
        pin = Placement(problem.parts[0], 0, (0.4 * width, 0.3 * height), pinned=True)
        return problem, Result(problem, [pin], 1, [sheet])
    changes = {
        "hole": {"shape": sheet.shape - speck},
        "zone": {"zones": [Zone(speck)]},
        "notch": {"shape": sheet.shape - box(0, 0, 0.02 * width, 0.02 * height)},
        "slant": {"shape": sheet.shape - Polygon([(0, height), (width, height), (width, 0.995 * height)])},
    }
    return replace(problem, stock=replace(sheet, **changes[flaw])), None


def l_shaped(width, height, **details):
    return Sheet(box(0, 0, width, height) - box(width / 2, height / 2, width, height), count=1, **details)


@pytest.fixture(scope="module")
def darts():
    problem = Problem(
        [Part(DART, 900, (0, 180))], Sheet.rectangle(110, 90, count=1), objective="fill", spacing=0.1
    )
    return nested(problem, 4, "improve")


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_lattice_goes_around_a_flaw(darts, flaw):
    problem, start = flawed(darts.problem, flaw)
    result = nested(problem, 4, "improve", start=start)
    assert len(result.placements) >= 0.985 * len(darts.placements)
    assert stages_of(result)["lattices"]["gain"] > 0.03


def test_a_lattice_fills_an_irregular_sheet(darts):
    result = nested(replace(darts.problem, stock=l_shaped(130, 110)), 4, "improve")
    assert result.density > darts.density - 0.03


def test_a_few_specks_get_a_small_lattice_on_a_vast_remnant():
    speck = Part(affinity.scale(DART, 0.01, 0.01), 30)
    assert not nested(Problem([speck], l_shaped(3000, 2000)), 2, "improve,offcut").unplaced


def test_a_lattice_is_repeated_beside_a_remnant_that_it_does_not_need(darts):
    parts = [replace(darts.problem.parts[0], quantity=3 * len(darts.placements))]
    stock = [Sheet.rectangle(110, 90, cost=1), l_shaped(30, 30, cost=0.05)]
    result = nested(Problem(parts, stock, spacing=0.1), 4, "improve")
    assert (result.cost, len(result.layouts)) == (3, 1)


@pytest.mark.parametrize("flaw", FLAWS)
def test_rectangles_go_around_a_flaw(flaw):
    problem = replace(boards(6), stock=Sheet.rectangle(103, 63), spacing=0.5)
    problem, start = flawed(problem, flaw)
    result = nested(problem, 100, "improve", start=start)
    assert_sound(result)
    assert stages_of(result)["rectangles"]["gain"] > 0


@pytest.mark.parametrize("flaw", ["hole", "pin", "remnants"])
def test_a_long_run_has_few_layouts_on_any_stock(flaw):
    problem = replace(stars(4, 97), stock=Sheet.rectangle(3.6, 3.6, cost=1))
    if flaw == "remnants":
        remnants = [l_shaped(3 + k / 5, 3.3, cost=0) for k in range(3)]
        problem, start = replace(problem, stock=[*problem.sheets, *remnants]), None
    else:
        problem, start = flawed(problem, flaw)
    result = nested(problem, 100, start=start)
    assert not result.unplaced and len(result.layouts) < len(result.sheets) / 2


@pytest.mark.parametrize("method", ["auto", "blf"])
def test_a_part_in_pieces_never_straddles_two_sheets(method):
    pair = Point(0, 0).buffer(2, quad_segs=3) | Point(9, 0).buffer(2, quad_segs=3)
    sheet = Sheet(box(0, 0, 20, 10) - box(0, 9.8, 0.2, 10))
    result = gpunest.nest(Problem([Part(pair, 21, (0,))], sheet), iterations=1, seed=1, method=method)
    assert_sound(result)
    assert not result.unplaced and len(result.sheets) <= 6


@pytest.mark.filterwarnings("ignore:the layout is only")
@pytest.mark.parametrize("flaw", [*FLAWS, "round", "few remnants"])
def test_every_part_is_placed_with_no_time_at_all(flaw):
    problem, start = replace(stars(20, 6), stock=Sheet.rectangle(8, 8)), None
    if flaw == "round":
        problem = replace(problem, stock=Sheet(Point(0, 0).buffer(2)))
    elif flaw == "few remnants":  # Too few for the parts' boxes.
        problem = replace(problem, stock=[l_shaped(9 + k / 9, 9) for k in range(5)])
    else:
        problem, start = flawed(problem, flaw)
    result = gpunest.nest(problem, time=1e-6, start=start, settings={"decode.grace": 0})
    assert_sound(result)
    assert not result.unplaced


def test_a_part_that_fills_a_remnant_exactly_is_placed():
    outline = star(np.random.default_rng(1), 7, 10, 0.7)
    problem = Problem([Part(affinity.translate(outline, 3, 4), 2, (0,))], Sheet(outline, count=2))
    assert nested(problem, 1).density == pytest.approx(1)


@pytest.mark.parametrize(("spare", "words"), [(0, "the stock ran out"), (1, "(scrap) is still in stock")])
def test_the_stock_is_said_to_run_out_only_when_it_did(cli, spare, words):
    stock = [Sheet.rectangle(10, 10, count=1), Sheet.rectangle(3, 3, count=spare, name="scrap")]
    Problem([Part(box(0, 0, 9, 9), 2)], stock).save("job.json")
    status, out, _ = cli("nest", "job.json", "--iterations", 1)
    assert status == 3 and words in out and ("ran out" in out) == (not spare)


@pytest.mark.filterwarnings("ignore::gpunest.InputWarning", "ignore:the layout is only")
@pytest.mark.parametrize("seed", some_slow(range(1000, 1090, 3), range(1000, 1018, 3)))
def test_endless_stock_of_any_outline_holds_every_part(seed):
    problem = random_job(seed)
    endless = replace(problem, stock=[replace(sheet, count=None) for sheet in problem.sheets])
    assert not gpunest.nest(endless, time=1e-6, seed=seed).unplaced


def order(seed):
    """Parts for about four sheets: boxes, many copies of one shape, or a mix."""
    random = np.random.default_rng(seed)
    if seed % 3 == 0:
        parts = [Part(box(0, 0, *random.uniform(1, 4, 2)), 2, (0, 90)) for _ in range(25)]
    elif seed % 3 == 1:
        parts = [Part(star(random, 6, 1.3, 0.6), 130, (0, 180))]
    else:
        parts = [Part(star(random, 6, random.uniform(1, 2.5), 0.6), 8, (0, 180)) for _ in range(7)]
    return Problem(parts, Sheet.rectangle(10, 10, cost=1, count=9), spacing=0.05)


def stock_in_use(problem, seed):
    """Its cost, and the same with the last sheet counted as far as it is used."""
    result = nested(problem, 60, "offcut,tidy", seed)
    assert not result.unplaced
    last = result.sheets[-1]
    return result.cost, result.cost - last.price * (1 - result.length / last.shape.bounds[2])


@pytest.mark.parametrize("seed", some_slow(range(12), range(3)))
def test_more_stock_or_a_speck_costs_nothing_and_one_more_part_saves_nothing(seed):
    problem = order(seed)
    (sheet,), (cost, used) = problem.sheets, stock_in_use(problem, seed)
    noise = 0.04 * used
    better_off = [
        replace(sheet, count=None),
        [sheet, Sheet.rectangle(7, 6, cost=0.6, count=2)],
        [sheet, l_shaped(6, 5, cost=0)],
        replace(sheet, shape=sheet.shape - box(9.99, 9.99, 10, 10)),
    ]
    for stock in better_off:
        new_cost, new_used = stock_in_use(replace(problem, stock=stock), seed)
        assert new_cost < cost or new_used <= used + noise
    one_more = Part(box(0, 0, 1.1, 0.7))
    assert stock_in_use(replace(problem, parts=[*problem.parts, one_more]), seed)[1] >= used - noise

"""Pinned parts, and parts that keep to one grain."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from shapely import box

import gpunest
from gpunest import InputError, InputWarning, Part, Placement, Problem, Result, Sheet, Strip
from tests.search.test_strip import stars
from tests.support.jobs import IN_WINDOWS, random_job, some_slow
from tests.support.shapes import assert_sound

pytestmark = pytest.mark.usefixtures("native")
QUARTERS = (0, 90, 180, 270)


def pins_of(result):
    return [(p.part.id, p.rotation, p.mirror, p.translation, p.sheet) for p in result.placements if p.pinned]


def with_pins(problem, *moves, sheets=1):
    placements = [Placement(problem.parts[0], 0, (x, y), sheet=sheet, pinned=True) for x, y, sheet in moves]
    return Result(problem, placements, 1, problem.sheets[:1] * sheets)


@pytest.mark.parametrize("method", ["auto", "ga", "blf", "nfp"])
@pytest.mark.parametrize("stock", [Strip(6), Sheet.rectangle(7, 6)])
def test_the_rest_is_nested_around_a_partial_start(stock, method):
    problem = replace(stars(4, 6), stock=stock, spacing=0.1, margin=0.05)
    start = with_pins(problem, (2.25, 3.5, 0), (5.5, 2.0, 0))
    result = gpunest.nest(problem, start=start, iterations=3, seed=1, method=method, population=2)
    assert_sound(result)
    assert pins_of(result) == pins_of(start) and not result.unplaced
    assert any(p.sheet == 0 and p.polygon.bounds[2] < 4 for p in result.placements if not p.pinned)


def test_parts_fit_exactly_between_pins():
    problem = Problem([Part(box(0, 0, 10, 10), 6, (0,))], Strip(20))
    result = gpunest.nest(problem, start=with_pins(problem, (10, 0, 0), (20, 10, 0)), iterations=20, seed=1)
    assert result.length == pytest.approx(30)


def test_pinned_sheets_keep_their_numbers_and_count_as_stock():
    problem = Problem([Part(box(0, 0, 9, 9), 4, (0,))], Sheet.rectangle(10, 10, count=3))
    start = with_pins(problem, (0.5, 0.5, 1), sheets=2)
    result = gpunest.nest(problem, start=start, iterations=3, seed=1)
    assert (pins_of(result), len(result.sheets), len(result.unplaced)) == (pins_of(start), 3, 1)


def test_everything_may_be_pinned():
    problem = Problem([Part(box(0, 0, 2, 2), 1)], Strip(5), margin=0.5)
    assert gpunest.nest(problem, start=with_pins(problem, (7, 1, 0))).length == 9.5


@pytest.mark.parametrize(
    ("moves", "cause"),
    [
        ([(0, 0, 0), (1, 1, 0)], r"\(lid\) near \(1, 1\) and part 0 \(lid\) near \(2, 2\) overlap"),
        ([(4, 4, 0)], r"\(lid\) near .* leaves the"),
    ],
)
@pytest.mark.parametrize("stock", [Strip(5), Sheet.rectangle(9, 5)])
def test_faulty_pins_are_named(stock, moves, cause):
    problem = Problem([Part(box(0, 0, 2, 2), 3, name="lid")], stock)
    with pytest.raises(InputError, match=f"pinned parts cannot stay: .*{cause}"):
        gpunest.nest(problem, start=with_pins(problem, *moves))


def test_a_pin_follows_its_shape_when_ids_shift_and_wins_over_loose_parts():
    lid, tag = Part(box(0, 0, 2, 2), 2), Part(box(0, 0, 1, 3))
    start = with_pins(Problem([lid], Strip(5)), (3, 1, 0))
    assert pins_of(gpunest.nest(Problem([tag, lid], Strip(5)), start=start, iterations=1))[0][0] == 1
    with pytest.raises(InputError, match="no part has its shape"):
        gpunest.nest(Problem([tag], Strip(5)), start=start)
    crowded = replace(start, placements=[*start.placements, replace(start.placements[0], pinned=False)])
    with pytest.warns(InputWarning, match="kept only the pinned parts"):
        assert_sound(gpunest.nest(start.problem, start=crowded, iterations=1))


def test_pins_go_through_files(cli):
    replace(stars(3, 3), stock=Sheet.rectangle(8, 8)).save("job.json")
    assert cli("nest", "job.json", "--iterations", 1, "-o", "first.json")[0] == 0
    document = json.loads(Path("first.json").read_text())
    layout = document["solution"]["layouts"][0]
    layout["placed_items"] = [layout["placed_items"][-1] | {"pinned": True}]
    Path("first.json").write_text(json.dumps(document))
    assert cli("nest", "job.json", "--iterations", 5, "--start", "first.json", "-o", "second.json")[0] == 0
    assert (
        layout["placed_items"][0]
        in json.loads(Path("second.json").read_text())["solution"]["layouts"][0]["placed_items"]
    )
    assert cli("verify", "second.json")[0] == 0


@pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
@pytest.mark.parametrize("seed", some_slow(range(1000, 1009), range(1000, 1004)))
def test_random_jobs_with_pins_and_grains(seed):
    problem = random_job(seed)
    problem = replace(problem, parts=[replace(part, one_grain=part.id % 2 == 0) for part in problem.parts])
    first = gpunest.nest(problem, iterations=1, seed=seed, method="blf")
    start = replace(first, placements=[replace(p, pinned=k % 3 == 0) for k, p in enumerate(first.placements)])
    result = gpunest.nest(
        problem, iterations=3, seed=seed, start=start, population=1, settings=IN_WINDOWS if seed % 2 else {}
    )
    assert_sound(result)
    assert [pin[:4] for pin in pins_of(result)] == [pin[:4] for pin in pins_of(start)]
    assert len(result.unplaced) <= len(first.unplaced) or not problem.strip


@pytest.mark.parametrize("rotations", [QUARTERS, None])
@pytest.mark.parametrize(("height", "axis"), [(10, 90), (9, 0)])
def test_the_search_picks_the_better_grain(rotations, height, axis):
    plank = Part(box(0, 0, 5, 3), 6, rotations, one_grain=True)
    result = gpunest.nest(Problem([plank], Strip(height)), iterations=10, seed=1)
    assert {placed.rotation % 180 for placed in result.placements} == {axis}
    assert result.density == pytest.approx(1)


def test_verify_finds_a_crossed_grain():
    problem = Problem([Part(box(0, 0, 2, 1), 3, one_grain=True, name="plank")], Strip(9))
    placements = [Placement(problem.parts[0], angle, (4, y)) for angle, y in ((0, 0), (180, 3), (90, 5))]
    assert gpunest.verify(Result(problem, placements, 9)) == [
        "part 0 (plank) must keep to one grain, but lies at 0 and 90 degrees"
    ]


def test_one_grain_is_a_column_a_flag_and_a_key(cli):
    Path("a.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="9mm" height="9mm" viewBox="0 0 9 9">'
        '<rect width="4" height="2"/></svg>'
    )
    Path("list.csv").write_text("File;One Grain\na.svg;ja\na.svg;no\na.svg;\n")
    for flags, expected in (([], [True, False, False]), (["--one-grain"], [True, False, True])):
        assert cli("convert", "list.csv", "--strip", 9, "-o", "job.json", *flags)[0] == 0
        assert [part.one_grain for part in gpunest.read("job.json").parts] == expected

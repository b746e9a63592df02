"""Scores by the job's objective, and what is made of them."""

import math
from dataclasses import replace

import pytest
from shapely import box

from gpunest import Part, Placement, Problem, Result, Sheet
from gpunest.study import profiles, statistics, tables
from gpunest.study.report import write_report
from gpunest.study.scores import measures, score

TILE = Part(box(0, 0, 10, 10), 4, id=0)


def laid(problem, sheets, parts, length):
    """Scores do not look at where the parts lie."""
    placements = [Placement(problem.parts[part], 0, (0, 0), sheet=len(sheets) - 1) for part in parts]
    unplaced = [
        one for index, one in enumerate(problem.parts) for _ in range(one.quantity - parts.count(index))
    ]
    return Result(problem, placements, length, [problem.sheets[sheet] for sheet in sheets], unplaced)


def test_on_one_sheet_the_shorter_layout_is_ahead_though_the_density_is_the_same():
    problem = Problem([TILE], Sheet.rectangle(200, 10))
    short, long = (laid(problem, [0], [0] * 4, length) for length in (51, 115))
    assert short.density == long.density
    assert (score(short), score(long)) == pytest.approx((40 / 51, 40 / 115))
    assert measures(short)["fractional_sheets"] == pytest.approx(0.255)


def test_cost_comes_before_length_and_a_complete_layout_before_both():
    problem = Problem(
        [TILE], [Sheet.rectangle(50, 10, cost=5, count=1), Sheet.rectangle(400, 10, cost=6, count=1)]
    )
    best_first = [
        ([0], [0] * 4, 40),
        ([0], [0] * 4, 50),
        ([1], [0] * 4, 40),
        ([0, 1], [0] * 4, 10),
        ([0], [0] * 3, 30),
    ]
    scores = [score(laid(problem, *layout)) for layout in best_first]
    assert scores == sorted(set(scores), reverse=True)


def test_filling_counts_value_and_before_that_priority():
    gem = Part(box(0, 0, 5, 10), 1, value=300, id=1)
    problem = Problem([TILE, gem], Sheet.rectangle(20, 10), objective="fill")
    assert score(laid(problem, [0], [0, 1], 15)) == pytest.approx(400 / 450)
    assert score(laid(problem, [0], [0, 0], 20)) == pytest.approx(200 / 450)
    urgent = replace(problem, parts=[replace(TILE, priority=1), gem])
    assert score(laid(urgent, [0], [0, 0], 20)) > score(laid(urgent, [0], [0, 1], 15))


def record(instance, method, seed, score, seconds=1.0, **more):
    run = {"version": "1", "backend": "native", "seconds": 9, "search_seconds": 9, "layouts_evaluated": 1}
    fields = {
        "instance": instance,
        "method": method,
        "seed": seed,
        "parameters": {},
        "status": "done",
        "run": run,
    }
    return (
        fields
        | {"score": score, "density": 0.5, "scores": [(0.1, 0.1), (seconds, score)], "machine": "A"}
        | more
    )


def test_the_summary_of_three_values():
    assert statistics.summarise([1, 2, 3]) == pytest.approx(
        (3, 2, 1, 2 - 2.48414, 2 + 2.48414, 0.5), abs=1e-5
    )


@pytest.mark.parametrize("seeds", [1, 9])
def test_rank_tests_pair_instances_however_many_seeds_there_are(seeds):
    gains = {"a": 0.02, "b": 0, "c": 0}
    records = [
        record(i, method, seed, 0.5 + gain * (1 + i))
        for i in range(6)
        for seed in range(seeds)
        for method, gain in gains.items()
    ]
    first, _, last = statistics.compare(records)
    assert first[2:] == pytest.approx((6, 7, 2 / 64, 6 / 64))
    assert (last.first, last.second, last.p) == ("b", "c", 1)


def test_one_instance_is_tested_over_its_seeds():
    records = [
        record("x", method, seed, base + seed / 100)
        for seed in range(4)
        for method, base in (("a", 0.7), ("b", 0.6))
    ]
    assert statistics.compare(records)[0][2:5] == pytest.approx((4, 10, 2 / 70))


def test_a_refusal_counts_against_a_method_in_the_profiles_and_stays_out_of_the_means(tmp_path):
    records = [record(name, "ours", 1, 0.8, 2.0) for name in "xyz"]
    records += [record("x", "peer", 1, 0.9, 5.0), record("y", "peer", 1, 0.4, machine="B")]
    records.append(
        {
            "instance": "z",
            "method": "peer",
            "seed": 1,
            "parameters": {},
            "status": "refused",
            "error": "holes",
        }
    )
    assert profiles.seconds_to_target(records) == {"ours": [math.inf, 2, 2], "peer": [5, math.inf, math.inf]}
    assert sorted(profiles.shortfalls(records)["peer"]) == [1, 2, math.inf]
    ranked = [
        (row["instance"], row["method"], round(row["score, %"]))
        for row in tables.summary(records)
        if row["rank"] == 1
    ]
    assert ranked == [("x", "peer", 90), ("y", "ours", 80), ("z", "ours", 80), ("(all)", "ours", 80)]
    with pytest.warns(RuntimeWarning, match="pools different machines: A; B"):
        write_report("study", records, tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "1 refused" in page and "different machines" in page and "Each instance is one pair" in page

"""The plan as users see it: its report, its parameters, its clock and its objective."""

import csv
import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from shapely import box

import gpunest
from gpunest import InputError, Part, Problem, Sheet, Strip
from gpunest.search.core.layout import Layout
from gpunest.search.core.objective import gain, is_better
from gpunest.search.engines.decoder.decoding import SequenceDecoder
from gpunest.search.plan import STAGES
from gpunest.search.prepare.convert import make_job
from tests.search.test_strip import stars
from tests.support.shapes import assert_sound, moves

pytestmark = pytest.mark.usefixtures("native")


def stages_of(result):
    return {stage["name"]: stage for stage in result.run.stages}


def test_every_stage_reports_its_gain_or_why_it_declined():
    stages = stages_of(gpunest.nest(stars(6, 4), iterations=30, seed=1))
    assert list(stages) == list(STAGES)
    assert {name for name, stage in stages.items() if stage["declined"] is None} == {
        "boxes",
        "decode",
        "improve",
    }
    assert all(stages[name]["gain"] > 0 < stages[name]["seconds"] for name in ("decode", "improve"))
    assert (stages["patterns"]["declined"], stages["patterns"]["gain"]) == ("it needs sheets", 0)


def test_explain_prints_what_the_solution_keeps(cli):
    stars(4, 3).save("job.json")
    settings = ["--set", "skip=improve", "--set", "skip=tidy", "--set", "decode.grace=2"]
    status, out, _ = cli("nest", "job.json", "--iterations", 3, "--explain", *settings, "-o", "out.json")
    run = json.loads(Path("out.json").read_text())["solution"]["run"]
    lines = {line.split()[0]: line for line in out.splitlines()}
    assert status == 0 and "gain" in lines["decode"] and lines["improve"].endswith("declined: it was skipped")
    assert [sorted(stage) for stage in run["stages"]] == [["declined", "gain", "name", "seconds"]] * len(
        STAGES
    )
    assert run["options"]["settings"] == {"skip": "improve,tidy", "decode.grace": 2}
    assert gpunest.read_solution("out.json").run.stages == run["stages"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"skip": "lattice"}, "no stage 'lattice'; the stages are boxes, "),
        ({"lattices.border": 1}, "did you mean lattices.borders"),
        ({"tidy.x": 1}, "it has tidy.share, tidy.most_parts"),
        ({"heat": 1}, r"it has skip, simulated_workers, boxes\.\*"),
        ({"improve": {"strip": {"heat": 2}}}, "improve.strip.heat: it must be from 0 to 1"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        gpunest.nest(stars(2, 2), settings=settings)


@pytest.mark.filterwarnings("ignore:the layout is only")
@pytest.mark.parametrize("stage", STAGES)
def test_any_stage_can_be_left_out(stage):
    problem = replace(stars(3, 4), stock=Sheet.rectangle(4, 4))
    result = gpunest.nest(problem, iterations=2, seed=1, settings={"skip": stage})
    assert not result.unplaced and stages_of(result)[stage]["declined"] == "it was skipped"


def test_a_sweep_is_an_ablation(cli):
    stars(4, 3).save("job.json")
    parameters = 'skip = ["", "improve"]\nimprove.strip_race.patience = [50]'
    Path("study.toml").write_text(
        f'instances = "job.json"\nseeds = 1\niterations = 20\n[parameters]\n{parameters}'
    )
    assert cli("sweep", "study.toml", "-o", "out")[0] == 0
    densities = {
        row["skip"]: float(row["density"])
        for row in csv.DictReader(Path("out/results.csv").read_text("utf-8-sig").splitlines())
    }
    assert densities[""] > densities["improve"]


def test_a_generous_time_limit_changes_no_counted_run():
    one, other = (gpunest.nest(stars(6, 4), iterations=40, seed=1, time=time) for time in (None, 1000))
    assert moves(one) == moves(other)


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_stacked_boxes_say_so_and_advise_more_time(method):
    settings = {"decode.grace": 0} if method == "auto" else {}
    with pytest.warns(RuntimeWarning, match="only the parts' boxes.*more time"):
        assert not gpunest.nest(stars(6, 4), time=1e-6, method=method, settings=settings).unplaced


def test_boxes_that_cannot_be_beaten_need_no_apology():
    with warnings.catch_warnings(action="error"):
        gpunest.nest(Problem([Part(box(0, 0, 1, 1), 7, (0,))], Strip(2.5)), iterations=1)


@pytest.mark.parametrize("stock", [Strip(6), Sheet.rectangle(6, 6)])
def test_a_faulty_part_is_placed_again(stock, monkeypatch):
    problem, options = replace(stars(6, 8), stock=stock), {"iterations": 1, "seed": 1, "method": "blf"}
    sound, layout_of, spoilt = gpunest.nest(problem, **options), SequenceDecoder._layout, []

    def with_one_overlap(decoder, spots):
        layout = layout_of(decoder, spots)
        if not spoilt:
            spoilt.append(layout)
            layout.position[1], layout.sheet[1] = layout.position[0], layout.sheet[0]
        return layout

    monkeypatch.setattr(SequenceDecoder, "_layout", with_one_overlap)
    mended = gpunest.nest(problem, **options)
    assert_sound(mended)
    assert spoilt and not mended.unplaced
    assert len(set(moves(sound)) - set(moves(mended))) in (1, 2)


def squares(*places, sheets):
    return Layout.from_rows([(0, 0, 0, *place) for place in places], (0,) * sheets, 0)


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ([(0, 0, 0), (0, 0, 1), (0, 0, 2)], [(0, 0, 0), (2, 0, 0)]),
        ([(0, 0, 0), (4, 0, 0), (8, 8, 0)], [(0, 0, 0), (2, 0, 0), (0, 0, 1)]),
        ([(0.2, 6, 0), (0.2, 6, 1), (0.2, 6, 2)], [(0, 2, 0), (0, 4, 1), (0, 6, 2)]),
        ([(0, 0, 0), (0, 3, 0), (0, 6, 0)], [(0, 0, 0), (0, 3, 0), (1, 6, 0)]),
        ([(0, 0, 0), (3, 0, 0), (6, 0, 0)], [(0, 0, 0), (0, 3, 0), (2, 6, 0)]),
        ([(0, 3, 0), (0, 6, 0), (0, 8, 0)], [(0, 0, 0), (0, 3, 0), (0, 6, 0)]),
        ([(0, 0, 0), (0, 3, 0), (0, 6, 0)], [(0, 1, 0), (0, 4, 0), (0, 7, 0)]),
    ],
    ids=["value", "cost", "layouts", "offcut beside", "offcut above", "shared lines", "corner"],
)
def test_what_the_objective_prefers(better, worse):
    job, _ = make_job(Problem([Part(box(0, 0, 2, 2), 3, (0,))], Sheet.rectangle(10, 10), common_lines=True))
    better, worse = (job.tidied(squares(*places, sheets=3)) for places in (better, worse))
    assert is_better(job, better, worse)
    assert not is_better(job, worse, better) and not is_better(job, better, better)


def test_a_saved_cost_is_a_gain_though_the_offcut_shrinks():
    stock = [Sheet.rectangle(10, 10, cost=80), Sheet.rectangle(2, 4, cost=20)]
    job, _ = make_job(Problem([Part(box(0, 0, 2, 2), 3, (0,))], stock))
    with_remnant = job.tidied(replace(squares((0, 0, 0), (0, 2, 0), (0, 0, 1), sheets=2), stocks=(1, 0)))
    without = job.tidied(squares((0, 0, 0), (4, 4, 0), (8, 8, 0), sheets=1))
    assert gain(job, with_remnant, without) == pytest.approx(0.2)


@pytest.mark.parametrize("shapes", ["alike", "different"])
@pytest.mark.parametrize("seed", [1, 2])
def test_urgent_parts_lie_on_the_early_sheets_at_no_cost(shapes, seed):
    """The urgent parts are the small ones, which would otherwise fill the gaps of every sheet."""
    parts = sorted(stars(9, 5).parts, key=lambda part: part.shape.area)
    if shapes == "alike":
        parts = [replace(parts[index % 3 * 3], id=index) for index in range(9)]
    plain = Problem(parts, Sheet.rectangle(5.2, 5.2))
    urgent = replace(plain, parts=[replace(part, priority=-(index // 3)) for index, part in enumerate(parts)])
    free, ordered = (gpunest.nest(problem, iterations=120, seed=seed) for problem in (plain, urgent))
    assert_sound(ordered)
    assert len(ordered.sheets) == len(free.sheets) > 2
    by_priority = sorted((-placed.part.priority, placed.sheet) for placed in ordered.placements)
    assert (np.diff([sheet for _, sheet in by_priority]) >= 0).all()


def test_priorities_never_cost_a_sheet():
    parts = [Part(box(0, 0, 3.9, 10), 4, (0,), priority=1), Part(box(0, 0, 6, 10), 4, (0,))]
    assert len(gpunest.nest(Problem(parts, Sheet.rectangle(10, 10)), iterations=30, seed=1).sheets) == 4

"""The JSON of jagua-rs 1.0 and later, and `convert`."""

import json
from pathlib import Path

import pytest
import shapely
from shapely import affinity, box

import gpunest
from gpunest import InputError, Part, Problem, Sheet, Strip, Zone

CASES = Path(__file__).parent / "cases/jagua"
EXAMPLES = Path(__file__).parents[2] / "examples"
ELL = [[0, 0], [30, 0], [30, 8], [8, 8], [8, 20], [0, 20]]


@pytest.fixture
def job(tmp_path):
    def write(item=(), **keys):
        items = [{"id": 4, "demand": 6, "shape": {"type": "simple_polygon", "data": ELL}, **dict(item)}]
        (tmp_path / "job.json").write_text(json.dumps({"strip_height": 50, "items": items, **keys}))
        return tmp_path / "job.json"

    return write


def orientation(axes=(), **rotation):
    return {"orientation": {"rotation": rotation, "reflection_axes": list(axes)}}


def test_angles_and_separation_are_obeyed(said):
    result = gpunest.nest(CASES / "grain_and_gap.json", iterations=5, seed=1)
    assert [part.rotations for part in result.problem.parts] == [(0,), (0, 180)] and said() == ""
    assert all(placed.rotation in placed.part.rotations for placed in result.placements)
    shapes = [placed.polygon for placed in result.placements] + [result.outlines[0].exterior]
    assert min(a.distance(b) for k, a in enumerate(shapes) for b in shapes[:k]) > 2 - 1e-5


def test_a_reflected_solution_is_verified(tmp_path):
    assert gpunest.verify(CASES / "reflected_solution.json") == []
    solution = json.loads((CASES / "reflected_solution.json").read_text())
    solution["items"][0]["orientation"]["reflection_axes"] = [90]
    (tmp_path / "other.json").write_text(json.dumps(solution))
    assert "may not be mirrored and turned" in gpunest.verify(tmp_path / "other.json")[0]


@pytest.mark.parametrize("axes", [[0], [30], [45, 90]])
def test_a_reflection_keeps_to_its_axes(job, tmp_path, axes):
    def at_origin(shape):
        return affinity.translate(shape, -shape.bounds[0], -shape.bounds[1])

    ell = shapely.Polygon(ELL)
    allowed = [affinity.rotate(ell, 10)] + [
        affinity.rotate(affinity.scale(ell, 1, -1), 10 + 2 * a) for a in axes
    ]
    gpunest.nest(job(orientation(axes, mode="discrete", angles=[10])), iterations=9, seed=1).save(
        tmp_path / "out.json"
    )
    result = gpunest.read_solution(tmp_path / "out.json")
    assert gpunest.verify(result) == [] and any(placed.mirror for placed in result.placements)
    for placed in result.placements:
        assert min(at_origin(placed.polygon).hausdorff_distance(at_origin(one)) for one in allowed) < 1e-9


@pytest.mark.parametrize(
    ("rotation", "cause"),
    [
        ({"mode": "stepped", "step": 70}, "must divide 360"),
        ({"mode": "free"}, "unknown mode"),
        ({}, '"mode" is missing'),
    ],
)
def test_a_bad_orientation_is_named(job, rotation, cause):
    with pytest.raises(InputError, match=f"job.json: part 4: .*{cause}"):
        gpunest.read(job(orientation(**rotation)))


def test_an_item_that_states_its_orientation_takes_no_defaults(job):
    (part,) = gpunest.read(job(orientation(mode="continuous")), rotations=[0], mirror=True).parts
    assert (part.rotations, part.mirror) == (None, False)


@pytest.mark.parametrize(
    ("item", "keys", "words"),
    [
        ({"allowed_orientation": [0]}, {}, 'is it "allowed_orientations"'),
        ({"rotations": [0]}, {}, '"rotations"'),
        ({"orientation": "portrait"}, {}, '"orientation"'),
        ({"spacing": 2}, {}, '"spacing"'),
        ({}, {"spaceing": 2}, 'is it "spacing"'),
        ({}, {"minGap": 2}, '"minGap"'),
        ({"shape": {"type": "polygon", "data": {"outer": ELL, "holes": [ELL]}}}, {}, '"holes"'),
        (orientation(mode="discrete", angles=[0]) | {"allowed_orientations": [90]}, {}, "overrules"),
    ],
)
def test_a_key_that_is_not_obeyed_is_said(job, said, item, keys, words):
    gpunest.read(job(item, **keys))
    assert words in said()


def test_notes_are_no_rules(job, said):
    gpunest.read(job({"dxf": "a.dxf", "colour": "red", "zones": []}, author="us", comment="x", version=2))
    assert said() == ""


def test_odd_names_and_units_of_format_1_still_open(job, said, tmp_path):
    problem = gpunest.read(job({"name": float("nan")}, name=7, units="cubit"))
    assert (problem.name, problem.parts[0].name, problem.units) == ("7", None, None) and "cubit" in said()
    problem.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["units"] == "cubit"


def test_convert_writes_a_job_that_reads_alike(cli):
    assert cli("convert", EXAMPLES / "parts.csv", "--spacing", 3, "-o", "job.json")[0] == 0
    converted = gpunest.read("job.json", stock=Strip(900))
    assert converted.parts == gpunest.read(EXAMPLES / "parts.csv", stock=Strip(900)).parts
    assert (converted.spacing, converted.units, len(converted.parts[0].artwork)) == (3, "mm", 5)
    assert "there is no stock" in cli("nest", "job.json")[2]
    assert "is an input" in cli("convert", "job.json", "-o", "job.json")[2]


def test_convert_for_sparrow_names_what_it_loses(cli):
    arguments = ["convert", EXAMPLES / "parts.csv", "--spacing", 3, "--jagua", "-o", "job.json"]
    assert "there is no stock" in cli(*arguments)[2]
    status, _, err = cli(*arguments, "--strip", 900)
    assert status == 0 and all(word in err for word in ("holes", "priority", "engraving", "margin of 0"))
    written = json.loads(Path("job.json").read_text())
    assert (written["strip_height"], written["min_item_separation"]) == (900, 3)
    assert [item["orientation"] for item in written["items"]] == [
        {"rotation": {"mode": "continuous"}, "reflection_axes": [90]},
        {"rotation": {"mode": "discrete", "angles": [0, 180]}},
    ]
    assert all(item["shape"]["type"] == "simple_polygon" for item in written["items"])
    assert "allowed_orientations" not in Path("job.json").read_text()


def test_bins_for_jagua_have_whole_numbers(tmp_path, said):
    sheets = [
        Sheet.rectangle(9, 9, cost=1.5, zones=[Zone(box(0, 0, 1, 1), 0.5)]),
        Sheet.rectangle(5, 5, cost=0.75, count=2),
    ]
    parts = [Part(box(0, 0, 1, 1) | box(2, 0, 3, 1), 3, min_quality=0.75)]
    Problem(parts, sheets).save(tmp_path / "job.json", jagua=True)
    written = json.loads((tmp_path / "job.json").read_text())
    assert [(one["stock"], one["cost"]) for one in written["bins"]] == [(3, 1_500_000), (2, 750_000)]
    assert (written["bins"][0]["zones"][0]["quality"], written["items"][0]["min_quality"]) == (0, 1)
    assert all(
        word in messages for messages in [said()] for word in ("convex hull", "endless", "costs", "qualities")
    )

import json
import subprocess
import sys
from pathlib import Path

import pytest
from shapely import box

import gpunest
from gpunest import InputError, InputWarning, Part, Problem, Sheet, Strip, Zone
from tests.support.shapes import moves

JOB = {
    "name": "Tür",
    "strip_height": 10,
    "note": "kept",
    "items": [
        {
            "id": 3,
            "demand": 2,
            "dxf": "a.dxf",
            "shape": {"type": "rectangle", "data": {"x_min": 1, "y_min": 1, "width": 4, "height": 3}},
        },
        {
            "id": 5,
            "demand": 1,
            "allowed_orientations": [],
            "shape": {"type": "simple_polygon", "data": [[0, 0], [3, 0], [0, 3]]},
        },
    ],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_read_alike(tmp_path, encoding):
    path = tmp_path / "JOB.JSON"
    path.write_bytes(json.dumps(JOB, indent=1, ensure_ascii=False).replace("\n", "\r\n").encode(encoding))
    problem = gpunest.read(path)
    assert (problem.name, [part.rotations for part in problem.parts]) == ("Tür", [None, (0,)])


def test_a_code_page_is_read_with_a_warning(tmp_path):
    (path := tmp_path / "job.json").write_bytes(json.dumps(JOB, ensure_ascii=False).encode("cp1252"))
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert gpunest.read(path).name == "Tür"


def test_defaults_apply_only_to_parts_that_state_nothing(tmp_path):
    (path := tmp_path / "job.json").write_text(json.dumps(JOB))
    problem = gpunest.read(path, rotations=(0, 90), mirror=True, stock=Strip(20))
    assert [part.rotations for part in problem.parts] == [(0, 90), (0,)] and problem.strip.height == 20


def test_unknown_keys_are_kept(tmp_path):
    (path := tmp_path / "job.json").write_text(json.dumps(JOB))
    gpunest.nest(gpunest.read(path), method="blf").save(path)
    written = json.loads(path.read_text())
    assert (written["note"], written["items"][0]["dxf"], written["format"]) == ("kept", "a.dxf", 1)


def test_a_solution_opens_whole(tmp_path):
    ring, pair = box(0, 0, 9, 9) - box(2, 2, 7, 7), box(0, 0, 1, 1) | box(2, 0, 3, 1)
    parts = [
        Part(ring, 9, (0,), name="ring", value=0.0, min_quality=0),
        Part(pair, 2, mirror=True, priority=2),
    ]
    sheet = Sheet.rectangle(21, 11, count=2, cost=2.5, zones=[Zone(box(0, 0, 1, 1), 1)], name="ply")
    problem = Problem(
        parts, sheet, spacing=0.5, margin=0.25, objective="fill", parts_in_holes=False, units="cm"
    )
    result = gpunest.nest(problem, method="blf", seed=4)
    result.save(tmp_path / "out.json")
    again = gpunest.read_solution(tmp_path / "out.json")
    assert again.problem == problem and again.unplaced == result.unplaced and len(again.unplaced) > 0
    assert (moves(again), again.run, again.length) == (
        moves(result),
        result.run,
        pytest.approx(result.length),
    )


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "format1").glob("*.json")), ids=lambda path: path.name
)
def test_files_of_format_1_still_open(path):
    result = gpunest.read_solution(path)
    assert gpunest.verify(result) == []
    measure = "efficiency" if path.stem == "cover" else "density"
    assert getattr(result, measure) == pytest.approx(json.loads(path.read_text())["solution"][measure])


def test_holes_of_a_sheet_may_cross_its_edge(tmp_path):
    shape = {
        "type": "polygon",
        "data": {"outer": [[0, 0], [9, 0], [9, 9], [0, 9]], "inner": [[[8, 1], [10, 1], [10, 2], [8, 2]]]},
    }
    (path := tmp_path / "hide.json").write_text(json.dumps({"bins": [{"id": 0, "shape": shape}]}))
    assert gpunest.read_stock(path)[0].shape.area == 80


def test_an_invalid_layout_is_never_written(tmp_path):
    problem = Problem([Part(box(0, 0, 1, 1), 2)], Strip(1))
    stacked = gpunest.Result(problem, [gpunest.Placement(problem.parts[0], 0, (0, 0))] * 2, 1)
    with pytest.raises(InputError, match="overlap"):
        stacked.save(tmp_path / "out.svg")
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.json").write_text("earlier")
    result = gpunest.nest(Problem([Part(box(0, 0, 1, 1))], Strip(1)))
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="no space left"):
        result.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    "job", ["strip/shirts", "strip/gardeyn0", "strip/swim_c", "sheets/baldacci1", "sheets/swim_sheets"]
)
def test_real_instances_pass_the_independent_check(shared, tmp_path, job):
    path, out = shared / "instances" / f"{job}.json", tmp_path / "out.json"
    gpunest.nest(gpunest.read(path), iterations=2, seed=1).save(out)
    check = subprocess.run([sys.executable, shared / "check_layout.py", out], capture_output=True, text=True)
    assert check.returncode == 0, check.stdout


@pytest.mark.parametrize(
    ("name", "same_as"),
    [("shirts.xml", "strip/shirts"), ("shapes0.xml", "strip/shapes0"), ("TA001.txt", "sheets/jigsaw_TA001")],
)
def test_research_formats_match_their_json(shared, name, same_as):
    problem, expected = (
        gpunest.read(shared / "instances" / path) for path in (f"formats/{name}", f"{same_as}.json")
    )
    assert [(p.shape.area, p.quantity) for p in problem.parts] == [
        (p.shape.area, p.quantity) for p in expected.parts
    ]
    assert (
        problem.strip.height == pytest.approx(expected.strip.height, 1e-3)
        if expected.strip
        else problem.sheets[0].shape.area == 1e6
    )

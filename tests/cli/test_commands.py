import csv
import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import pytest
from PIL import Image
from shapely import box

import gpunest
from gpunest import Part, Problem, Sheet

SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]]


def write_job(outline=SQUARE, name="lid", **changes):
    item = {"id": 7, "name": name, "demand": 3, "shape": {"type": "simple_polygon", "data": outline}}
    Path("job.json").write_text(json.dumps({"strip_height": 10, "items": [item]} | changes))
    return "job.json"


def test_the_demo_names_its_picture(cli):
    status, out, err = cli("demo", "--time", 0.3)
    assert status == 0 and "gpunest-demo.png" in out and "back end" in err
    assert len(Image.open("gpunest-demo.png").getcolors(10**6)) > 8


def test_the_numpy_path_says_that_it_is_slow(cli):
    status, _, err = cli("demo", "--time", 0.3, "--backend", "numpy")
    assert status == 0 and "slow path" in err


def test_doctor_tests_each_back_end(cli):
    status, out, _ = cli("doctor")
    assert status == 0 and all(name in out for name in ("cuda", "native", "numpy   works"))


def test_nest_then_verify_then_spoil(cli):
    assert cli("nest", write_job(), "--iterations", 2, "-o", "out.json", "-o", "OUT.SVG")[0] == 0
    assert cli("verify", "out.json")[0] == 0
    assert cli("nest", "job.json", "--iterations", 1, "--start", "out.json", "-o", "out.json")[0] == 0
    solution = json.loads(Path("out.json").read_text())
    placed = solution["solution"]["layout"]["placed_items"]
    placed[1] = placed[0]
    Path("out.json").write_text(json.dumps(solution))
    status, out, _ = cli("verify", "out.json")
    assert status == 1 and "overlap" in out


@pytest.mark.parametrize(
    ("outline", "cause"),
    [
        ([[0, 0], [4, 4], [4, 0], [0, 4]], "crosses or touches itself at (2, 2)"),
        ([[0, 0], [4, float("nan")], [4, 0]], "NaN"),
        ([[0, 0], [1, 1], [2, 2]], "zero area"),
        ([[0, 0], [40, 0], [40, 40], [0, 40]], "too large for the strip"),
        ([[0, 0], [4, "1,5"], [4, 0]], "two numbers"),
    ],
)
def test_a_bad_part_gets_one_message_with_file_part_and_cause(cli, outline, cause):
    status, _, err = cli("nest", write_job(outline), "-o", "out.json")
    assert status == 2 and err.count("\n") == 1
    assert all(words in err for words in ("job.json", "part 7 (lid)", cause))
    assert not Path("out.json").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "no such file"),
        ("", "empty"),
        ('{"items": [', "line 1"),
        ("[]", "expected an object"),
        ("[" * 10**5, "too deeply"),
        ('{"items": [], "strip_height": 1}', "no parts"),
        ('{"Items": []}', 'must be written "items"'),
        ('{"format": 2}', "newer"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_gets_one_message(cli, text, cause):
    if text is not None:
        Path("job.json").write_text(text)
    status, _, err = cli("nest", "job.json")
    assert status == 2 and err.count("\n") == 1 and "job.json" in err and cause in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "job.json"], "is an input"),
        (["-o", "no/where.svg"], "cannot be written"),
        (["-o", "out.bmp"], "unknown output format"),
        (["--rotations", "step:0"], "rotation step"),
        (["--sheet", "10by10"], "2440x1220"),
        (["--sheet", "0x10"], "greater than 0"),
        (["--objective", "fill"], "needs sheets"),
        (["--margin", "5"], "leaves no room"),
        (["--spacing", "-1"], "at least 0"),
    ],
)
def test_bad_options_are_refused_before_the_search(cli, arguments, cause):
    status, _, err = cli("nest", write_job(), "--time", 600, *arguments)
    assert status == 2 and cause in err


def test_a_named_back_end_never_falls_back(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    status, _, err = cli("nest", write_job(), "--backend", "cuda")
    assert status == 2 and "cuda back end is not available" in err


def test_too_many_parts_are_refused(cli):
    status, _, err = cli("nest", write_job() + ":999999")
    assert status == 2 and "at most 100,000" in err


def test_running_out_of_stock_is_status_3_except_under_fill(cli):
    arguments = [
        "nest",
        write_job(),
        "--sheet",
        "9x5:1",
        "--iterations",
        2,
        "-o",
        "out.json",
        "-o",
        "out.csv",
    ]
    status, out, _ = cli(*arguments)
    assert status == 3 and "unplaced: 1 x part 7 (lid)" in out
    assert json.loads(Path("out.json").read_text())["solution"]["unplaced"] == [{"item_id": 7, "quantity": 1}]
    assert [row[0] for row in csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines())] == [
        "sheet",
        "1",
        "1",
        "unplaced",
    ]
    assert cli("verify", "out.json")[0] == cli(*arguments, "--objective", "fill")[0] == 0


def test_an_offcut_serves_as_stock(cli):
    assert cli("nest", write_job(), "--sheet", "30x4", "--iterations", 2, "--offcut", "rest.json")[0] == 0
    assert gpunest.read_stock("rest.json")[0].shape.bounds == pytest.approx((0, 0, 18, 4))
    assert cli("nest", "job.json:2", "--sheet", "rest.json", "--iterations", 2)[0] == 3


def test_stock_in_other_units_is_refused(cli):
    assert (
        cli("nest", write_job(units="cm"), "--sheet", "30x4", "--iterations", 1, "--offcut", "rest.json")[0]
        == 0
    )
    status, _, err = cli("nest", write_job(units="mm"), "--sheet", "rest.json")
    assert status == 2 and "stock is in cm" in err


def test_each_layout_gets_a_page_and_each_sheet_a_file(cli):
    assert (
        cli(
            "nest",
            write_job(),
            "--sheet",
            "5x5",
            "--iterations",
            1,
            "-o",
            "report.pdf",
            "-o",
            "cut-{sheet}.dxf",
        )[0]
        == 0
    )
    assert b"/Count 1" in Path("report.pdf").read_bytes()
    assert [len(ezdxf.readfile(path).modelspace()) for path in sorted(Path().glob("cut-*.dxf"))] == [2, 2, 2]


def test_a_repeated_layout_is_written_once_with_its_count(cli):
    Problem([Part(box(0, 0, 4, 4), 41, (0,))], Sheet.rectangle(8, 8)).save("job.json")
    Path("cut-3x7.dxf").write_text("from an earlier run")
    outputs = ["cut-{layout}x{count}.dxf", "all.dxf", "all.svg", "all.pdf", "all.json"]
    status, out, err = cli("nest", "job.json", "--iterations", 4, *(f"-o{name}" for name in outputs))
    assert status == 0
    assert "11 sheets in 2 layouts" in out and "wrote cut-1x10.dxf (cut 10 times)" in out
    assert "cut-3x7.dxf" in err

    def drawn(name):
        entities = ezdxf.readfile(name).modelspace()
        return len(entities.query("*[layer=='0']")), [text.dxf.text for text in entities.query("TEXT")]

    assert drawn("cut-1x10.dxf") == (4, ["Cut 10 times (sheets 1 to 10)"])
    assert drawn("cut-2x1.dxf") == (1, [])
    assert drawn("all.dxf") == (41, [])
    assert Path("all.svg").read_text().count("Cut 10 times") == 1
    assert b"/Count 2" in Path("all.pdf").read_bytes()
    assert [len(sheets) for sheets in gpunest.read_solution("all.json").layouts] == [10, 1]
    assert "not both" in cli("nest", "job.json", "-o", "{sheet}-{layout}.dxf")[2]


def test_names_stay_text(cli):
    name = '=cmd()</title><script>alert("é")</script>$\\frac{\x07'
    outputs = [word for suffix in ("svg", "csv", "pdf", "png", "dxf") for word in ("-o", f"out.{suffix}")]
    assert cli("nest", write_job(name=name), "--iterations", 1, *outputs)[0] == 0
    tree = ElementTree.parse("out.svg")
    assert not tree.findall(".//{*}script") and name[:-1] in tree.findall(".//{*}title")[1].text
    assert list(csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines()))[1][2] == f"'{name}"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_or_killed_run_leaves_a_valid_layout(tmp_path, number):
    out = tmp_path / "out.json"
    with subprocess.Popen(
        [sys.executable, "-m", "gpunest", "demo", "--time", "100", "-o", out], stderr=subprocess.DEVNULL
    ) as run:
        while not out.exists() and run.poll() is None:
            time.sleep(0.05)
        run.send_signal(number)
    result = gpunest.read_solution(out)
    assert gpunest.verify(result) == []
    assert (run.returncode, result.run.interrupted) == ((0, True) if number == signal.SIGINT else (-9, False))


@pytest.mark.parametrize("command", [["nest"], ["inspect"], ["inspect", "--json"]])
def test_an_error_comes_with_the_warning_that_explains_it(cli, command):
    Path("job.json").write_bytes('{"name": "表a"}'.encode("cp932"))  # Its second byte is a backslash.
    status, _, said = cli(*command, "job.json")
    assert status == 2 and "not valid JSON" in said and "not UTF-8" in said

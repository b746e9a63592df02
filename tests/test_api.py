"""The Python API converts or refuses a value when it is given, and never after the search."""

import _thread
import json
import signal
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from shapely import Point, box

import gpunest
from gpunest import InputError, InputWarning, Part, Problem, Sheet, Strip

EXAMPLES = Path(__file__).parents[1] / "examples"
SQUARE = box(0, 0, 10, 10)


def discs(**details):
    return Problem([Part(Point(0, 0).buffer(5), 7)], Strip(23), **details)


def test_numpy_values_survive_saving(tmp_path):
    names = [np.str_("lid"), np.int64(7), np.float64(8), float("nan")]
    parts = [
        Part(SQUARE, np.int64(1), np.array([0, 90]), name=name, extra={"row": np.int32(1)}) for name in names
    ]
    problem = Problem(parts, Sheet.rectangle(50, 50, name=np.int64(3)), name=np.nan, spacing=np.float32(1))
    result = gpunest.nest(
        problem, time=np.int64(1), iterations=np.int8(1), seed=np.uint8(3), workers=np.int64(1)
    )
    for suffix in ("json", "svg", "csv", "png"):
        result.save(tmp_path / f"out.{suffix}")
    json.loads((tmp_path / "out.json").read_text(), parse_constant=pytest.fail)
    again = gpunest.read_solution(tmp_path / "out.json")
    assert [part.name for part in again.problem.parts] == ["lid", "7", "8", None] and again.problem == problem


@pytest.mark.parametrize(
    ("units", "code"), [("MM", 4), ("inch", 1), (" Inches", 1), ("metres", 6), ("feet", 2)]
)
def test_units_may_be_spelt_out(tmp_path, units, code):
    gpunest.nest(discs(units=units), method="blf").save(tmp_path / "out.dxf")
    assert ezdxf.readfile(tmp_path / "out.dxf").units == code


def test_units_that_dxf_lacks_are_not_dropped_in_silence(tmp_path):
    with pytest.warns(InputWarning, match="no code for the unit pt"):
        gpunest.nest(discs(units="pt"), method="blf").save(tmp_path / "out.dxf")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: discs(units="cubit"), "unknown units"),
        (lambda: discs(units=25.4), "unknown units"),
        (lambda: discs(extra={"when": object()}), "cannot be saved"),
        (lambda: Part(SQUARE, name=["a"]), "must be text"),
        (lambda: Part(SQUARE, artwork=["a"]), "artwork"),
        (lambda: Sheet(SQUARE, zones=SQUARE), "Zone"),
        (lambda: Problem([Part(SQUARE)], "2440x1220"), "of type Sheet"),
        (lambda: gpunest.nest([Part(SQUARE)]), "expected a Problem"),
        (lambda: gpunest.nest(discs(), time="5"), "the time"),
        (lambda: gpunest.nest(discs(), callback=True), "callback"),
        (lambda: gpunest.nest(discs(), stop=True), "threading.Event"),
        (lambda: gpunest.nest(discs(), settings=["a=1"]), "dictionary"),
        (lambda: gpunest.nest(discs(), backend=["cuda"]), "unknown back end"),
        (lambda: gpunest.nest(discs(), workers="2"), "workers"),
        (lambda: gpunest.cover(discs()), "expected a CoverProblem"),
        (lambda: gpunest.verify(discs()), "expected a result"),
        (lambda: gpunest.read(None), "name of a file"),
        (lambda: gpunest.read([]), "no files"),
        (lambda: gpunest.read("a.dxf", spaceing=3), "is it spacing"),
        (lambda: gpunest.read("a.dxf", islands="some"), "auto, parts, keep"),
        (lambda: gpunest.read_parts("a.dxf", spacing=3), "unknown setting"),
    ],
)
def test_a_bad_value_is_refused_at_once(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_reading_takes_the_rules_and_nesting_takes_a_file(tmp_path):
    problem = gpunest.read(EXAMPLES / "lid.svg", stock=Strip(900), spacing=3, margin=1, rotations="grain")
    assert (problem.spacing, problem.margin, problem.parts[0].rotations) == (3, 1, (0, 180))
    first = gpunest.nest(str(EXAMPLES / "tiles.json"), iterations=3, seed=1)
    first.save(saved := tmp_path / "out.json")
    assert gpunest.verify(saved) == []
    assert gpunest.nest(EXAMPLES / "tiles.json", start=saved, method="blf").length <= first.length + 1e-9
    assert gpunest.read_cover(EXAMPLES / "gable.json", kerf=2).kerf == 2
    assert gpunest.cover(EXAMPLES / "gable.json", method="first-fit").panels_used > 0


def test_an_interrupt_that_is_raised_carries_the_best_layout():
    def interrupt(result):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        gpunest.nest(discs(), time=600, callback=interrupt)
    assert gpunest.verify(stopped.value.result) == []


def test_ctrl_c_keeps_the_best_layout():
    seen = []

    def watch(result):
        seen.append(result.length)
        if len(seen) == 2:
            _thread.interrupt_main()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = gpunest.nest(discs(), time=600, callback=watch)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.run.interrupted and result.length == min(seen) and gpunest.verify(result) == []


def test_values_draw_themselves():
    problem = discs(name="<b>", units="mm")
    wall = gpunest.read_cover(EXAMPLES / "gable.json")
    results = [gpunest.nest(problem, method="blf"), gpunest.cover(wall, method="first-fit")]
    counts = []
    for value in (problem.parts[0], problem, wall, *results):
        picture = ElementTree.fromstring(value._repr_svg_())
        assert "width" not in picture.attrib and not picture.findall(".//{*}b")
        counts.append(len(picture.find("{*}g[@{http://www.inkscape.org/namespaces/inkscape}label='parts']")))
    assert counts[:4] == [1, 1, len(wall.regions), 7] and counts[4] >= len(results[1].pieces)

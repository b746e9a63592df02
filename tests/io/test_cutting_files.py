"""What is written reads back as the same parts."""

import itertools
import json
from collections import Counter
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely

import gpunest
from gpunest.geometry.curves import trace_all
from gpunest.model.artwork import Curve, Text
from gpunest.model.rigid import matrix
from gpunest.model.units import MILLIMETRES
from tests.support.jobs import some_slow

pytestmark = pytest.mark.filterwarnings("ignore::gpunest.InputWarning")


def lines(entities, tolerance=0.002):
    traces = trace_all([entity for entity in entities if isinstance(entity, Curve)], tolerance)
    return shapely.MultiLineString([traced.middle for traced in traces])


@pytest.fixture
def rich_part(tmp_path):
    document = ezdxf.new(units=4, setup=["linetypes"])
    document.layers.add("CUT", color=1), document.layers.add("Gravür", color=5)
    space, cut, etch = document.modelspace(), {"layer": "CUT"}, {"layer": "Gravür"}
    space.add_lwpolyline([(0, 60, 0), (0, 0, 0.3), (100, 0, 0), (100, 40, 0)], "xyb", dxfattribs=cut)
    space.add_arc((80, 40), 20, 0, 90, dxfattribs=cut)
    space.add_rational_spline(
        [(80, 60), (50, 90), (30, 50), (20, 70), (0, 60)], [1, 2, 1, 1, 1], dxfattribs=cut
    )
    space.add_circle((20, 20), 5, dxfattribs=cut)
    space.add_ellipse((70, 20), (8, 4), 0.5, dxfattribs=cut)
    space.add_ellipse((40, 40), (0, 8), 0.5, 1, 4, dxfattribs=etch | {"true_color": 0x123456})
    space.add_line((50, 5), (50, 50), dxfattribs=etch | {"linetype": "DASHED"})
    space.add_text("Nr. <7> 50% é", height=4, rotation=30, dxfattribs=etch | {"insert": (10, 35)})
    document.saveas(tmp_path / "rich.dxf")
    return gpunest.read_parts(tmp_path / "rich.dxf", cut="CUT", mirror=True)[0]


@pytest.mark.parametrize("suffix", [".dxf", ".svg"])
@pytest.mark.parametrize("mirror", [False, True])
def test_entities_are_moved_rigidly_and_keep_their_kind(rich_part, tmp_path, suffix, mirror):
    problem = gpunest.Problem([rich_part], gpunest.Sheet.rectangle(400, 400), units="mm")
    result = gpunest.Result(
        problem, [gpunest.Placement(problem.parts[0], 37, (200, 200), mirror)], 400, problem.sheets
    )
    result.save(tmp_path / "out.json")
    gpunest.read_solution(tmp_path / "out.json").save(path := tmp_path / f"out{suffix}")
    (again,) = gpunest.read_parts(path, cut="CUT")
    expected = [entity.moved(np.c_[matrix(37, mirror), (200, 200)]) for entity in rich_part.artwork]
    assert lines(again.artwork).hausdorff_distance(lines(expected)) < 0.005
    assert lines(again.artwork).length == pytest.approx(lines(expected).length, rel=1e-4)

    def looks(entities):
        return Counter(
            (entity.style.layer, entity.style.colour, bool(entity.style.dashes)) for entity in entities
        )

    assert looks(again.artwork) == looks(expected)
    text, original = (
        next(e for e in entities if isinstance(e, Text)) for entities in (again.artwork, expected)
    )
    assert text.text == original.text and np.allclose(
        [text.anchor, *text.axes], [original.anchor, *original.axes]
    )
    if suffix == ".dxf":
        document = ezdxf.readfile(path)
        kinds = Counter(
            entity.dxftype() for entity in document.modelspace() if entity.dxf.layer != "gpunest-stock"
        )
        assert kinds == {
            "LWPOLYLINE": 1,
            "ARC": 1,
            "SPLINE": 1,
            "CIRCLE": 1,
            "ELLIPSE": 2,
            "LINE": 1,
            "TEXT": 1,
        }
        auditor = document.audit()
        assert document.units == 4 and not auditor.has_errors and not auditor.has_fixes
    else:
        assert path.read_text().count("<circle") == 1


@pytest.mark.parametrize(
    ("source", "units"), list(itertools.product([".dxf", ".svg"], ["mm", "cm", "m", "in"]))
)
def test_a_100_mm_square_stays_100_mm(tmp_path, source, units):
    side = 100 / MILLIMETRES[units]
    problem = gpunest.Problem(
        [gpunest.Part(shapely.box(0, 0, side, side), 1, (0,))], gpunest.Strip(2 * side), units=units
    )
    gpunest.nest(problem, method="blf").save(first := tmp_path / f"first{source}")
    for target in (".dxf", ".svg"):
        gpunest.nest(gpunest.read(first, stock=gpunest.Strip(150), rotations=(0,)), method="blf").save(
            second := tmp_path / f"second{target}"
        )
        (part,) = gpunest.read_parts(second)
        assert np.ptp(shapely.get_coordinates(part.shape), axis=0) == pytest.approx((100, 100), abs=1e-6)


@pytest.mark.parametrize("index", some_slow(range(11), (0, 3, 4, 6, 7, 9, 10)))
def test_real_drawings_survive_the_round_trip(shared, tmp_path, index):
    row = json.loads((shared / "drawings/expected.json").read_text())[index]
    settings = {flag.lstrip("-"): value for flag, value in zip(row["flags"][::2], row["flags"][1::2])}
    parts = [
        replace(part, quantity=2)
        for part in gpunest.read_parts(shared / "drawings" / row["file"], mirror=True, **settings)
    ]
    side = 1.6 * max(np.ptp(shapely.get_coordinates(part.shape), axis=0).max() for part in parts)
    result = gpunest.nest(
        gpunest.Problem(parts, gpunest.Sheet.rectangle(side, side), spacing=3, units="mm"), time=0.7, seed=1
    )
    cut = "1" if "vest" in row["file"] else settings.get("cut", ())
    for path in (tmp_path / "out.dxf", tmp_path / "out.svg"):
        result.save(path)
        again = gpunest.read_parts(path, cut=cut)
        assert sorted(part.shape.area for part in again) == pytest.approx(
            sorted(2 * [part.shape.area for part in parts]), rel=5e-4
        )
        assert sum(lines(part.artwork).length for part in again) == pytest.approx(
            2 * sum(lines(part.artwork).length for part in parts), rel=5e-4
        )
        assert (
            min(
                a.distance(b)
                for a, b in itertools.combinations([lines(part.artwork, 0.001) for part in again], 2)
            )
            > 3 - 0.002
        )
    auditor = ezdxf.readfile(tmp_path / "out.dxf").audit()
    assert not auditor.has_errors and not auditor.has_fixes

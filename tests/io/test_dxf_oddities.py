"""DXF as other programs write it."""

import math

import ezdxf.addons
import numpy as np
import pytest
import shapely
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip

import gpunest
from gpunest import InputError
from gpunest.geometry.curves import trace
from gpunest.model.artwork import Text
from tests.io.test_drawings import SQUARE, areas, garment, loose, square

pytestmark = pytest.mark.usefixtures("said")


@pytest.mark.parametrize("version", ["AC1009", "AC1015"])
@pytest.mark.parametrize("markers", [(), ("AcDbEntity",)])
def test_entities_without_subclass_markers(tmp_path, version, markers):
    first = "".join(f"100 {marker} " for marker in markers)
    tags = f"0 SECTION 2 HEADER 9 $ACADVER 1 {version} 9 $INSUNITS 70 4 0 ENDSEC 0 SECTION 2 ENTITIES "
    tags += f"0 LWPOLYLINE {first} 8 CUT 62 1 90 3 70 0 10 0 20 0 10 100 20 0 42 1 10 100 20 60 "
    tags += f"0 SPLINE {first} 8 CUT 71 1 40 0 40 0 40 1 40 2 40 2 10 100 20 60 10 0 20 60 10 0 20 0 "
    tags += "0 MTEXT 8 ETCH 10 9 20 30 40 3 1 A1 0 ENDSEC 0 EOF"
    (path := tmp_path / "old.dxf").write_text("\n".join(tags.split()))
    (part,) = gpunest.read_parts(path)
    assert areas([part]) == [6000 + 450 * math.pi]
    assert {(one.style.layer, one.style.colour_index) for one in part.artwork} == {
        ("CUT", 1),
        ("CUT", 7),
        ("ETCH", 7),
    }
    assert [one.text for one in part.artwork if isinstance(one, Text)] == ["A1"]


@pytest.mark.parametrize("as_block", [False, True])
@pytest.mark.parametrize("angle", [20, 90, 135])
def test_a_tilted_drawing_keeps_its_size(dxf, said, angle, as_block):
    def draw(space):
        tilt = Matrix44.axis_rotate((1, 2, 0), math.radians(angle)) @ Matrix44.translate(5, 6, 7)
        layout = space.doc.blocks.new("plate") if as_block else space
        loose(layout)
        layout.add_circle((30, 30), 10), layout.add_ellipse((70, 70), (10, 0), 0.5)
        if as_block:
            space.add_blockref("plate", (0, 0))
        for entity in space:
            entity.transform(tilt)

    assert areas(dxf(draw)) == [10_000 - 150 * math.pi] and "tilted" in said()


def test_a_curve_that_is_tilted_against_the_rest_is_a_fault(dxf):
    def draw(space):
        square(space)
        space.add_circle((50, 50), 10, dxfattribs={"extrusion": (0, -0.5, 0.866)})

    with pytest.raises(InputError, match=r"tilted by 30 degrees.*CIRCLE"):
        dxf(draw)
    assert areas(dxf(draw, skip_faulty=True)) == [10_000]


def test_stray_heights_are_flattened(dxf, said):
    corners = [(*corner, height) for corner, height in zip(SQUARE, (0, 9, 0, 30))]
    assert areas(dxf(lambda space: space.add_polyline3d(corners, close=True))) == [10_000]
    assert "projected 1 curve" in said()


@pytest.mark.parametrize("repeats_its_start", [False, True])
def test_a_closed_spline_runs_smoothly_through_its_fit_points(dxf, repeats_its_start):
    turns = np.linspace(0, 2 * np.pi, 9)[: 8 + repeats_its_start]
    points = 50 * np.c_[np.cos(turns), np.sin(turns)]
    (part,) = dxf(lambda space: setattr(space.add_spline(points), "closed", True))
    course = trace(part.artwork[0], 1e-3).middle
    assert np.hypot(*course.T) == pytest.approx(50, abs=0.1)
    assert shapely.distance(shapely.LineString(course), shapely.points(points)).max() < 1e-6


@pytest.mark.parametrize(("right", "expected"), [(150, [40_000]), (250, [20_000, 40_000])])
def test_a_clipped_insert_gives_what_it_shows(dxf, said, right, expected):
    def draw(space):
        pair = space.doc.blocks.new("pair")
        square(pair)
        pair.add_lwpolyline(np.add(SQUARE, (200, 0)), close=True)
        insert = space.add_blockref("pair", (7, 7), dxfattribs={"xscale": 2, "yscale": 2, "rotation": 30})
        XClip(insert).set_block_clipping_path([(-5, -5), (right, 105)])

    assert areas(sorted(dxf(draw), key=lambda part: part.shape.area)) == expected and "clipping" in said()


def test_paper_space_is_left_out_if_model_space_has_the_parts(dxf, said):
    assert areas(dxf(lambda space: (square(space), space.doc.paperspace().add_circle((0, 0), 9)))) == [10_000]
    assert "1 entity in paper space" in said()


def test_a_piece_with_a_quantity_of_0_is_named(dxf, said):
    def draw(space):
        garment(space)
        space.doc.blocks.get("BackM").query('TEXT[text ? "Quantity.*"]').first.dxf.text = "Quantity: 0"

    assert [part.name for part in dxf(draw)] == ["Arm", "Arm mirrored"] and "quantity of 0: Back" in said()


def test_a_garment_s_fault_is_placed_in_its_block(dxf):
    def draw(space):
        garment(space)
        outline = space.doc.blocks.get("ArmM").query("POLYLINE").first
        outline.vertices[0].dxf.location = (1, 0)

    with pytest.raises(InputError, match=r"1 fault: .*1 mm at \([01], 0\) of piece Arm.* --weld 2 "):
        dxf(draw)
    assert [part.name for part in dxf(draw, skip_faulty=True)] == ["Back"]


def test_a_file_with_no_handles_is_not_quoted_any(tmp_path):
    with ezdxf.addons.r12writer(tmp_path / "a.dxf") as writer:
        writer.add_polyline_2d(SQUARE)
    with pytest.raises(InputError, match="in POLYLINE on layer 0"):
        gpunest.read_parts(tmp_path / "a.dxf")


@pytest.mark.parametrize(
    "entity",
    ["POLYLINE 66 1 0 VERTEX 0 VERTEX 10 1 20 1 0 SEQEND", "CIRCLE 10 0 20 0 40 1 210 1e308 220 1e308 230 1"],
)
def test_a_damaged_entity_is_a_fault(tmp_path, entity):
    (path := tmp_path / "a.dxf").write_text(
        "\n".join(f"0 SECTION 2 ENTITIES 0 {entity} 0 ENDSEC 0 EOF".split())
    )
    with pytest.raises(
        InputError, match=f"{entity.split()[0]} on layer 0: a value is missing or out of range"
    ):
        gpunest.read_parts(path)

"""DXF files that CAM programs cut, and that ezdxf refuses or its audit would delete from."""

import math
import re

import ezdxf
import pytest

import gpunest
from gpunest import InputError
from gpunest.model.artwork import Text
from tests.io.test_assembly import areas, box

pytestmark = pytest.mark.usefixtures("said")
PLATE = "0 LWPOLYLINE 70 1 10 0 20 0 10 100 20 0 10 100 20 60 10 0 20 60"
VERTICES = "0 VERTEX 10 0 20 0 0 VERTEX 10 100 20 0 0 VERTEX 10 100 20 60 0 VERTEX 10 0 20 60"
HOLE, PIERCED = "0 CIRCLE 10 50 20 30 40 10", 6000 - 100 * math.pi
CHORD = "0 LINE 10 0 20 0 11 90 21 0"
ARCH = "10 0 20 0 10 30 20 60 10 60 20 60 10 90 20 0"  # With its chord, it encloses 2700.


@pytest.fixture
def read(tmp_path):
    def read(entities, blocks="", version="AC1015"):
        tags = f"0 SECTION 2 HEADER 9 $ACADVER 1 {version} 9 $HANDSEED 5 1 9 $INSUNITS 70 4 0 ENDSEC "
        tags += f"0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
        (tmp_path / "a.dxf").write_text("\n".join(tags.split()))
        return gpunest.read_parts(tmp_path / "a.dxf")

    return read


@pytest.mark.parametrize("version", ["R12", "R2010"])
@pytest.mark.parametrize("handle", ["0", "A", "2F", "zz", ""])
@pytest.mark.parametrize("everywhere", [False, True])
def test_handles_may_all_be_the_same(tmp_path, said, version, handle, everywhere):
    document = ezdxf.new(version)
    document.blocks.new("hole").add_circle((0, 0), 10)
    document.modelspace().add_polyline2d([(0, 0), (100, 0), (100, 60), (0, 60)], close=True)
    document.modelspace().add_blockref("hole", (50, 30))
    document.saveas(path := tmp_path / "a.dxf")
    rows = path.read_text().split("\n")
    first = rows.index("TABLES" if everywhere else "ENTITIES") + 1
    for row in range(first, len(rows) if everywhere else rows.index("ENDSEC", first), 2):
        if rows[row].strip() == "5":
            rows[row + 1] = handle
    path.write_text("\n".join(rows))
    assert areas(gpunest.read_parts(path, units="mm")) == [PIERCED] and said() == ""


@pytest.mark.parametrize("version", ["AC1009", "AC1015"])
@pytest.mark.parametrize(
    ("entities", "blocks"),
    [
        (f"0 POLYLINE 66 1 70 1 {VERTICES} {HOLE}", ""),
        (f"{HOLE} 0 POLYLINE 66 1 70 1 {VERTICES}", ""),
        (f"{PLATE} {HOLE} 330 FFF", ""),
        (f"{PLATE} {HOLE} 210 0 220 0 230 0", ""),
        (f"{PLATE} {HOLE} 6 MISSING 62 999 8 a/b", ""),
        (f"{PLATE} 0 INSERT 66 1 2 B 10 0 20 0", f"0 BLOCK 2 B {HOLE} 0 ENDBLK"),
        (f"{PLATE} 0 INSERT 2 B 10 0 20 0", f"0 BLOCK 2 B {HOLE} 0 BLOCK 2 C"),
        (f"{PLATE} 0 ELLIPSE 10 50 20 30 11 5 21 0 40 4", ""),
    ],
    ids=["no SEQEND", "nor last", "owner", "extrusion", "style", "no attributes", "no ENDBLK", "ratio"],
)
def test_a_slip_in_the_structure_loses_nothing(read, entities, blocks, version):
    assert areas(read(entities, blocks, version)) == [PIERCED]


@pytest.mark.parametrize(
    "spline",
    [
        f"71 3 {ARCH}",
        f"71 3 40 0 40 0 40 0 40 1 40 1 40 1 {ARCH}",
        f"71 0 40 0 40 0 40 0 40 0 40 1 40 1 40 1 40 1 {ARCH}",
        f"71 5 {ARCH}",
        f"71 3 40 0 40 0 40 0 40 0 40 1 40 1 40 1 40 1 41 1 {ARCH}",
    ],
    ids=["no knots", "Rhino's knots", "no degree", "too few points", "one weight"],
)
def test_a_spline_whose_counts_do_not_add_up(read, said, spline):
    assert areas(read(f"{CHORD} 0 SPLINE {spline}")) == [2700] and said() == ""


def test_guessed_knots_are_said_and_wrong_ones_refused(read, said):
    spline = "0 SPLINE 71 1 {} 10 0 20 0 10 0 20 30 10 90 20 30 10 90 20 0"
    assert areas(read(f"{CHORD} {spline.format('')}")) == [2700] and "evenly spaced" in said()
    with pytest.raises(InputError, match="not a valid curve"):
        read(f"{PLATE} {spline.format('40 0 40 1')}")


def test_a_spline_through_two_points_is_a_line(read):
    sides = "0 SPLINE 71 3 11 0 21 0 11 0 21 60 0 SPLINE 71 3 11 0 21 60 11 90 21 0"
    assert areas(read(f"{CHORD} {sides}")) == [2700]


def test_an_attribute_on_its_own_is_text(read):
    (part,) = read(f"{PLATE} 0 ATTRIB 10 9 20 30 40 3 1 A1", version="AC1009")
    assert [one.text for one in part.artwork if isinstance(one, Text)] == ["A1"]


@pytest.mark.parametrize(
    ("entity", "words"),
    [
        ("0 INSERT 2 GONE", "does not define: GONE"),
        ("0 INSERT", "does not define"),
        ("0 SPLINE 71 3", "nothing to draw"),
        ("0 ELLIPSE 11 0 21 0", "nothing to draw"),
        (f"0 ENDSEC {HOLE} 0 SECTION 2 ENTITIES", "outside the file's sections: CIRCLE"),
    ],
)
def test_what_cannot_be_drawn_is_named(read, said, entity, words):
    assert areas(read(f"{PLATE} {entity}")) == [6000] and words in said()


def test_a_message_quotes_only_the_files_own_handles(dxf, read, said):
    read(f"{PLATE} 0 LINE 10 500 20 0 11 600 21 0 0 POINT 5 2A 10 700 20 0")
    assert re.findall("#\\w+", said()) == ["#2A"]
    dxf(lambda space: (box(space, 0, 0, 50, 50), space.add_point((99, 0))))
    assert "1 point on no part" in said()

"""From loops to parts: islands, frames, shared edges, groups and faults."""

import math
import re
import shlex

import numpy as np
import pytest
import shapely
from PIL import Image

import gpunest
from gpunest import InputError
from gpunest.geometry.curves import trace_all
from gpunest.model.artwork import Arc, Curve, Spline

pytestmark = pytest.mark.usefixtures("said")


def pen(*shapes):
    return f'<g fill="none" stroke="black">{"".join(shapes)}</g>'


def rect(x, y, width, height, more=""):
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" {more}/>'


def circle(x, y, radius, more=""):
    return f'<circle cx="{x}" cy="{y}" r="{radius}" {more}/>'


def box(space, x, y, width, height, **attributes):
    corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    space.add_lwpolyline(corners, close=True, dxfattribs=attributes)


def lines(space, *points, **attributes):
    for start, end in zip(points, points[1:]):
        space.add_line(start, end, dxfattribs=attributes)


def areas(parts):
    return pytest.approx(sorted(part.shape.area for part in parts), rel=2e-3)


def cut_length(part):
    curves = [entity for entity in part.artwork if isinstance(entity, Curve)]
    return sum(shapely.LineString(trace.middle).length for trace in trace_all(curves, 1e-3))


PLATE = '<path d="M0 0H190V170L170 190H0Z"/>'
BLUE = 'stroke="blue"'


@pytest.mark.parametrize(
    "inside",
    [
        [circle(50, 50, 25), circle(50, 50, 12)],
        [circle(50, 50, 9), circle(50, 50, 6), circle(50, 50, 3)],
        [rect(20, 20, 120, 100), circle(40, 40, 3), circle(100, 40, 3)],
        [rect(20, 20, 120, 100, BLUE), rect(40, 40, 50, 50, BLUE)],
        ['<path d="M20 20h50v70h-50z M30 30h30v50h-30z"/>'],
        [rect(20, 20, 50, 70), rect(30, 30, 30, 50), rect(80, 20, 10, 70)],
    ],
    ids=["counterbore", "stepped bore", "pocket", "second colour", "one path", "letters"],
)
def test_an_island_that_belongs_to_its_part_stays(svg, said, inside):
    (part,) = svg(pen(PLATE, *inside))
    assert len(part.artwork) >= len(inside) + 1 and "--islands parts" in said()
    assert len(svg(pen(PLATE, *inside), islands="parts")) > 1 and "--islands keep" in said()


@pytest.mark.parametrize(
    "inside",
    [
        [rect(20, 20, 120, 100), rect(40, 40, 15, 12)],
        [circle(90, 90, 70), circle(90, 90, 30)],
        [circle(50, 50, 25), circle(50, 50, 12), circle(50, 50, 5)],
        [rect(20, 20, 60, 60), '<path d="M25 25h40l-30 30z"/>'],
        [rect(20, 20, 120, 100, BLUE), rect(40, 40, 50, 50)],
    ],
    ids=["in an opening", "disc in a ring", "washer", "in a small window", "drawn like the outline"],
)
def test_a_part_in_a_hole_stays_a_part(svg, said, inside):
    assert len(svg(pen(PLATE, *inside))) == 2 and "--islands keep" in said()
    assert len(svg(pen(PLATE, *inside), islands="keep")) == 1 and "--islands parts" in said()


def test_nothing_is_nested_in_a_pocket(svg):
    (plate,) = svg(pen(rect(0, 0, 100, 100), rect(10, 10, 80, 80), circle(20, 20, 3)))
    problem = gpunest.Problem([plate, gpunest.Part(shapely.box(0, 0, 20, 20))], gpunest.Strip(100))
    assert gpunest.nest(problem, iterations=3, seed=1).length >= 120 - 1e-6


def test_holes_in_a_second_colour_name_the_option(svg, said):
    svg(pen(PLATE, circle(50, 50, 5, BLUE)))
    assert "--cut" in said()
    svg(pen(PLATE, circle(50, 50, 5, BLUE)), cut=["black", "rgb(0, 0, 255)"])
    assert said() == ""


def framed(layer, colour):
    def draw(space):
        attributes = {"layer": layer, "color": colour}
        box(space, 0, 0, 420, 297, **attributes)
        box(space, 10, 10, 400, 277, **attributes)
        box(space, 300, 10, 110, 40, **attributes)
        lines(space, (300, 30), (350, 30), (350, 10), **attributes)
        space.add_text("Scale 1:1", dxfattribs={"insert": (305, 35), **attributes})
        for x in (30, 150):
            box(space, x, 100, 100, 80, layer="0", color=1)
            space.add_circle((x + 20, 120), 5, dxfattribs={"color": 1})

    return draw


@pytest.mark.parametrize(("layer", "colour"), [("Title Block", 1), ("7", 1), ("0", 3), ("0", 1)])
def test_the_advice_on_a_frame_gets_through(dxf, said, layer, colour):
    dxf(framed(layer, colour))
    words = shlex.split(re.search("frame or a title block.*give (--skip.*)", said())[1])
    assert areas(dxf(framed(layer, colour), skip=words[1::2])) == [8000 - 25 * math.pi] * 2
    assert "may be a frame" not in said()


def test_a_plate_with_holes_is_no_frame(dxf, said):
    dxf(
        lambda space: (
            [box(space, 0, 0, 100, 60)] + [space.add_circle((x, 30), r) for x in (20, 80) for r in (3, 6)]
        )
    )
    assert "frame" not in said()


def test_a_skipped_block_is_not_carried_along(dxf, said):
    def draw(space):
        box(space, 0, 0, 100, 100)
        space.doc.blocks.new("Stamp").add_circle((0, 0), 5, dxfattribs={"layer": "inner"})
        space.add_blockref("Stamp", (50, 50), dxfattribs={"layer": "Logo"})

    for name in ("stamp", "LOGO", "inner"):
        assert len(dxf(draw, skip=name)[0].artwork) == 1
    dxf(draw, skip="iner")
    assert "--skip iner matches nothing (is it inner?)" in said()


SHARING = {
    "on a closed outline": lambda s: (box(s, 0, 0, 60, 40), lines(s, (60, 0), (110, 0), (110, 40), (60, 40))),
    "drawn twice": lambda s: [
        lines(s, (a, 0), (b, 0), (b, 40), (a, 40), (a, 0)) for a, b in ((0, 60), (60, 110))
    ],
    "drawn once": lambda s: (
        lines(s, (0, 0), (60, 0), (110, 0), (110, 40), (60, 40), (0, 40), (0, 0)),
        lines(s, (60, 0), (60, 40)),
    ),
    "in part, from a corner": lambda s: (
        lines(s, (0, 0), (60, 0), (60, 40), (0, 40), (0, 0)),
        lines(s, (60, 0), (160, 0), (160, 20), (60, 20), (60, 0)),
    ),
    "with slight gaps": lambda s: (
        box(s, 0, 0, 60, 40),
        lines(s, (60.01, 5), (160, 5), (160, 25), (59.99, 25)),
    ),
}


@pytest.mark.parametrize("case", SHARING)
def test_parts_that_share_an_edge_each_get_all_of_it(dxf, case):
    parts = dxf(SHARING[case])
    assert areas(parts) == [2000, 2400]
    assert [cut_length(part) for part in parts] == pytest.approx(
        [part.shape.length for part in parts], rel=1e-3
    )


@pytest.mark.parametrize("kind", [Arc, Spline])
def test_a_shared_curve_stays_a_curve(dxf, kind):
    def draw(space):
        disc = space.add_circle((0, 0), 50)
        if kind is Spline:
            disc.to_spline()
        lines(space, (40, 30), (100, 30), (100, -30), (40, -30))

    disc, other = dxf(draw)
    bite = 2500 * math.asin(0.6) - 1200
    assert areas([disc, other]) == [3600 - bite, 2500 * math.pi]
    assert any(isinstance(segment, kind) for curve in other.artwork for segment in curve.segments)
    assert cut_length(other) == pytest.approx(180 + 100 * math.asin(0.6), rel=1e-3)


def test_a_bend_line_does_not_divide_a_part(dxf, said):
    def draw(space):
        lines(space, (0, 0), (60, 0), (60, 10), (110, 10), (110, 30), (60, 30), (60, 40), (0, 40), (0, 0))
        lines(space, (60, 10), (60, 30))

    assert areas(dxf(draw)) == [3400] and "right across" in said()


def test_each_group_is_one_part(svg):
    apple = f'<g id="apple">{rect(0, 0, 20, 20)}{rect(10, 10, 20, 20)}<path d="M40 0l5 9l5 -9"/></g>'
    pear = f'<g id="pear"><g>{rect(100, 0, 20, 20)}</g>{rect(130, 0, 10, 10)}</g>'
    parts = svg(pen(apple, pear, rect(100, 100, 9, 9)), groups=True)
    assert {part.name: part.shape.area for part in parts} == {
        "part-apple": 700,
        "part-pear": 500,
        "part-3": 81,
    }
    assert len(parts[0].artwork) == 3


def test_each_insert_is_one_part_unless_it_is_a_hole_in_a_plain_outline(dxf):
    def draw(space):
        pair = space.doc.blocks.new("pair")
        box(pair, 0, 0, 10, 10), box(pair, 20, 0, 10, 10)
        for x in (0, 100, 220):
            space.add_blockref("pair", (x, 0))
        box(space, 200, -50, 100, 100)

    assert areas(dxf(draw, groups=True)) == [200, 200, 9800]


FAULTY = pen(
    rect(0, 0, 20, 20),
    '<path id="gaping" d="M30.4 0H60V30H30V0"/>',
    circle(45, 15, 5),
    '<path id="bow" d="M70 0L90 20V0L70 20Z"/>',
    '<path d="M100 0H130V30M130 30.7H100V0.2"/>',
)


def test_all_faults_come_at_once_as_the_file_has_them(svg):
    with pytest.raises(InputError) as refused:
        svg(FAULTY, page='width="100mm" height="100mm" viewBox="-50 -50 200 200"')
    message = str(refused.value)
    assert "4 faults" in message and "--weld 0.4 closes the gaps, but the rest must be mended" in message
    assert "0.2 mm at (30.4, 0) in <path> gaping (line 1)" in message
    assert "crosses itself at (80, 10) in <path> bow" in message


def test_the_holes_of_a_skipped_outline_do_not_become_parts(svg, said):
    assert areas(svg(FAULTY, skip_faulty=True)) == [400]
    assert all(words in said for said in [said()] for words in ("gaping", "bow", "1 contour inside"))


def test_the_advised_weld_gets_through_and_the_cut_is_closed(dxf):
    def draw(space):
        space.add_lwpolyline([(0.02, 0), (4, 0), (4, 2), (0, 2), (0, 0)])

    with pytest.raises(InputError, match=r"0\.508 mm at \(0\.02, 0\) in LWPOLYLINE #") as refused:
        dxf(draw, header=1)
    (part,) = dxf(draw, header=1, weld=float(re.search(r"--weld (\S+)", str(refused.value))[1]))
    assert cut_length(part) == pytest.approx(12 * 25.4)


def test_no_weld_is_advised_for_a_missing_side(dxf):
    with pytest.raises(InputError, match="Mend the drawing") as refused:
        dxf(lambda space: lines(space, (0, 0), (50, 0), (50, 50), (0, 50)))
    assert "--" not in str(refused.value)  # --skip-faulty would leave nothing.


def test_a_large_weld_does_not_drop_a_thin_wall(dxf):
    (ring,) = dxf(lambda space: [space.add_circle((0, 0), radius) for radius in (20, 21)], weld=3)
    assert len(ring.shape.interiors) == 1


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_inspect_draws_the_faults_of_a_drawing_that_it_refuses(cli, svg, tmp_path, suffix):
    svg(FAULTY, skip_faulty=True)
    status, _, err = cli("inspect", "part.svg", "-o", f"faults.{suffix}")
    assert status == 2 and "\n  [4] " in err and (tmp_path / f"faults.{suffix}").stat().st_size > 1000
    if suffix == "png":
        is_red = (np.asarray(Image.open("faults.png")) == (0xE5, 0x32, 0x2D)).all(axis=2)
        assert np.count_nonzero(np.diff(is_red.any(axis=0))) == 2 * 4  # Four rings, side by side.


@pytest.mark.parametrize(
    ("header", "side", "advice"),
    [(1, 200, "--units mm"), (6, 100, "--units mm"), (4, 4, "--units in"), (4, 0.3, "--units m")],
)
def test_unlikely_units_get_a_warning(dxf, said, header, side, advice):
    dxf(lambda space: box(space, 0, 0, side, side), header=header)
    assert said().endswith(advice)
    dxf(lambda space: box(space, 0, 0, side, side), header=header, units="cm")
    assert said() == ""


@pytest.mark.parametrize(("header", "side"), [(1, 96), (4, 6000), (4, 8), (6, 2.4)])
def test_likely_units_get_none(dxf, said, header, side):
    dxf(lambda space: box(space, 0, 0, side, side), header=header)
    assert said() == ""

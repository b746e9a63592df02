"""Reading DXF, SVG, PNG and part lists."""

import json
import math
import re

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

import gpunest
from gpunest import InputError, InputWarning
from gpunest.geometry.curves import trace
from gpunest.model.artwork import Curve, Text

pytestmark = pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]


def square(space, **attributes):
    space.add_lwpolyline(SQUARE, close=True, dxfattribs=attributes)


def loose(space, gap=0.0):
    for start, end in zip(SQUARE, [*SQUARE[1:], (0, gap)]):
        space.add_line(end, start) if start[0] else space.add_line(start, end)


def areas(parts):
    return pytest.approx([part.shape.area for part in parts], rel=1e-3)


@pytest.mark.parametrize("binary", [False, True])
def test_rings_become_parts_holes_and_islands(dxf, binary):
    def draw(space):
        for radius in (10, 50, 30):
            space.add_circle((0, 0), radius)
        space.add_point((200, 0))
        space.add_linear_dim((0, 70), (-50, 0), (50, 0)).render()
        space.doc.blocks.new("unused").add_circle((500, 0), 5)

    assert areas(dxf(draw, binary=binary)) == [100 * math.pi, 1600 * math.pi]


def test_the_nested_shape_holds_the_true_one_within_the_tolerance(dxf):
    def draw(space):
        space.add_lwpolyline([(0, 0, 0.5), (100, 0, -0.3), (100, 100, 0)], "xyb")
        space.add_rational_spline(
            [(100, 100), (70, 160), (50, 60), (20, 130), (0, 100), (-20, 50), (0, 0)], [1, 2, 1, 3, 1, 1, 1]
        )
        space.add_ellipse((40, 40), (20, 10), 0.4)

    (part,) = dxf(draw, tolerance=0.05)
    curves = [shapely.points(trace(curve, 1e-5).middle) for curve in part.artwork]
    assert shapely.distance(part.shape, np.concatenate(curves)).max() < 1e-9
    assert shapely.distance(part.shape.boundary, np.concatenate(curves)).max() <= 0.05


def test_a_spline_matches_ezdxf(dxf):
    splines = []
    (part,) = dxf(
        lambda space: splines.append(space.add_spline([(0, 0), (50, -10), (70, 40), (10, 60), (0, 0)]))
    )
    points = [point.vec2 for point in splines[0].construction_tool().approximate(200)]
    assert shapely.distance(part.shape.boundary, shapely.points(points)).max() <= 0.01


def test_mirrored_entities_and_nested_scaled_blocks(dxf):
    def draw(space):
        half = space.doc.blocks.new("half")
        half.add_arc((-10, 0), 10, 0, 180, dxfattribs={"extrusion": (0, 0, -1)})
        whole = space.doc.blocks.new("whole", base_point=(10, 0))
        whole.add_blockref("half", (0, 0))
        whole.add_line((0, 0), (20, 0))
        space.add_blockref("whole", (100, 0), dxfattribs={"xscale": -2, "rotation": 90})

    assert dxf(draw)[0].shape.bounds == pytest.approx((90, -20, 100, 20), abs=0.02)


def test_small_gaps_are_welded_and_large_ones_are_errors(dxf):
    with pytest.warns(InputWarning, match=r"welded 1 gap of up to 0\.02"):
        assert areas(dxf(lambda space: loose(space, 0.02))) == [10_000]

    def gaping(space):
        loose(space, 2)
        space.add_circle((50, 50), 10)

    with pytest.raises(InputError, match=r"part\.dxf.*gap of 2 mm at \(0, [02]\)"):
        dxf(gaping)
    with pytest.warns(InputWarning):
        assert len(dxf(gaping, weld=3)[0].shape.interiors) == 1


def test_duplicates_are_dropped_however_they_are_drawn(dxf):
    def draw(space):
        square(space), loose(space), loose(space)
        space.add_line((20, 0), (60, 0))

    with pytest.warns(InputWarning, match="duplicate"):
        (part,) = dxf(draw)
    assert sum(shapely.LineString(trace(curve, 0.01).middle).length for curve in part.artwork) == 400


def test_a_line_between_two_corners_is_a_mark(dxf):
    (part,) = dxf(lambda space: (loose(space), space.add_line((0, 0), (100, 100))))
    assert part.shape.area == 10_000 and len(part.artwork) == 5


def test_a_tiny_loop_is_repaired_and_a_large_one_refused(dxf):
    with pytest.warns(InputWarning, match="repaired"):
        assert areas(
            dxf(
                lambda s: s.add_lwpolyline(
                    [(0, 0), (100.1, 0), (100, -0.1), (100, 100), (0, 100)], close=True
                )
            )
        ) == [10_000]
    with pytest.raises(InputError, match=r"crosses itself at \(50, 50\)"):
        dxf(lambda space: space.add_lwpolyline([(0, 0), (100, 100), (100, 0), (0, 100)], close=True))


def test_a_frame_gets_a_warning(dxf):
    def draw(space):
        square(space)
        for x in (5, 55):
            space.add_lwpolyline([(x, 5), (x + 40, 5), (x, 60)], close=True)

    with pytest.warns(InputWarning, match="frame"):
        dxf(draw)


@pytest.mark.parametrize("cut", ["Cut", "1", "red", "#FF0000"])
def test_engraving_travels_and_is_no_hole(dxf, cut):
    def draw(space):
        square(space, layer="CUT", color=1)
        space.add_circle((50, 50), 10, dxfattribs={"layer": "ETCH"})
        space.add_text("A1", dxfattribs={"insert": (10, 10)})

    (part,) = dxf(draw, cut=cut)
    assert part.shape.area == 10_000 and [type(entity) for entity in part.artwork] == [Curve, Curve, Text]
    with pytest.raises(InputError, match="layers are CUT, ETCH"):
        dxf(draw, cut="outline")


def test_dxf_units(dxf):
    assert dxf(square, header=1)[0].shape.bounds[2] == 2540
    assert dxf(square, header=1, units="mm")[0].shape.bounds[2] == 100
    with pytest.warns(InputWarning, match="states no units"):
        assert dxf(square, header=0)[0].shape.bounds[2] == 100


@pytest.mark.parametrize(
    ("line_end", "encoding"), [(" \r\n", "utf-8"), ("\r", "utf-8-sig"), ("\n", "utf-16")]
)
def test_dxf_as_editors_save_it(dxf, tmp_path, line_end, encoding):
    dxf(lambda space: square(space, layer="Außen"))
    path = tmp_path / "part.dxf"
    path.write_bytes(path.read_text("utf-8").replace("\n", line_end).encode(encoding))
    assert areas(gpunest.read_parts(path, cut="außen")) == [10_000]


def test_block_bombs_are_refused(dxf):
    def recursive(space):
        space.doc.blocks.new("a").add_blockref("a", (0, 0))
        space.add_blockref("a", (0, 0))

    def huge(space):
        space.doc.blocks.new("a").add_circle((0, 0), 1)
        space.add_blockref("a", (0, 0)).grid((30_000, 30_000), (3, 3))

    with pytest.raises(InputError, match="contains itself"):
        dxf(recursive)
    with pytest.raises(InputError, match="the limit is"):
        dxf(huge)


def garment(space, units="METRIC"):
    for line in ("SAMPLE SIZE: M", f"units: {units}"):
        space.add_text(line)
    for name, size, scale, quantity in (
        ("Back", "M", 1, "1"),
        ("Back", "L", 2, None),
        ("Arm", "M", 1, "1,1"),
        ("Arm", "L", 2, None),
    ):
        block, outline = (
            space.doc.blocks.new(name + size),
            scale * np.array([(0, 0), (10, 0), (10, 20), (0, 30), (0, 0)]),
        )
        for layer, points in (
            ("1", outline[:3]),
            ("1", outline[2:]),
            ("84", outline),
            ("7", [(5, 5), (5, 15)]),
        ):
            block.add_polyline2d(np.array(points).tolist(), dxfattribs={"layer": layer})
        block.add_point((10 * scale, 10), dxfattribs={"layer": "4"})
        if name == "Back":
            block.add_line((0, 0), (0, 30), dxfattribs={"layer": "6"})
        for line in (f"PIECE NAME: {name}", f"size: {size}", *[f"Quantity: {quantity}"] * bool(quantity)):
            block.add_text(line, dxfattribs={"layer": "1"})
        space.add_blockref(block.name, (0, 0))


def test_garments(dxf):
    back, arm, other = parts = dxf(garment)
    assert [(part.name, part.quantity, part.rotations) for part in parts] == [
        (name, 1, (0, 180)) for name in ("Back", "Arm", "Arm mirrored")
    ]
    assert areas(parts) == [500, 250, 250]
    assert np.ptp(shapely.get_coordinates(back.shape), axis=0) == pytest.approx((30, 20))
    assert other.shape.equals(shapely.transform(arm.shape, lambda points: points * [1, -1]))
    assert sum(isinstance(entity, Text) for entity in back.artwork) == 2
    assert areas(dxf(garment, size="l")) == [2000, 1000, 1000]
    assert areas(dxf(lambda space: garment(space, "English"))) == [
        500 * 25.4**2,
        250 * 25.4**2,
        250 * 25.4**2,
    ]
    with pytest.raises(InputError, match="from M, L"):
        dxf(garment, size="XL")


@pytest.mark.parametrize(
    ("body", "area"),
    [
        ('<rect width="40" height="20" rx="5"/>', 800 - (4 - math.pi) * 25),
        ('<ellipse rx="20" ry="10" transform="skewX(30) rotate(10)"/>', 200 * math.pi),
        ('<polygon points="0,0 10,0 0,10"/>', 50),
        ('<path d="m0 0h10v10H0z m2 2l0 2 2 0 0-2z"/>', 96),
        ('<path d="M0 0Q10 20 20 0"/>', 400 / 3),
        ('<path d="M0 0C0 10 10 10 10 0S20-10 20 0V-20H0"/>', 400),
        ('<path d="M0 0a10 5 30 1 0 1e-3 0z"/>', 50 * math.pi),
        ('<path d="M0 0A1 1 0 0 1 20 0z" transform="matrix(1 0 2 3 0 0)"/>', 150 * math.pi),
        (
            '<defs><rect id="r" width="5" height="5"/></defs><g transform="scale(2)"><use xlink:href="#r" x="9"/></g>',
            100,
        ),
        (
            '<symbol id="s" viewBox="0 0 1 1"><rect width="1" height="1"/></symbol>'
            '<use href="#s" width="7" height="7"/>',
            49,
        ),
        (
            '<marker><circle r="90"/></marker><g stroke="red"><line x2="9"/>'
            '<polyline fill="none" points="9 0 9 9 0 0"/></g>',
            40.5,
        ),
    ],
)
def test_svg_shapes(svg, body, area):
    assert areas(svg(body)) == [area]


def test_svg_is_not_read_upside_down(svg):
    assert svg('<rect x="10" y="20" width="5" height="30"/>')[0].shape.bounds == (10, 150, 15, 180)


def test_hidden_elements_and_backgrounds_are_no_parts(svg):
    hidden = '<style>.off{display:none}</style><circle class="off" r="9"/><g visibility="hidden"><circle r="8"/></g>'
    with pytest.warns(InputWarning):
        parts = svg(
            f'<rect width="100%" height="100%" fill="white"/>{hidden}'
            '<rect x="50" y="50" width="3" height="3" stroke="red"/>'
        )
    assert areas(parts) == [9]


@pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
@pytest.mark.parametrize(
    ("page", "prolog", "side"),
    [
        ('width="2in" height="1in" viewBox="5 5 200 100"', "", 25.4),
        ('width="10cm" viewBox="0 0 200 100"', "", 50),
        ("", "", 2540 / 96),
        ('width="300mm" height="300mm"', "", 2540 / 96),
        ('viewBox="0 0 500 500"', "<!-- Generator: Adobe Illustrator 19 -->", 2540 / 72),
    ],
)
def test_svg_units(svg, page, prolog, side):
    assert areas(svg('<rect width="100" height="100"/>', page, prolog)) == [side**2]
    assert areas(svg('<rect width="100" height="100"/>', page, prolog, units="cm")) == [1e6]


@pytest.mark.parametrize(
    ("prolog", "body", "cause"),
    [
        ('<!DOCTYPE svg [<!ENTITY x SYSTEM "other.txt">]>', "<text>&x;</text>", "never fetched"),
        ('<!DOCTYPE svg [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>', "<text>&b;</text>", "expands"),
        ("", '<g id="a"><use href="#a"/></g>', "back to itself"),
        (
            "",
            '<g id="a0"/>'
            + "".join(f'<g id="a{k + 1}">' + f'<use href="#a{k}"/>' * 10 + "</g>" for k in range(9)),
            "the limit is",
        ),
        ("", '<path id="p" d="M0 0L1 x"/>', "<path> p: its path data"),
        ("", '<rect width="1,5" height="1"/>', "not a length"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_svg_is_refused(svg, prolog, body, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        svg(body, prolog=prolog)


def test_a_silhouette_is_a_part_or_a_remnant(tmp_path):
    image = Image.new("L", (300, 200), 240)
    ImageDraw.Draw(image).polygon([(50, 50), (249, 50), (249, 149), (50, 149)], fill=20)
    ImageDraw.Draw(image).rectangle((60, 60, 79, 79), fill=240)
    image.save(path := tmp_path / "scan.png")
    (part,) = gpunest.read_parts(path, dpi=254)
    assert part.shape.area == pytest.approx(196, rel=0.01) and part.shape.interiors[
        0
    ].centroid.y == pytest.approx(13, abs=0.1)
    assert gpunest.read_stock(path, dpi=254)[0].count == 1
    with pytest.raises(InputError, match="--dpi"):
        gpunest.read_parts(path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('file,quantity,rotations,mirror,priority\npart.dxf,3,"0,180",yes,1.5\n', "utf-8"),
        (
            "Order 12;;\r\n\r\nFile ; QTY;Rotations;Mirror;Priority\r\n;;;;\r\nPART.DXF;3,0E+00;0 180;WAHR;1,5\r\n",
            "utf-8-sig",
        ),
        ("priority\tmirror\tfile\trotations\tquantity\r1.5\tTRUE\t.\\part.dxf\tgrain\t3\r", "utf-16"),
    ],
)
def test_part_lists_as_spreadsheets_save_them(dxf, tmp_path, text, encoding):
    dxf(square)
    (tmp_path / "list.csv").write_bytes(text.encode(encoding))
    (part,) = gpunest.read_parts(tmp_path / "list.csv")
    assert (part.quantity, part.rotations, part.mirror, part.priority) == (3, (0, 180), True, 1.5)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("part.dxf;1.200;", "two ways"),
        ("part.dxf;1;0,18", "one angle or two"),
        ("gone.dxf;1;", "no such file"),
        ("part.dxf;;", "quantity"),
    ],
)
def test_a_doubtful_row_is_named(dxf, tmp_path, row, cause):
    dxf(square)
    (tmp_path / "list.csv").write_text(f"file;quantity;rotations\n{row}\n")
    with pytest.raises(InputError, match=f"list.csv: line 2: .*{cause}"):
        gpunest.read_parts(tmp_path / "list.csv")


@pytest.mark.parametrize("row", ["Total;3;", "SUMME:;3;", ";3;Total"])
def test_a_total_is_no_part(dxf, tmp_path, row):
    dxf(square)
    (tmp_path / "list.csv").write_text(f"file;quantity;note\npart.dxf;3;\n{row}\n")
    with pytest.warns(InputWarning, match="line 3: passed over this row, which is a total"):
        assert [part.quantity for part in gpunest.read_parts(tmp_path / "list.csv")] == [3]


def test_real_drawings(shared, cli):
    for row in json.loads((shared / "drawings/expected.json").read_text()):
        parts = json.loads(cli("inspect", shared / "drawings" / row["file"], "--json", *row["flags"])[1])[
            "parts"
        ]
        assert (len(parts), sum(part["holes"] for part in parts)) == (row["parts"], row["holes"]), row["file"]
        assert sum(part["area"] for part in parts) == pytest.approx(row["area_mm2"], rel=0.005), row["file"]

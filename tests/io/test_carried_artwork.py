"""What is drawn for a part reaches the cutting file, or a warning says that it cannot."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest

import gpunest
from gpunest import InputError, Placement, Problem, Result, Sheet
from gpunest.geometry.footprints import shown_area
from gpunest.io.writers.svg import images
from gpunest.model.artwork import CAP_HEIGHT, Font, Image, Text
from tests.io.test_assembly import box, circle, lines, pen, rect

pytestmark = pytest.mark.usefixtures("said", "cli")
CASES = Path(__file__).parent / "cases/runs"
PLATE = pen(rect(0, 0, 190, 100))
PNG = (
    ElementTree.parse(CASES / "photo_on_part.svg").find("{*}image").get("{http://www.w3.org/1999/xlink}href")
)


def placed(part, rotation=0, mirror=False, copies=1, **rules):
    """It goes through a solution file, which must hold all of the artwork."""
    part = replace(part, mirror=True, quantity=copies)
    problem = Problem([part], Sheet.rectangle(9000, 4000), units="mm", **rules)
    placements = [
        Placement(problem.parts[0], rotation, (2000 * k + 2000, 2000), mirror) for k in range(copies)
    ]
    Result(problem, placements, 9000, problem.sheets).save("layout.json")
    return gpunest.read_solution("layout.json")


def written(result, **options):
    result.save("out.dxf", **options)
    document = ezdxf.readfile("out.dxf")
    assert not document.audit().has_errors
    return [entity for entity in document.modelspace() if not entity.dxf.layer.startswith("gpunest")]


def depths(entity):
    dxf = entity.dxf
    name = next(one for one in ("center", "location", "start", "elevation") if dxf.is_supported(one))
    return entity.dxftype().removeprefix("LW"), np.ravel(getattr(dxf, name))[-1], dxf.thickness


def of_kind(kind, part):
    return [entity for entity in part.artwork if isinstance(entity, kind)]


@pytest.mark.parametrize("version", ["r2010", "r12"])
@pytest.mark.parametrize(("rotation", "mirror"), [(0, False), (37, True)])
def test_drill_points_and_depths_reach_a_dxf(version, rotation, mirror):
    result = placed(*gpunest.read_parts(CASES / "door.dxf"), rotation, mirror)
    entities = written(result, dxf=version)
    drawn = ezdxf.readfile(CASES / "door.dxf").modelspace()
    assert sorted(map(depths, entities)) == sorted(map(depths, drawn))
    points = [entity.dxf.location.vec2 for entity in entities if entity.dxftype() == "POINT"]
    assert np.array(points) == pytest.approx(
        np.array([(300, 260, 1), (428, 260, 1)]) @ result.placements[0].move.T
    )


def test_depths_are_scaled_turned_over_and_kept_under_a_kerf(dxf):
    def draw(space):
        box(space, 0, 0, 10, 6, thickness=-0.75, elevation=0.5)
        space.add_circle((-3, 3, 0.25), 1, dxfattribs={"extrusion": (0, 0, -1), "thickness": 0.5})

    found = np.array([depths(entity)[1:] for entity in written(placed(*dxf(draw, header=1), kerf=1))])
    assert found == pytest.approx(25.4 * np.array([(-0.25, -0.5), (0.5, -0.75)]))


def test_stray_heights_within_an_outline_are_levelled(dxf, said):
    (part,) = dxf(lambda s: (lines(s, (0, 0, 3), (50, 0, 3)), lines(s, (50, 0), (0, 50), (0, 0))))
    assert {curve.style.elevation for curve in part.artwork} == {0} and "levelled" in said()


@pytest.mark.parametrize(
    ("drawing", "output", "lost"),
    [("door.dxf", "a.svg", "depths"), ("door.dxf", "a.svg", "drill"), ("laser.svg", "a.dxf", "image")],
)
def test_what_a_format_cannot_hold_is_said(cli, said, drawing, output, lost):
    status, _, err = cli(
        "nest", CASES / drawing, "--strip", 900, "--iterations", 1, "-o", output, "-o", "a.json"
    )
    assert status == 0 and sum(lost in line and output in line for line in err.splitlines()) == 1
    gpunest.read_solution("a.json").save(output)
    assert lost in said()


def looks(part):
    """Of each span: its words, size, colour and font, and its place against the part's corner."""
    spans = [span for text in of_kind(Text, part) for span in text.spans or [text]]
    return [
        (
            span.text.strip(),
            round(np.hypot(*span.axes[1]) / CAP_HEIGHT, 6),
            span.style.colour,
            replace(span.font, family=span.font.family.replace("sans-serif", "")),
            *(span.anchor - part.shape.bounds[::3]).round(5) * [1, -1],
        )
        for span in spans
    ]


BLACK, RED, PLAIN = "#000000", "#ff0000", Font()
TEXTS = {
    '<text x="10" y="30"><tspan style="font-size:5px;fill:red">A1</tspan></text>': [
        ("A1", 5, RED, PLAIN, 10, 30)
    ],
    '<text font-size="4"><tspan x="20" y="40">A</tspan><tspan x="20" dy="2em" font-size="50%">B</tspan></text>': [
        ("A", 4, BLACK, PLAIN, 20, 40),
        ("B", 2, BLACK, PLAIN, 20, 44),
    ],
    '<text x="9" y="30" font-size="10">AB<tspan fill="red" dx="3" dy="-2" font-size="5">2</tspan></text>': [
        ("AB", 10, BLACK, PLAIN, 9, 30),
        ("2", 5, RED, PLAIN, 24.24, 28),
    ],
    '<text x="9" y="30" font-size="10">A<tspan x="80"><tspan fill="red">B</tspan></tspan></text>': [
        ("A", 10, BLACK, PLAIN, 9, 30),
        ("B", 10, RED, PLAIN, 80, 30),
    ],
    '<text x="10 50" y="30" font-size="10">AB</text>': [
        ("A", 10, BLACK, PLAIN, 10, 30),
        ("B", 10, BLACK, PLAIN, 50, 30),
    ],
    '<text x="9" y="30" fill="none"><tspan fill="red" font-size="6">A</tspan></text>': [
        ("A", 6, RED, PLAIN, 9, 30)
    ],
    '<text style="font: italic 700 8px/2 &quot;A &lt;b&quot;, serif" x="9" y="30" letter-spacing="2">A</text>': [
        ("A", 8, BLACK, Font('"A <b", serif', "700", "italic", 0.25), 9, 30)
    ],
}


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_each_span_keeps_its_size_colour_font_and_place_in_svg(svg, text):
    (part,) = svg(PLATE + text)
    assert looks(part) == TEXTS[text]
    placed(part).save("out.svg")
    assert looks(*gpunest.read_parts("out.svg")) == looks(part)


def test_a_font_and_spans_reach_a_dxf(svg, said):
    text = '<text x="9" y="30" font-family="Georgia, serif" font-weight="bold">A<tspan fill="red">B</tspan></text>'
    result = placed(*svg(PLATE + text))
    first, second = (entity for entity in written(result) if entity.dxftype() == "TEXT")
    assert first.doc.styles.get(first.dxf.style).get_extended_font_data() == ("Georgia", False, True)
    assert (first.dxf.text, second.dxf.text, second.dxf.color) == ("A", "B", 1)
    assert {one.font for one in of_kind(Text, *gpunest.read_parts("out.dxf"))} == {Font("Georgia", "bold")}
    said()
    written(result, dxf="r12")
    assert "R12 cannot hold the font" in said()


@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize("clip", ["", 'clip-path="url(#c)"'])
def test_an_image_travels_with_each_copy(svg, monkeypatch, clip, is_shared):
    monkeypatch.setattr(images, "MOST_REPEATED", 0 if is_shared else 10**6)
    image = f'<clipPath id="c">{circle(50, 40, 15)}</clipPath><image x="30" y="20" width="40" {clip} href="{PNG}"/>'
    (part,) = svg(PLATE + image)
    result = placed(part, 30, mirror=True, copies=2)
    result.save("out.svg")
    assert Path("out.svg").read_text().count(PNG) == (1 if is_shared else 2)
    (drawn,), copies = of_kind(Image, part), gpunest.read_parts("out.svg")
    assert (
        shown_area(drawn).area == pytest.approx(225 * np.pi if clip else 1600, rel=1e-3) and len(copies) == 2
    )
    for copy, placement in zip(copies, result.placements):
        (found,), expected = of_kind(Image, copy), drawn.moved(placement.move)
        assert found.data == PNG and np.r_[found.anchor, *found.axes] == pytest.approx(
            np.r_[expected.anchor, *expected.axes]
        )
        assert shown_area(found).symmetric_difference(shown_area(expected)).area < 1e-3


def test_an_image_past_the_edge_keeps_other_parts_away(svg, said):
    (part,) = svg(
        pen(rect(0, 0, 50, 50)) + f'<image x="20" width="50" height="50" href="{PNG}"/>', rotations=[0]
    )
    assert "past the edge" in said()
    assert gpunest.nest(Problem([replace(part, quantity=2)], gpunest.Strip(51)), iterations=2).length >= 140


@pytest.mark.parametrize("link", ["a.png", "data:text/html;base64,AAAA", f"{PNG}&quot; onload=&quot;x"])
def test_an_image_that_is_not_embedded_is_said(svg, said, link):
    (part,) = svg(f'{PLATE}<image width="9" height="9" href="{link}"/>')
    assert not of_kind(Image, part) and "no embedded bitmap" in said()


@pytest.mark.parametrize("kerf", [0, 0.5])
@pytest.mark.parametrize("colour", ["blue", "#0000FF", "5"])
def test_holes_get_a_layer_and_a_colour_of_their_own(svg, kerf, colour):
    result = placed(*svg('<path fill-rule="evenodd" d="M0 0H90V60H0Z M9 9H30V30H9Z"/>'), kerf=kerf)
    own = {"hole_layer": "Inner", "hole_colour": colour}
    assert [(one.dxf.layer, one.dxf.color) for one in written(result, **own)] == [("Inner", 5), ("0", 7)]
    result.save("out.svg", **own)
    pens = {(one.style.layer, one.style.colour) for one in gpunest.read_parts("out.svg")[0].artwork}
    assert pens == {("Inner", "#0000ff"), ("0", "#000000")}


@pytest.mark.parametrize("options", [{"hole_colour": "bleu"}, {"hole_layer": "GPUNEST-stock"}])
def test_a_bad_style_for_holes_is_refused(svg, options):
    with pytest.raises(InputError, match="holes"):
        placed(*svg(PLATE)).save("out.dxf", **options)

"""No curve of a cutting file enters another part or leaves the stock. ezdxf and svgelements read it back."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

import ezdxf
import ezdxf.path
import numpy as np
import pytest
import shapely
import svgelements

import gpunest
from gpunest import InputError, Part, Placement, Problem, Result, Sheet, Strip
from gpunest.io.writers import write_verified
from tests.support.jobs import some_slow

pytestmark = pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
FLUSH_LOOP = Path(__file__).parent / "cases/drawings/flush_loop.svg"
SLACK = 0.02
STOCK = "#999999"


def random_figure(random):
    """A plate, with loops that lie in it, touch its edge or cross it, and lines that run past it."""
    width, height = random.integers(40, 90, 2)
    elements = [f'<rect width="{width}" height="{height}" rx="{random.choice([0, 0, 6])}"/>']
    for _ in range(random.integers(1, 4)):
        x, y = random.integers(8, 20, 2)
        side = random.integers(12, 20)
        options = [
            f'<path d="M{x} {y}H{width}V{height - 7}H{x}Z"/>',
            f'<path d="M{x} {y}H{width + 0.4}V{height - 7}H{x}Z"/>',
            f'<rect x="4" y="4" width="{width - 8}" height="{height - 8}"/><circle cx="{x}" cy="{y}" r="3"/>',
            f'<circle cx="{width - side / 2}" cy="{height / 2}" r="{side / 2}"/>',
            f'<circle cx="{width}" cy="{y + 8}" r="{side / 2}"/>',
            f'<circle cx="{x + 5}" cy="{y + 5}" r="9"/><circle cx="{x + 12}" cy="{y + 9}" r="9"/>',
            f'<path d="M{x} {y}L{width + side / 2} {height / 2}"/>',
            f'<path d="M{x} {height - 2}Q{x} {-side} {width - 2} {y}"/>',
        ]
        elements.append(random.choice(options))
    return elements


def random_problem(random, folder):
    """Every copy gets a colour of its own, by which its curves are known again."""
    figures = [
        f'<g transform="translate({150 * k} 30)">{"".join(random_figure(random))}</g>' for k in range(4)
    ]
    page = 'width="600mm" height="150mm" viewBox="0 0 600 150"'
    (folder / "in.svg").write_text(f'<svg {page}><g fill="none" stroke="black">{"".join(figures)}</g></svg>')
    parts = gpunest.read_parts(folder / "in.svg", mirror=True, rotations=(0, 90, 180, 215), skip_faulty=True)
    (folder / "in.svg").write_text(f'<svg {page}><rect width="13" height="9" stroke="black"/></svg>')
    parts += 8 * gpunest.read_parts(folder / "in.svg")
    for number, part in enumerate(parts):
        style = replace(part.artwork[0].style, colour=f"#1020{number:02x}")
        parts[number] = replace(part, artwork=[replace(curve, style=style) for curve in part.artwork])
    stock = [Strip(130), Sheet.rectangle(210, 140)][random.integers(2)]
    return Problem(parts, stock, spacing=random.choice([0, 2]), margin=random.choice([0, 3]), units="mm")


def dxf_lines(path):
    for entity in ezdxf.readfile(path).modelspace():
        colour = STOCK if entity.dxf.layer == "gpunest-stock" else "#" + bytes(entity.rgb).hex()
        yield colour, [point.vec2 for point in ezdxf.path.make_path(entity, segments=16).flattening(0.002)]


def svg_lines(path):
    drawing = svgelements.SVG.parse(path, ppi=25.4)
    for shape in drawing.elements(lambda element: isinstance(element, svgelements.Shape)):
        steps = [step for step in shape.segments() if not isinstance(step, svgelements.Move)]
        points = np.concatenate([step.npoint(np.linspace(0, 1, 60)) for step in steps])
        yield shape.stroke.hexrgb, points * drawing.viewbox.width / drawing.width


def material(lines):
    """What is left standing of a part: the outline less the loops in it."""
    loops = [
        shapely.make_valid(shapely.Polygon(line.coords))
        for line in lines
        if np.allclose(*np.array(line.coords)[[0, -1]])
    ]
    outline, *others = sorted(loops, key=lambda loop: -loop.area)
    return outline.difference(shapely.union_all(others))


@pytest.mark.parametrize("seed", some_slow(range(16), range(0, 8)))
def test_the_cuts_of_random_drawings_keep_clear(tmp_path, seed):
    problem = random_problem(np.random.default_rng(seed), tmp_path)
    result = gpunest.nest(problem, iterations=3, seed=seed)
    suffix, read = [(".dxf", dxf_lines), (".svg", svg_lines)][seed % 2]
    result.save(tmp_path / f"out{suffix}")
    drawn = {}
    for colour, points in read(tmp_path / f"out{suffix}"):
        drawn.setdefault(colour, []).append(shapely.LineString(points))
    sheets = [shapely.Polygon(line.coords) for line in drawn.pop(STOCK)]
    assert len(drawn) == len(problem.parts)
    parts = [(shapely.MultiLineString(lines), material(lines).buffer(-SLACK)) for lines in drawn.values()]
    for cuts, _ in parts:
        assert any(sheet.buffer(SLACK - problem.margin).covers(cuts) for sheet in sheets)
    for (cuts, body), (other_cuts, other_body) in combinations(parts, 2):
        assert not cuts.intersects(other_body) and not other_cuts.intersects(body)
        assert cuts.distance(other_cuts) >= problem.spacing - SLACK


def test_no_part_lies_across_the_mouth_of_a_flush_loop():
    result = gpunest.nest(gpunest.read(FLUSH_LOOP, stock=Strip(100)), iterations=20, seed=1)
    square, bar = sorted((placed.polygon for placed in result.placements), key=lambda shape: -shape.area)
    assert not square.convex_hull.exterior.intersects(bar.buffer(-1e-3))


def by_hand(stock, second, **rules):
    """The flush loop's square at the origin, and a bar whose corner is at `second`."""
    square, _ = gpunest.read_parts(FLUSH_LOOP)
    problem = Problem([square, Part(shapely.box(0, 0, 80, 40))], stock, units="mm", **rules)
    placements = [Placement(problem.parts[0], 0, (0, -20)), Placement(problem.parts[1], 0, second)]
    return Result(problem, placements, 200, problem.sheets)


NOTCHED = Sheet(shapely.box(0, 0, 300, 100).difference(shapely.box(90, 40, 110, 60)))


@pytest.mark.parametrize("suffix", [".dxf", ".svg"])
@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda: by_hand(Strip(100), (50, 30)), "enters part 1"),
        (lambda: by_hand(Strip(100), (101, 30), spacing=3), "is closer than 3 to part 1"),
        (lambda: by_hand(NOTCHED, (120, 30)), "leaves the stock"),
    ],
)
def test_the_writer_checks_the_curves_itself(tmp_path, result, cause, suffix):
    with pytest.raises(InputError, match=rf"out\{suffix}: not written, because a curve of part 0 .* {cause}"):
        write_verified(result(), tmp_path / f"out{suffix}")
    assert not list(tmp_path.iterdir()) and len(gpunest.verify(result())) == 1


def test_room_is_kept_for_text_past_the_edge(svg):
    (tag,) = svg(
        '<rect width="20" height="20"/><text x="2" y="12" font-size="8">Left side panel</text>', rotations=[0]
    )
    problem = Problem([replace(tag, quantity=2)], Strip(20))
    assert tag.shape.area == 400 and gpunest.nest(problem, iterations=2).length > 2 * 60

"""Parts that are drawn side by side, with one line for the edge between them."""

from collections import defaultdict

import numpy as np
import shapely

from gpunest.geometry.curves import curve_ends
from gpunest.io.readers.assembly.chains import EXACT, Chain
from gpunest.io.readers.assembly.faces import faces_of
from gpunest.io.readers.assembly.loops import Loop
from gpunest.io.readers.assembly.waste import without_waste
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model.artwork import Curve, Lines

SHARED = Kind("closed {} along an edge that is shared with another", "outline")
DIVIDED = Kind("divided {} along the lines across it", "outline", "If those are bends", ("bends", "yes"))
ACROSS = Kind(
    "kept {} in one piece, though a line like its outline runs right across it",
    "part",
    "If that is an edge between two parts",
    ("bends", "no"),
)
WIDEST_BEND = 40.0  # Millimetres between its tangent lines.
FLANGE = 2.5  # The flat beside a bend has at least this many times its area.


def with_shared_edges(
    loops: list[Loop], chains: list[Chain], doubled: set[Curve], settings: Settings, findings: Findings
) -> tuple[list[Loop], list[Chain]]:
    """The loops, with those that open chains close by ending on other lines; and the chains that are left."""
    reach = max(settings.weld, EXACT)
    anchored = _anchored(chains, loops, reach)
    if not anchored:
        return loops, chains
    inside, outside = _by_loop(anchored, loops, reach)
    found = _faces_beside(outside, loops, settings)
    for face in found:
        findings.note_at(SHARED, face.centre)
    divided = set()
    for loop, dividers in inside.items():
        if cells := _cells(loop, dividers, doubled, settings):
            findings.note_at(DIVIDED, dividers[0].ends[0], dividers[0].curves[0])
            found += cells
            divided.add(loop)
        elif settings.bends == "auto" and (across := _across(dividers, loop, reach)):
            findings.note_at(ACROSS, across.ends[0], across.curves[0])
    rims = shapely.MultiLineString([face.chain.line for face in found]).buffer(reach + settings.tolerance)
    shapely.prepare(rims)
    edges = [*outside, *(chain for loop in divided for chain in inside[loop])]
    used = {chain for chain in edges if rims.covers(chain.line)}
    whole = [loop for loop in loops if loop not in divided]
    found = without_waste(found, whole, settings, findings)
    return whole + found, [chain for chain in chains if chain not in used]


def _across(dividers: list[Chain], loop: Loop, reach: float) -> Chain | None:
    """One of those that, alone or together, run from edge to edge."""
    touching = [chain for chain in dividers if chain.line.dwithin(loop.chain.line, reach)]
    if len(touching) > 1 or (touching and _ends_on(touching[0], loop, reach).all()):
        return touching[0]
    return None


def _cells(loop: Loop, dividers: list[Chain], doubled: set[Curve], settings: Settings) -> list[Loop]:
    """The parts that the lines divide the loop into; none if they are bends."""
    reach = max(settings.weld, EXACT)
    is_undecided = settings.bends == "auto"
    if settings.bends == "yes" or (is_undecided and not _are_cuts(dividers, loop, doubled, reach)):
        return []
    cells = faces_of([loop.chain, *dividers], settings)
    if len(cells) < 2 or (is_undecided and _has_bend(cells, loop, reach)):
        return []
    return cells


def _has_bend(cells: list[Loop], loop: Loop, reach: float) -> bool:
    """CAD programs draw a bend as a narrow band from edge to edge, between the lines where it meets the flats."""
    rim = loop.chain.line.buffer(reach + EXACT)
    shapely.prepare(rim)
    largest = max(cell.area.area for cell in cells)
    for cell in (one for one in cells if FLANGE * one.area.area <= largest):
        sides = shapely.get_parts(shapely.line_merge(cell.chain.line.difference(rim)))
        if len(sides) != 2 or any(side.convex_hull.area > reach * side.length for side in sides):
            continue
        width = cell.area.area / shapely.length(sides).mean()
        is_parallel = sides[0].distance(sides[1]) > 0.9 * width
        if is_parallel and width <= min(WIDEST_BEND, shapely.length(sides).min()):
            return True
    return False


def _anchored(chains: list[Chain], loops: list[Loop], reach: float) -> list[Chain]:
    """The chains that have each end on a loop, or on another such chain."""
    if not chains:
        return []
    lines = [chain.line for chain in chains] + [loop.chain.line for loop in loops]
    ends = np.concatenate([chain.ends for chain in chains])
    end, line = shapely.STRtree(lines).query(shapely.points(ends), "dwithin", reach)
    is_closed = np.hypot(*(ends[::2] - ends[1::2]).T) <= reach
    holds = (line != end // 2) | is_closed[end // 2]
    end, line = end[holds], line[holds]
    alive = np.ones(len(lines), bool)
    while True:
        held = np.bincount(end[alive[line]], minlength=len(ends)).reshape(-1, 2).all(axis=1)
        if (held >= alive[: len(chains)]).all():
            return [chain for chain, is_anchored in zip(chains, alive) if is_anchored]
        alive[: len(chains)] &= held


def _by_loop(
    chains: list[Chain], loops: list[Loop], reach: float
) -> tuple[dict[Loop, list[Chain]], list[Chain]]:
    """The chains that lie in a loop and are drawn with its pen, by the smallest such; and those in no loop."""
    inside, outside = defaultdict(list), []
    index = shapely.STRtree([loop.area for loop in loops])
    for chain in chains:
        middle = _on_the_longest_edge(chain)  # A corner may touch the loop.
        around = [loops[k] for k in index.query(middle, "within")]
        around = [loop for loop in around if loop.area.boundary.distance(middle) > reach]
        if not around:
            outside.append(chain)
        elif (loop := min(around, key=lambda one: one.area.area)).chain.pen == chain.pen:
            inside[loop].append(chain)
    return inside, outside


def _on_the_longest_edge(chain: Chain) -> shapely.Point:
    points = chain.trace.middle
    longest = np.hypot(*np.diff(points, axis=0).T).argmax()
    return shapely.Point(points[longest : longest + 2].mean(axis=0))


def _ends_on(chain: Chain, loop: Loop, reach: float) -> np.ndarray:
    return shapely.dwithin(loop.chain.line, shapely.points(chain.ends), reach)


def _are_cuts(dividers: list[Chain], loop: Loop, doubled: set[Curve], reach: float) -> bool:
    """A line across a part is usually a bend. It is an edge if it is drawn twice, once for each side; if it
    closes, as around the gap between parts that touch in two points; or if a straight side of the loop is drawn
    in two pieces wherever it ends.
    """
    curves = [curve for chain in dividers if not chain.line.is_closed for curve in chain.curves]
    if not curves:
        return True
    ends = shapely.points([curve_ends(curve) for curve in curves])
    touching = [
        curve for curve, near in zip(curves, shapely.dwithin(loop.chain.line, ends, reach)) if near.any()
    ]
    if touching and doubled.issuperset(touching) and not doubled.issuperset(loop.chain.curves):
        return True
    junctions = np.concatenate([chain.ends[_ends_on(chain, loop, reach)] for chain in dividers])
    # Each end of each straight piece of the loop, and the direction in which the piece leaves it.
    leaving = []
    for curve in loop.chain.curves:
        for segment, (end, inner) in ((curve.segments[0], (0, 1)), (curve.segments[-1], (-1, -2))):
            if isinstance(segment, Lines):
                leaving.append((segment.points[end], segment.points[inner] - segment.points[end]))
    for junction in junctions:
        ways = [
            way / np.hypot(*way)
            for start, way in leaving
            if np.hypot(*(start - junction)) <= reach and way.any()
        ]
        if len(ways) != 2 or np.hypot(*(ways[0] + ways[1])) > 1e-3:
            return False
    return len(junctions) > 1


def _faces_beside(chains: list[Chain], loops: list[Loop], settings: Settings) -> list[Loop]:
    """The areas that chains enclose with each other, and with the outside of loops that are drawn alike."""
    if not chains:
        return []
    lines, reach = shapely.MultiLineString([chain.line for chain in chains]), max(settings.weld, EXACT)
    pens = {chain.pen for chain in chains}
    touched = [loop for loop in loops if loop.chain.pen in pens and lines.dwithin(loop.chain.line, reach)]
    taken = shapely.union_all([loop.area for loop in touched])
    faces = faces_of([*chains, *(loop.chain for loop in touched)], settings)
    return [face for face in faces if face.area.intersection(taken).area < face.area.area / 2]

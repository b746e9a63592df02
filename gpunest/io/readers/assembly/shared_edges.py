"""Parts that are drawn side by side, with one line for the edge between them."""

from collections import defaultdict

import numpy as np
import shapely

from gpunest.geometry.splitting import split
from gpunest.io.readers.assembly.chains import EXACT, SAME, Chain, traced, without_duplicates
from gpunest.io.readers.assembly.graph import Graph
from gpunest.io.readers.assembly.loops import Loop
from gpunest.io.readers.clipping import filled_area
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model.artwork import Curve, Lines

SHARED = Kind("closed {} along an edge that is shared with another", "outline")
ACROSS = Kind(
    "kept {} in one piece, though a line like its outline runs right across it",
    "part",
    "If that is an edge between two parts, draw each one's outline whole",
)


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
    divided, used = set(), set[Chain]()
    for loop, dividers in inside.items():
        cells = _faces([loop.chain, *dividers], settings) if _are_cuts(dividers, loop, doubled, reach) else []
        if len(cells) > 1:
            found += cells
            divided.add(loop)
            used.update(dividers)
        elif across := [one for one in dividers if _ends_on(one, loop, reach).all()]:
            findings.note_at(ACROSS, across[0].ends[0], across[0].curves[0])
    for loop in found:
        findings.note_at(SHARED, loop.centre)
    rims = shapely.MultiLineString([loop.chain.line for loop in found]).buffer(reach + settings.tolerance)
    used = {chain for chain in (*used, *outside) if rims.covers(chain.line)}
    return [loop for loop in loops if loop not in divided] + found, [c for c in chains if c not in used]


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
        middle = chain.line.interpolate(0.5, normalized=True)
        around = [loops[k] for k in index.query(middle, "within")]
        around = [loop for loop in around if loop.area.boundary.distance(middle) > reach]
        if not around:
            outside.append(chain)
        elif (loop := min(around, key=lambda one: one.area.area)).chain.pen == chain.pen:
            inside[loop].append(chain)
    return inside, outside


def _ends_on(chain: Chain, loop: Loop, reach: float) -> np.ndarray:
    return shapely.dwithin(loop.chain.line, shapely.points(chain.ends), reach)


def _are_cuts(dividers: list[Chain], loop: Loop, doubled: set[Curve], reach: float) -> bool:
    """A line across a part is usually a bend. It is an edge if it is drawn twice, once for each side, or if
    a straight side of the loop is drawn in two pieces wherever it ends.
    """
    drawn_twice = all(curve in doubled for chain in dividers for curve in chain.curves)
    if drawn_twice and not doubled.issuperset(loop.chain.curves):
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
    faces = _faces([*chains, *(loop.chain for loop in touched)], settings)
    return [face for face in faces if face.area.intersection(taken).area < face.area.area / 2]


def _faces(chains: list[Chain], settings: Settings) -> list[Loop]:
    """Each of the smallest areas that the chains enclose, with all of its own curves."""
    strokes = traced([curve for chain in chains for curve in chain.curves], settings.tolerance)
    strokes = _split_at_junctions(strokes, settings)
    strokes, _ = without_duplicates(strokes, SAME / 5 + 2 * settings.tolerance)
    graph = Graph(strokes, settings.weld, branching=True)
    lines = graph.lines(range(len(strokes)))
    index = shapely.STRtree(lines)
    faces = []
    for polygon in shapely.get_parts(shapely.polygonize(lines)):
        rim = set(index.query(polygon.exterior, "covers").tolist())
        faces += [Loop(chain, filled_area(chain.trace.middle)) for chain in graph.walks(rim)]
    return [face for face in faces if not face.is_flat]


def _split_at_junctions(strokes: list[Chain], settings: Settings) -> list[Chain]:
    """Strokes are cut wherever another one ends on them."""
    reach = max(settings.weld, EXACT) + settings.tolerance
    ends = np.unique(np.concatenate([stroke.ends for stroke in strokes]), axis=0)
    index = shapely.STRtree(shapely.points(ends))
    result = []
    for stroke in strokes:
        pieces = [stroke]
        for end in ends[index.query(stroke.line, "dwithin", reach)]:
            nearest = min(pieces, key=lambda piece: piece.line.distance(shapely.Point(end)))
            if np.hypot(*(nearest.ends - end).T).min() > reach:
                pieces.remove(nearest)
                pieces += traced(split(nearest.curves[0], end), settings.tolerance)
        result += pieces
    return result

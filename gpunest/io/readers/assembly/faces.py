"""The smallest areas that a web of lines encloses."""

import numpy as np
import shapely

from gpunest.geometry.splitting import split
from gpunest.io.readers.assembly.chains import EXACT, SAME, Chain, traced, without_duplicates
from gpunest.io.readers.assembly.graph import Graph
from gpunest.io.readers.assembly.loops import Loop
from gpunest.io.readers.clipping import filled_area
from gpunest.io.readers.settings import Settings


def faces_of(chains: list[Chain], settings: Settings) -> list[Loop]:
    """Each has all of its own curves."""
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

"""Sorts closed loops into outlines, holes and islands."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.simplification import without_small_holes
from gpunest.io.readers.assembly.chains import Chain
from gpunest.model.artwork import Entity
from gpunest.model.rigid import Shape, polygonal

TINY_LOOP = 0.005  # Of an outline's area. A self-crossing that cuts off more is an error.
INSIDE = 0.98  # Of a loop's area, for it to count as lying in another.
Warn = Callable[[str], None]


@dataclass(eq=False)
class Figure:
    """An outline with its holes, and everything that is drawn for it."""

    shape: Shape
    outline: Shape
    entities: list[Entity]
    holes: list[Shape] = field(default_factory=list)
    depth: int = 0


def place(point: np.ndarray | shapely.Geometry) -> str:
    x, y = point if isinstance(point, np.ndarray) else shapely.get_coordinates(point)[0]
    return f"({round(x, 3) + 0:g}, {round(y, 3) + 0:g}) mm"


def _filled(points: np.ndarray) -> Shape:
    if len(points) < 4 - (points[0] != points[-1]).any():
        return shapely.Polygon()
    polygon = shapely.Polygon(points)
    return polygon if polygon.is_valid else polygonal(shapely.make_valid(polygon, method="structure"))


def enclosed(loop: Chain, warn: Warn) -> Shape:
    """The area inside a loop; empty if it has none."""
    area = _filled(loop.trace.middle)
    if area.area <= 1e-7 * loop.line.length:
        return shapely.Polygon()
    drawn = shapely.Polygon(loop.trace.middle)
    if not drawn.is_valid:
        where = place(np.array(shapely.is_valid_reason(drawn).rstrip("]").partition("[")[2].split(), float))
        if _main_piece(area).symmetric_difference(area).area > TINY_LOOP * area.area:
            raise InputError(f"an outline crosses itself at {where}; redraw it, or leave it out with --cut")
        warn(f"repaired an outline that crosses or touches itself at {where}")
    return _main_piece(area)


def _main_piece(area: Shape) -> Shape:
    """Without the tiny loops that a self-crossing leaves, inside or out."""
    if area.is_empty:
        return area
    piece = max(shapely.get_parts(area), key=shapely.area)
    return without_small_holes(piece, TINY_LOOP * piece.area)


def _bound(loop: Chain, outside: bool) -> Shape:
    """A polygon that holds the loop's true area, or one that lies within it."""
    x, y = (loop.trace.middle - loop.trace.middle[0]).T
    anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
    return _main_piece(_filled(loop.trace.right if anticlockwise == outside else loop.trace.left))


def nest_loops(loops: list[Chain], areas: list[Shape], warn: Warn) -> list[Figure]:
    """Loops at an even depth are outlines, and those just inside them are their holes."""
    shapes = np.array(areas, object)
    sizes, parent = shapely.area(shapes), np.full(len(loops), -1)
    shapely.prepare(shapes)
    outer, inner = shapely.STRtree(shapes).query(shapes, "intersects")
    wanted = (sizes[outer] > sizes[inner]) | ((sizes[outer] == sizes[inner]) & (outer < inner))
    for a, b in sorted(zip(outer[wanted], inner[wanted]), key=lambda pair: -sizes[pair[0]]):
        share = 1.0 if shapes[a].covers(shapes[b]) else shapes[a].intersection(shapes[b]).area / sizes[b]
        if share >= INSIDE:
            parent[b] = a
        elif share > 1 - INSIDE:
            warn(
                f"two outlines cross near {place(shapes[a].intersection(shapes[b]).centroid)}; "
                "neither is taken as a hole of the other"
            )
    depth, figures = np.zeros(len(loops), int), {}
    for index in np.argsort(-sizes, kind="stable").tolist():
        depth[index] = depth[parent[index]] + 1 if parent[index] >= 0 else 0
        if depth[index] % 2 == 0:
            outline = _bound(loops[index], outside=True)
            figures[index] = Figure(outline, outline, list(loops[index].curves), depth=depth[index])
        else:
            figures[parent[index]].holes.append(_bound(loops[index], outside=False))
            figures[parent[index]].entities += loops[index].curves
    for figure in figures.values():
        if figure.holes:
            figure.shape = polygonal(figure.outline.difference(shapely.union_all(figure.holes)))
    return [figures[index] for index in sorted(figures)]

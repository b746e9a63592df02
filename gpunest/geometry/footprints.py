"""The room that a part takes on the stock: its shape, and all that is cut or engraved with it."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from gpunest.geometry.curves import trace_all
from gpunest.model import Part, Placement, Problem
from gpunest.model.artwork import Curve, Entity, Image, Text
from gpunest.model.rigid import Shape, filled, moved, polygonal

CURVE_TOLERANCE = 0.01  # In the job's units, which for drawings are millimetres.
ROUNDING = 1e-6
BAND = 2 * CURVE_TOLERANCE  # The room kept on either side of a line that is off its part.

# Tracing is slow, and the search, the verifier and the writers all ask. An entry dies with its artwork.
_known = WeakKeyDictionary[Entity, tuple[Shape, Sequence[int], shapely.Geometry]]()


def footprint(problem: Problem, part: Part) -> Shape:
    """The area that no other part may enter, and that must lie on the stock."""
    shape = problem.footprint(part)
    if not part.artwork or (beyond := overhang(part)).is_empty:
        return shape
    band = beyond.buffer(BAND, cap_style="square", join_style="mitre", mitre_limit=2).simplify(BAND / 4)
    solid = filled(shapely.union(shape, band))
    # What divides a hole may be an island or an engraving, so nothing else may lie in any piece of it.
    holes = shapely.difference(shapely.get_parts(filled(shape).difference(shape)), band)
    undivided = holes[shapely.get_num_geometries(holes) == 1]
    return polygonal(solid.difference(shapely.union_all(undivided)))


def placed_footprint(problem: Problem, placed: Placement) -> Shape:
    return moved(footprint(problem, placed.part), placed.rotation, placed.mirror, placed.translation)


def overhang(part: Part) -> shapely.Geometry:
    """What is drawn with a part but lies off its shape: past the edge, or over a hole."""
    identities = [id(entity) for entity in part.artwork]
    shape, known_identities, beyond = _known.get(part.artwork[0], (None, (), None))
    if shape is not part.shape or known_identities != identities:
        beyond = _overhang(part.shape, part.artwork)
        _known[part.artwork[0]] = part.shape, identities, beyond
    return beyond


def _overhang(shape: Shape, artwork: Sequence[Entity]) -> shapely.Geometry:
    curves = [entity for entity in artwork if isinstance(entity, Curve)]
    lines = [traced.middle for traced in trace_all(curves, CURVE_TOLERANCE)]
    drawn = np.array([*map(shapely.LineString, lines), *engraved_areas(artwork)], object)
    # A chord strays from its curve by the tolerance, but its ends lie on it.
    near = shape.buffer(1.1 * CURVE_TOLERANCE, join_style="mitre", mitre_limit=2)
    shapely.prepare([shape, near])
    off_shape = shapely.difference(drawn[~shapely.covers(near, drawn)], near)
    corners = np.concatenate([np.empty((0, 2)), *lines])
    corners = shapely.points(corners[~shapely.intersects_xy(shape, corners)])
    just_off = corners[~shapely.dwithin(shape, corners, ROUNDING) & shapely.intersects(near, corners)]
    return shapely.union_all([*off_shape, *just_off])


def engraved_areas(artwork: Sequence[Entity]) -> list[shapely.Geometry]:
    """The box that each text is likely to fill, and what each image covers. A point is only itself."""
    texts = [shapely.multipoints(one.corners()).convex_hull for one in artwork if isinstance(one, Text)]
    return texts + [shown_area(one) for one in artwork if isinstance(one, Image)]


def shown_area(image: Image) -> Shape:
    return shapely.build_area(shapely.MultiLineString(image.rings()))

"""The shapes of jagua-rs JSON, and checked access to parsed JSON."""

from typing import Any

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.model import checks
from gpunest.model.rigid import Shape

_NAMES = {dict: "an object", list: "a list", str: "text", bool: "true or false"}
_REQUIRED = object()


def entry(parent: Any, key: str, kind: type = object, default: Any = _REQUIRED) -> Any:
    """parent[key], of the given JSON type. A null counts as absent."""
    if not isinstance(parent, dict):
        raise InputError(f'expected an object with "{key}", not {parent!r:.40}')
    if parent.get(key) is None:
        if near := [other for other in parent if other != key and other.strip().lower() == key]:
            raise InputError(f'the key "{near[0]}" must be written "{key}"')
        if default is _REQUIRED:
            raise InputError(f'"{key}" is missing')
        return default
    if not isinstance(parent[key], kind):
        raise InputError(f'"{key}" must be {_NAMES[kind]}, not {parent[key]!r:.40}')
    return parent[key]


def parse_shape(shape: Any, loose_holes: bool = False) -> Shape:
    """With `loose_holes`, holes may cross the outline and each other, as a hide's defects do."""
    kind, data = entry(shape, "type", str), entry(shape, "data")
    if kind == "rectangle":
        x, y = (checks.number(entry(data, key), f'"{key}"') for key in ("x_min", "y_min"))
        width, height = (checks.number(entry(data, key), f'"{key}"', 0) for key in ("width", "height"))
        return checks.region(shapely.box(x, y, x + width, y + height))
    if kind == "simple_polygon":
        return checks.region(shapely.Polygon(_ring(data)))
    if kind == "polygon":
        return _polygon(data, loose_holes)
    if kind == "multi_polygon":
        pieces = shapely.get_parts(
            [_polygon(piece, loose_holes) for piece in entry(shape, "data", list)] or None
        )
        whole = shapely.MultiPolygon(list(pieces))
        return checks.region(whole if whole.is_valid else shapely.union_all(pieces))
    raise InputError(
        f"unknown shape type {kind!r:.40}; use rectangle, simple_polygon, polygon or multi_polygon"
    )


def vertex_count(shape: Any) -> int:
    """How many points a shape lists, found without a look at each. What is malformed counts as none."""
    match shape:
        case {"type": "simple_polygon", "data": list(ring)}:
            return len(ring)
        case {"type": "polygon", "data": polygon}:
            return _vertices_of_polygon(polygon)
        case {"type": "multi_polygon", "data": list(polygons)}:
            return sum(map(_vertices_of_polygon, polygons))
    return 0


def _vertices_of_polygon(polygon: Any) -> int:
    if not isinstance(polygon, dict):
        return 0
    holes = inner if isinstance(inner := polygon.get("inner"), list) else []
    return sum(len(ring) for ring in [polygon.get("outer"), *holes] if isinstance(ring, list))


def _polygon(data: Any, loose_holes: bool) -> Shape:
    holes = [_ring(hole) for hole in entry(data, "inner", list, [])]
    polygon = shapely.Polygon(_ring(entry(data, "outer")), holes)
    if loose_holes and not polygon.is_valid:
        outline, *flaws = (checks.region(shapely.Polygon(ring)) for ring in shapely.get_rings(polygon))
        return checks.region(outline.difference(shapely.union_all(flaws)))
    return checks.region(polygon)


def _ring(points: Any) -> np.ndarray:
    if not isinstance(points, list):
        raise InputError(f"an outline must be a list of [x, y] points, not {points!r:.40}")
    checks.at_most(len(points), checks.MAX_VERTICES, "the outline", "vertices")
    for point in points:
        if not (type(point) is list and len(point) == 2 and {type(point[0]), type(point[1])} <= {int, float}):
            raise InputError(f"a point must be two numbers [x, y], not {point!r:.40}")
    if len(points) < 3:
        raise InputError(f"the outline has zero area: it has only {checks.plural(len(points), 'point')}")
    try:
        ring = np.array(points, float)
    except OverflowError:
        raise InputError(f"a coordinate is larger than {checks.MAX_COORDINATE:g}") from None
    if not np.isfinite(ring).all():
        raise InputError("a coordinate is NaN or infinite")
    return ring

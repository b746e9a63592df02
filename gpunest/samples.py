"""The built-in job of the demo and the self-test."""

import shapely
from shapely import Point, Polygon, box

from gpunest.model import Part, Problem, Strip


def workshop(copies: int = 3) -> Problem:
    """Brackets, gussets and rings, in millimetres."""

    def disc(x: float, y: float, radius: float) -> Polygon:
        return Point(x, y).buffer(radius, quad_segs=8)

    shapes = {
        "bracket": (2, box(0, 0, 150, 120) - box(45, 45, 150, 120) - disc(22, 95, 9) - disc(125, 22, 9)),
        "ring": (1, disc(0, 0, 70) - disc(0, 0, 46)),
        "gusset": (2, Polygon([(0, 0), (120, 0), (120, 15), (15, 95), (0, 95)])),
        "clamp": (1, box(0, 0, 110, 90) - box(28, 28, 82, 90)),
        "lever": (2, shapely.union(disc(0, 0, 24), disc(130, 0, 13)).convex_hull - disc(0, 0, 10)),
        "tee": (1, box(0, 0, 120, 30) | box(45, 0, 75, 90)),
        "washer": (2, disc(0, 0, 21) - disc(0, 0, 8)),
    }
    parts = [
        Part(shape, copies * count, (0, 90, 180, 270), name=name) for name, (count, shape) in shapes.items()
    ]
    return Problem(parts, Strip(400), spacing=2, margin=3, name="workshop", units="mm")

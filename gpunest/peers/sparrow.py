"""A job for sparrow, by Jeroen Gardeyn and Tony Wauters, through the spyrrow package."""

from typing import Any

import shapely

from gpunest.model import Part, Problem
from gpunest.model.rigid import Shape
from gpunest.peers.translation import Refusal, Translation, at_origin, rings_of

# sparrow rounds the corners of its offsets by chords, which fall short. Without this, its layouts would fail.
CORNER_ALLOWANCE = 1.002


def translated(problem: Problem) -> Translation:
    if not problem.strip:
        raise Refusal("sparrow nests only on a strip")
    parts = at_origin(problem, "sparrow")
    smallest = min(shape.area for _, _, shape in parts)
    # sparrow keeps one distance between parts and to the edge. So its edge is set to leave our margin.
    inset = problem.margin - problem.gap
    job = {
        "height": problem.strip.height - 2 * inset,
        "separation": problem.gap * CORNER_ALLOWANCE,
        "items": [_item(part, shape, smallest) for part, _, shape in parts],
    }
    return Translation(job, [(part, corner) for part, corner, _ in parts], (), [(inset, inset)])


def _item(part: Part, shape: Shape, smallest: float) -> dict[str, Any]:
    first, *others = shapely.get_parts(shape)
    if others:
        raise Refusal(f"sparrow has no parts of several pieces, and {part.label} is one")
    outline, *holes = rings_of(first)
    if any(shapely.Polygon(hole).area >= smallest for hole in holes):
        raise Refusal(
            f"sparrow has no holes, and one in {part.label} might hold a part; give --no-parts-in-holes"
        )
    if part.mirror and len(part.mirror_axes) > 1:
        raise Refusal(f"sparrow has only one axis of mirroring, and {part.label} has more")
    axis = part.mirror_axes[0] if part.mirror else None
    return {"outline": outline, "demand": part.quantity, "angles": part.rotations, "axis": axis}

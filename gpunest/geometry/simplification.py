"""Shapes with less detail, for work whose cost grows with it."""

import shapely

from gpunest.model.rigid import Shape, polygonal

FEW_VERTICES = 40  # A shape with no more is never simplified for compaction, which keeps its exact fits.


def simplified(shape: Shape, tolerance: float) -> Shape:
    """Fewer vertices, within `tolerance` to either side."""
    simple = shape.simplify(tolerance)
    return simple if simple.is_valid and simple.area > 0 else shape


def simplified_outward(shape: Shape, tolerance: float) -> Shape:
    """Fewer vertices, in a shape that holds the original and has the same bounding box."""
    if (vertices := shapely.get_num_coordinates(shape)) <= FEW_VERTICES:
        return shape
    simple = simplified(shape, tolerance)
    if shapely.get_num_coordinates(simple) > 0.7 * vertices:
        return shape
    for reach in (1.01, 1.5, 3):
        outer = polygonal(simple.buffer(reach * tolerance, join_style="mitre").intersection(shape.envelope))
        if outer.covers(shape):
            return outer
    return shape


def without_small_holes(shape: Shape, least_area: float) -> Shape:
    """The shape with the holes filled that no part could enter."""
    filled = [
        shapely.Polygon(
            piece.exterior, [ring for ring in piece.interiors if shapely.Polygon(ring).area >= least_area]
        )
        for piece in shapely.get_parts(shape)
    ]
    return filled[0] if len(filled) == 1 else polygonal(shapely.union_all(filled))

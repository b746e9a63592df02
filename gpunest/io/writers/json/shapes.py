"""Shapes as jagua-rs has them."""

from typing import Any

import shapely

from gpunest.model.rigid import Shape


def format_shape(shape: Shape) -> dict[str, Any]:
    def points(ring: shapely.LinearRing) -> list[list[float]]:
        return shapely.get_coordinates(ring).tolist()

    def polygon(piece: shapely.Polygon) -> dict[str, Any]:
        return {"outer": points(piece.exterior), "inner": [points(hole) for hole in piece.interiors]}

    if isinstance(shape, shapely.MultiPolygon):
        return {"type": "multi_polygon", "data": [polygon(piece) for piece in shape.geoms]}
    if shape.interiors:
        return {"type": "polygon", "data": polygon(shape)}
    return {"type": "simple_polygon", "data": points(shape.exterior)}

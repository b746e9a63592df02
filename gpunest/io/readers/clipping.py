"""What a clipping boundary leaves to be seen."""

from dataclasses import replace

import numpy as np
import shapely

from gpunest.geometry.curves import trace_all
from gpunest.geometry.footprints import shown_area
from gpunest.geometry.rings import rings
from gpunest.io.readers.findings import Findings, Kind
from gpunest.model.artwork import Curve, Entity, Image, Lines, Text
from gpunest.model.rigid import Shape, polygonal

CLIPPED_AWAY = Kind("left out {} that clipping hides", "entity")
TRIMMED = Kind(
    "trimmed {} to a clipping boundary",
    "curve",
    "Only what is shown is read; release the clip to read it whole",
)
REACH = 0.05  # Millimetres. A curve that strays no further from the clipped area is kept whole.


def filled_area(points: np.ndarray) -> Shape:
    """All that a closed line runs around, even if it crosses itself."""
    if len(points) < 4 - (points[0] != points[-1]).any():
        return shapely.Polygon()
    polygon = shapely.Polygon(points)
    return polygon if polygon.is_valid else polygonal(shapely.make_valid(polygon, method="structure"))


def clipped(entities: list[Entity], window: Shape, tolerance: float, findings: Findings) -> list[Entity]:
    """Curves that the boundary crosses become polylines. A closed one stays closed, along the boundary."""
    roomy = window.buffer(REACH)
    shapely.prepare(roomy)
    curves = [entity for entity in entities if isinstance(entity, Curve)]
    doubtful = [one for one in curves if not roomy.covers(shapely.LineString(one.hull_points()).envelope)]
    traces = dict(zip(doubtful, trace_all(doubtful, tolerance)))
    shown: list[Entity] = []
    for entity in entities:
        if isinstance(entity, Image):
            shown += _cropped(entity, window, findings)
            continue
        pieces: list[Entity] = [entity]
        if isinstance(entity, Text):
            pieces = pieces if shapely.intersects_xy(roomy, *entity.anchor) else []
        elif entity in traces and not roomy.covers(shapely.LineString(traces[entity].middle)):
            pieces = [*_trimmed(entity, traces[entity].middle, window)]
        if pieces != [entity]:
            findings.note(TRIMMED if pieces else CLIPPED_AWAY, entity.source.element)
        shown += pieces
    return shown


def _cropped(image: Image, window: Shape, findings: Findings) -> list[Image]:
    area = shown_area(image)
    if window.covers(area):
        return [image]
    visible = polygonal(area.intersection(window))
    findings.note(CLIPPED_AWAY, image.source.element, count=visible.is_empty)
    return [] if visible.is_empty else [replace(image, clip=tuple(rings(visible)))]


def _trimmed(curve: Curve, points: np.ndarray, window: Shape) -> list[Curve]:
    line = shapely.LineString(points)
    if not (curve.style.filled or line.intersects(window)):
        return []
    if line.is_closed:
        lines = shapely.get_rings(shapely.get_parts(polygonal(filled_area(points).intersection(window))))
    else:
        lines = shapely.get_parts(shapely.line_merge(line.intersection(window)))
    visible = [shapely.get_coordinates(piece) for piece in lines if piece.length > REACH]
    return [replace(curve, segments=(Lines(corners),)) for corners in visible]

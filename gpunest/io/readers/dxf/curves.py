"""The geometry of DXF's curves and texts, in the space of their block."""

import math
from typing import Any

import numpy as np

from gpunest.io.readers.dxf.splines import spline, vectors
from gpunest.model.artwork import Arc, Lines, Segment, Source, Style, Text


def _plane(entity: Any, elevation: float) -> np.ndarray:
    """From the entity's own plane into space. An extrusion of (0, 0, -1) mirrors it."""
    ocs = entity.ocs()
    return vectors([ocs.ux, ocs.uy, ocs.uz * elevation]).T


def _bulged(vertices: list[tuple[float, float, float]], closed: bool) -> list[Segment]:
    points = np.array([vertex[:2] for vertex in vertices + vertices[: int(closed)]], float).reshape(-1, 2)
    segments: list[Segment] = []
    straight_from = 0
    for index, (*_, bulge) in enumerate(vertices[: len(points) - 1]):
        if abs(bulge) < 1e-7 or not (chord := points[index + 1] - points[index]).any():
            continue
        if straight_from < index:
            segments.append(Lines(points[straight_from : index + 1]))
        centre = points[index] + chord / 2 + np.array([-chord[1], chord[0]]) * (1 - bulge**2) / (4 * bulge)
        x, y = points[index] - centre
        segments.append(Arc(centre, np.array([(x, y), (-y, x)]), 0.0, 4 * math.atan(bulge)))
        straight_from = index + 1
    return segments + [Lines(points[straight_from:])] * (straight_from < len(points) - 1)


def _sweep(start: float, end: float) -> float:
    sweep = (end - start) % (2 * math.pi)
    return 2 * math.pi if min(sweep, 2 * math.pi - sweep) < 1e-6 < abs(end - start) else sweep


def draws_nothing(entity: Any) -> bool:
    if entity.dxftype() == "SPLINE":
        return max(entity.control_point_count(), entity.fit_point_count()) < 2
    return entity.dxftype() == "ELLIPSE" and not any(entity.dxf.major_axis)


def thickness(entity: Any, move: np.ndarray) -> float:
    """How far the entity is drawn out of its plane: upward, or if negative, down into the material."""
    dxf = entity.dxf
    if not dxf.is_supported("thickness") or not dxf.thickness:
        return 0.0
    drawn_out = move[:, :3] @ vectors([dxf.extrusion.normalize(dxf.thickness)])[0]
    return math.copysign(float(np.linalg.norm(drawn_out)), drawn_out[2])


def segments(entity: Any) -> list[Segment] | None:
    """None if the entity is no curve."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [Lines(vectors([dxf.start, dxf.end]))]
    if kind in ("CIRCLE", "ARC"):
        start, end = (0, 360) if kind == "CIRCLE" else (dxf.start_angle, dxf.end_angle)
        start, end = math.radians(start), math.radians(end)
        arc = Arc(vectors([dxf.center])[0, :2], abs(dxf.radius) * np.eye(2), start, _sweep(start, end))
        return [arc.moved(_plane(entity, dxf.center.z))]
    if kind == "ELLIPSE":
        axes, sweep = vectors([dxf.major_axis, entity.minor_axis]), _sweep(dxf.start_param, dxf.end_param)
        return [Arc(vectors([dxf.center])[0], axes, dxf.start_param, sweep or 2 * math.pi)]
    if kind == "SPLINE":
        return [spline(entity)]
    if kind == "LWPOLYLINE":
        plane = _plane(entity, dxf.elevation)
        return [segment.moved(plane) for segment in _bulged(entity.get_points("xyb"), entity.closed)]
    if kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        return _polyline(entity)
    return None


def _polyline(entity: Any) -> list[Segment]:
    # Flag 16 marks the frame of a smoothed polyline, which is not on the curve.
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]
    if entity.is_3d_polyline:
        points = vectors(vertex.location for vertex in vertices + vertices[: int(entity.is_closed)])
        return [Lines(points)] if len(points) > 1 else []
    plane = _plane(entity, entity.dxf.elevation.z)
    bulged = _bulged([(*vertex.location.vec2, vertex.bulge) for vertex in vertices], entity.is_closed)
    return [segment.moved(plane) for segment in bulged]


def text(entity: Any, style: Style, source: Source) -> Text:
    """A POINT is a text with no words. It is taken for a place to drill."""
    dxf = entity.dxf
    if entity.dxftype() == "POINT":
        return Text("", vectors([dxf.location])[0], np.eye(2, 3), style, source=source, is_drill=True)
    if entity.dxftype() == "MTEXT":
        along = entity.get_text_direction().normalize(dxf.char_height)
        row, column = divmod(min(max(dxf.attachment_point, 1), 9) - 1, 3)
        axes = vectors([along, dxf.extrusion.normalize().cross(along)])
        return Text(entity.plain_text(), vectors([dxf.insert])[0], axes, style, (column, 3 - row), source)
    cos, sin = math.cos(math.radians(dxf.rotation)), math.sin(math.radians(dxf.rotation))
    scale = [[dxf.width * (-1 if entity.is_backward else 1)], [-1 if entity.is_upside_down else 1]]
    align = {3: (0, 0), 4: (1, 2), 5: (0, 0)}.get(dxf.halign, (dxf.halign % 3, dxf.valign % 4))
    axes = dxf.height * np.array([(cos, sin), (-sin, cos)]) * scale
    *anchor, elevation = vectors([entity.get_placement()[1]])[0]
    flat = Text(entity.plain_text(), np.array(anchor), axes, style, align, source)
    return flat.moved(_plane(entity, elevation))

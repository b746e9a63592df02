"""The geometry of DXF's curves and texts, in the space of their block."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpunest.errors import InputError
from gpunest.model.artwork import MAX_DEGREE, Arc, Lines, Segment, Source, Spline, Style, Text


def vectors(given: Iterable[Any]) -> np.ndarray:
    return np.array([(vector[0], vector[1], vector[2]) for vector in given], float).reshape(-1, 3)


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


def _spline(entity: Any) -> Spline:
    try:
        spline = _closed_through(entity.fit_points) if _is_periodic_fit(entity) else _as_stored(entity)
        if spline.is_sound:
            return spline
    except (ValueError, ArithmeticError, IndexError):
        pass
    raise InputError(f"it is not a valid curve of degree 1 to {MAX_DEGREE}")


def _as_stored(entity: Any) -> Spline:
    curve = entity.construction_tool()
    points = vectors(curve.control_points)
    weights = np.array(curve.weights() or np.ones(len(points)), float)
    return Spline(points, weights, np.array(curve.knots(), float))


def _is_periodic_fit(entity: Any) -> bool:
    """ezdxf fits an open curve through such points, whatever the flags say."""
    if entity.control_point_count() or not entity.dxf.flags & (entity.CLOSED | entity.PERIODIC):
        return False
    points = vectors(entity.fit_points)
    return not (entity.dxf.hasattr("start_tangent") and np.allclose(points[0], points[-1]))


def _closed_through(fit_points: Iterable[Any]) -> Spline:
    """The smooth closed cubic through the points, with its parameter spaced as they are."""
    from scipy.interpolate import CubicSpline

    points = vectors(fit_points)
    points = points[np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1) > 1e-9]
    points = np.r_[points, points[:1]]
    chords = np.linalg.norm(np.diff(points, axis=0), axis=1)[:, None]
    breaks = np.r_[0, chords.cumsum()]
    slopes = CubicSpline(breaks, points, bc_type="periodic")(breaks, 1)
    leaving = points[:-1] + slopes[:-1] * chords / 3
    arriving = points[1:] - slopes[1:] * chords / 3
    controls = np.r_[np.stack([points[:-1], leaving, arriving], axis=1).reshape(-1, 3), points[-1:]]
    return Spline(controls, np.ones(len(controls)), np.r_[0, breaks.repeat(3), breaks[-1]])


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
        return [_spline(entity)]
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
    """A POINT is a text with no words."""
    dxf = entity.dxf
    if entity.dxftype() == "POINT":
        return Text("", vectors([dxf.location])[0], np.eye(2, 3), style, source=source)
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

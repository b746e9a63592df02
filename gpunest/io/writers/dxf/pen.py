"""Writes each curve as one entity: the simplest that is exactly that curve, or in R12 a polyline close to it."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from ezdxf.document import Drawing
from ezdxf.filemanagement import new
from ezdxf.math import Matrix44

from gpunest.geometry.curves import segment_ends
from gpunest.geometry.rings import rings
from gpunest.io.writers.dxf.joining import as_one_spline, bulged_vertices, flattened, is_circular
from gpunest.io.writers.dxf.styles import Styles
from gpunest.io.writers.dxf.vertices import Vertices
from gpunest.model.artwork import LINE_PITCH, Curve, Entity, Font, Lines, Segment, Spline, Style, Text
from gpunest.model.rigid import Shape

CLOSED = 1e-9  # The distance between the ends of a path that is.


class Pen:
    def __init__(self, units: int, is_r12: bool) -> None:
        self.document: Any = Drawing.new("R12") if is_r12 else new("R2010", units=units)
        if not is_r12:
            self.document.header["$MEASUREMENT"] = int(units not in (1, 2, 10))
        self._space: Any = self.document.modelspace()
        self._is_r12 = is_r12
        self._styles = Styles(self.document, is_r12)

    def outline(self, shape: Shape, style: Style) -> None:
        for ring in rings(shape):
            self._polyline([Lines(ring)], style)

    def draw(self, entity: Entity) -> None:
        """DXF cannot hold an image."""
        if isinstance(entity, Curve):
            self._curve(entity)
        elif isinstance(entity, Text):
            for text in entity.spans or (_row_by_row(entity) if self._is_r12 else [entity]):
                self._text(text)

    def _styled(self, style: Style) -> dict[str, Any]:
        attributes = self._styles.attributes(style)
        return attributes | {"thickness": style.thickness} if style.thickness else attributes

    def _curve(self, curve: Curve) -> None:
        is_plain = self._is_r12 or curve.style.thickness  # A spline or an ellipse can have no thickness.
        segments = list(map(flattened, curve.segments) if is_plain else curve.segments)
        first = segments[0]
        if len(segments) == 1 and not (isinstance(first, Lines) and len(first.points) > 2):
            self._segment(first, curve.style)
        elif all(map(is_circular, segments)):
            self._polyline(segments, curve.style)
        else:
            self._segment(as_one_spline(segments), curve.style)

    def _polyline(self, segments: list[Segment], style: Style) -> None:
        vertices = bulged_vertices(segments)
        closed = math.dist(vertices[0][:2], vertices[-1][:2]) < CLOSED
        vertices = vertices[:-1] if closed else vertices
        attributes = self._styled(style)
        if style.elevation:
            attributes["elevation"] = (0, 0, style.elevation) if self._is_r12 else style.elevation
        if self._is_r12:
            self._space.add_polyline2d(vertices, "xyb", close=closed, dxfattribs=attributes)
        else:  # Given to add_lwpolyline, each vertex would copy all before it.
            polyline = self._space.add_lwpolyline([], close=closed, dxfattribs=attributes)
            polyline.lwpoints = Vertices([(x, y, 0, 0, bulge) for x, y, bulge in vertices])

    def _segment(self, segment: Segment, style: Style) -> None:
        space, attributes = self._space, self._styled(style)
        if isinstance(segment, Lines):
            space.add_line(*_raised(segment.points, style), dxfattribs=attributes)
        elif isinstance(segment, Spline):
            spline = space.add_spline(degree=segment.degree, dxfattribs=attributes)
            spline.control_points = _raised(segment.points, style)
            spline.knots = segment.knots.tolist()
            if np.ptp(segment.weights):
                spline.weights = segment.weights.tolist()
                spline.set_flag_state(spline.RATIONAL)
            spline.set_flag_state(spline.CLOSED, math.dist(*segment_ends(segment)) < CLOSED)
        else:
            major, minor, tilt, start, sweep = segment.principal()
            start, end = (
                (0, 2 * math.pi)
                if segment.is_whole
                else np.mod(sorted([start, start + sweep]), 2 * math.pi).tolist()
            )
            (centre,) = _raised(segment.centre[None], style)
            if major != minor:
                axis = major * math.cos(tilt), major * math.sin(tilt), 0
                space.add_ellipse(centre, axis, max(minor / major, 1e-9), start, end, dxfattribs=attributes)
            elif segment.is_whole:
                space.add_circle(centre, major, dxfattribs=attributes)
            else:
                space.add_arc(centre, major, math.degrees(start), math.degrees(end), dxfattribs=attributes)

    def _text(self, text: Text) -> None:
        attributes, (along, up) = self._styled(text.style), text.axes
        height, (across, level) = float(np.hypot(*up)), text.align
        if not text.text or not height * np.hypot(*along):
            (point,) = _raised(text.anchor[None], text.style)
            if self._is_r12 and not text.is_drill:  # Old cutters know no points.
                self._space.add_line(point, point, dxfattribs=attributes)
            else:
                self._space.add_point(point, dxfattribs=attributes)
            return
        if text.font != Font():
            attributes["style"] = self._styles.text_style(text.font)
        side = math.copysign(1, np.linalg.det(text.axes))
        attributes.pop("thickness", None)
        words = re.sub(r"[\x00-\x09\x0b-\x1f]", " ", text.text).replace("^", "^ ")
        if "\n" in words:
            words = re.sub(r"([\\{}])", r"\\\1", words).replace("\n", "\\P")
            entity = self._space.add_mtext(
                words,
                attributes
                | {"char_height": height, "attachment_point": 1 + across + 3 * (3 - max(level, 1))},
            )
        else:
            attributes |= {
                "halign": across,
                "valign": level,
                "align_point": (0, 0),
                "width": float(np.hypot(*along)) / height,
            }
            if text.style.thickness:  # Mirrored text faces down.
                attributes["thickness"] = side * text.style.thickness
            entity = self._space.add_text(words.replace("%%", "%%%%%%"), height=height, dxfattribs=attributes)
        x, y = along / np.hypot(*along)
        origin = *text.anchor, text.style.elevation
        entity.transform(Matrix44.ucs((x, y, 0), (-y * side, x * side, 0), (0, 0, side), origin))


def _raised(points: np.ndarray, style: Style) -> list[list[float]]:
    return [[x, y, style.elevation] for x, y in points.tolist()]


def _row_by_row(text: Text) -> list[Text]:
    rows = text.text.split("\n")
    if len(rows) == 1:
        return [text]
    first = (0, 1, 0.5, 0)[text.align[1]] * (len(rows) - 1)
    anchors = text.anchor + LINE_PITCH * (first - np.arange(len(rows)))[:, None] * text.axes[1]
    return [replace(text, text=row, anchor=anchor) for row, anchor in zip(rows, anchors) if row]

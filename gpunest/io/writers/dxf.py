"""Cutting files in DXF. Each curve is written as the simplest entity that is exactly that curve."""

import math
import re
import warnings
from io import StringIO
from itertools import groupby
from typing import Any

import numpy as np
from ezdxf import colors
from ezdxf.filemanagement import new
from ezdxf.math import Matrix44

from gpunest.errors import InputWarning
from gpunest.geometry.rings import rings
from gpunest.io.conventions import NOTES_LAYER, STOCK_LAYER
from gpunest.io.writers.layout_scene import Layouts, cutting_scene
from gpunest.io.writers.scene import Patch, Scene
from gpunest.model import Result
from gpunest.model.artwork import Arc, Curve, Lines, Segment, Spline, Style, Text

_UNITS = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, "yd": 10}
_BASIC_COLOURS = {"#" + bytes(colors.aci2rgb(index)).hex(): index for index in range(1, 7)} | {"#000000": 7}


def render(result: Result, layouts: Layouts | None = None) -> bytes:
    return render_scene(cutting_scene(result, layouts))


def render_scene(scene: Scene) -> bytes:
    if scene.units and scene.units not in _UNITS:
        warnings.warn(f"DXF has no code for the unit {scene.units}, so the file states none", InputWarning, 2)
    pen = _Pen(_UNITS.get(scene.units or "", 0))
    for patch in scene.stock + scene.areas:
        pen.outline(patch, Style(STOCK_LAYER, "#808080", 8, by_layer=True))
    for patch in scene.parts:
        if not patch.artwork:
            pen.outline(patch, Style())
        for entity in patch.entities():
            pen.curve(entity) if isinstance(entity, Curve) else pen.text(entity)
    for label in scene.labels:
        notes = Style(NOTES_LAYER, "#808080", 8, by_layer=True)
        pen.text(
            Text(
                label.text,
                np.array([label.x, label.y]),
                0.7 * label.height * np.eye(2),
                notes,
                (int(label.centred), 0),
            )
        )
    x0, y0, x1, y1 = scene.bounds
    pen.document.set_modelspace_vport(1.1 * max(y1 - y0, (x1 - x0) / 1.6), ((x0 + x1) / 2, (y0 + y1) / 2))
    stream = StringIO()
    pen.document.write(stream)
    return stream.getvalue().encode(errors="replace")


def _is_polyline(segment: Segment) -> bool:
    return isinstance(segment, Lines) or (isinstance(segment, Arc) and len(set(segment.principal()[:2])) == 1)


def _is_cubic(segment: Segment) -> bool:
    return (
        isinstance(segment, Spline)
        and segment.knots.tolist() == [0] * 4 + [1] * 4
        and (segment.weights == 1).all()
    )


class _Pen:
    def __init__(self, units: int) -> None:
        self.document: Any = new("R2010", units=units)
        self.document.header["$MEASUREMENT"] = int(units not in (1, 2, 10))
        self._space: Any = self.document.modelspace()
        self._layer_colours: dict[str, str] = {}
        self._attributes: dict[Style, dict[str, Any]] = {}

    def _styled(self, style: Style) -> dict[str, Any]:
        if style not in self._attributes:
            name = re.sub(r'[<>/\\":;?*|=`,\x00-\x1f]', "_", style.layer).strip()[:255] or "0"
            index = style.colour_index or _BASIC_COLOURS.get(style.colour)
            colour = {"color": index} if index else {"true_color": int(style.colour[1:], 16)}
            if name.lower() not in self._layer_colours:
                self._layer_colours[name.lower()] = style.colour
                layers = self.document.layers
                (layers.get(name) if layers.has_entry(name) else layers.add(name)).dxf.update(colour)
            inherits = style.by_layer and self._layer_colours[name.lower()] == style.colour
            attributes = self._attributes[style] = {"layer": name, **({} if inherits else colour)}
            if style.dashes:
                attributes["linetype"] = f"DASHES{len(self._attributes)}"
                self.document.linetypes.add(
                    attributes["linetype"], [sum(map(abs, style.dashes)), *style.dashes]
                )
        return dict(self._attributes[style])

    def outline(self, patch: Patch, style: Style) -> None:
        for ring in rings(patch.shape):
            self._space.add_lwpolyline(ring[:-1].tolist(), close=True, dxfattribs=self._styled(style))

    def curve(self, curve: Curve) -> None:
        for (polyline, cubic), group in groupby(
            curve.segments, lambda one: (_is_polyline(one), _is_cubic(one))
        ):
            run: list[Any] = list(group)
            if polyline and (len(run) > 1 or (isinstance(run[0], Lines) and len(run[0].points) > 2)):
                self._polyline(run, curve.style)
            elif cubic:  # Bezier curves in a row are one spline with triple knots.
                points = np.concatenate([run[0].points[:1], *(one.points[1:] for one in run)])
                knots = np.r_[0, np.arange(len(run) + 1).repeat(3), len(run)]
                self._segment(Spline(points, np.ones(len(points)), knots.astype(float)), curve.style)
            else:
                for segment in run:
                    self._segment(segment, curve.style)

    def _polyline(self, run: list[Lines | Arc], style: Style) -> None:
        vertices: list[tuple[float, ...]] = []
        for segment in run:
            if isinstance(segment, Lines):
                points, bulge = segment.points, 0.0
            else:
                sweep = segment.principal()[4]
                points = segment.at(np.linspace(0, 1, 2 + (abs(sweep) > 5)))
                bulge = math.tan(sweep / (len(points) - 1) / 4)
            vertices[-1:] = [(x, y, bulge) for x, y in points.tolist()]
        closed = math.dist(vertices[0][:2], vertices[-1][:2]) < 1e-9
        self._space.add_lwpolyline(
            vertices[: -1 if closed else None], "xyb", close=closed, dxfattribs=self._styled(style)
        )

    def _segment(self, segment: Segment, style: Style) -> None:
        space, attributes = self._space, self._styled(style)
        if isinstance(segment, Lines):
            space.add_line(*segment.points.tolist(), dxfattribs=attributes)
        elif isinstance(segment, Spline):
            spline = space.add_spline(degree=segment.degree, dxfattribs=attributes)
            spline.control_points = np.c_[segment.points, 0 * segment.weights].tolist()
            spline.knots = segment.knots.tolist()
            if np.ptp(segment.weights):
                spline.weights = segment.weights.tolist()
                spline.set_flag_state(spline.RATIONAL)
        else:
            major, minor, tilt, start, sweep = segment.principal()
            start, end = (
                (0, 2 * math.pi)
                if segment.is_whole
                else np.mod(sorted([start, start + sweep]), 2 * math.pi).tolist()
            )
            centre = segment.centre.tolist()
            if major != minor:
                axis = major * math.cos(tilt), major * math.sin(tilt), 0
                space.add_ellipse(centre, axis, max(minor / major, 1e-9), start, end, dxfattribs=attributes)
            elif segment.is_whole:
                space.add_circle(centre, major, dxfattribs=attributes)
            else:
                space.add_arc(centre, major, math.degrees(start), math.degrees(end), dxfattribs=attributes)

    def text(self, text: Text) -> None:
        attributes, (along, up) = self._styled(text.style), text.axes
        height, (across, level) = float(np.hypot(*up)), text.align
        if not text.text or not height * np.hypot(*along):
            self._space.add_point(text.anchor.tolist(), dxfattribs=attributes)
            return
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
            entity = self._space.add_text(words.replace("%%", "%%%%%%"), height=height, dxfattribs=attributes)
        x, y = along / np.hypot(*along)
        side = math.copysign(1, np.linalg.det(text.axes))
        entity.transform(Matrix44.ucs((x, y, 0), (-y * side, x * side, 0), (0, 0, side), (*text.anchor, 0)))

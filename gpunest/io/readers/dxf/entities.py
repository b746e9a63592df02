"""The entities of a DXF document, with its blocks expanded, as format-neutral artwork."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from ezdxf import colors
from ezdxf.math import Matrix44

from gpunest.errors import InputError
from gpunest.io.readers.bulk import Bulk
from gpunest.model.artwork import MAX_DEGREE, Arc, Curve, Entity, Lines, Segment, Spline, Style, Text

MAX_DEPTH = 32
NOT_PARTS = {"DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER"}
NOT_PARTS |= {"TOLERANCE", "VIEWPORT", "ATTDEF", "XLINE", "RAY"}


def _flat(vectors: Iterable[Any]) -> np.ndarray:
    return np.array([(vector[0], vector[1]) for vector in vectors], float).reshape(-1, 2)


def _plane(entity: Any, elevation: float = 0.0) -> np.ndarray:
    """From the entity's own plane to the drawing's. An extrusion of (0, 0, -1) mirrors it."""
    ocs = entity.ocs()
    return _flat([ocs.ux, ocs.uy, ocs.uz * elevation]).T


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
        curve = entity.construction_tool()
        points, knots = _flat(curve.control_points), np.array(curve.knots(), float)
        spline = Spline(points, np.array(curve.weights() or np.ones(len(points)), float), knots)
        if spline.is_sound:
            return spline
    except (ValueError, ArithmeticError, IndexError):
        pass
    raise InputError(
        f"a SPLINE on layer {entity.dxf.layer} (handle {entity.dxf.handle}) is not a valid curve "
        f"of degree 1 to {MAX_DEGREE}"
    )


def _segments(entity: Any) -> list[Segment] | None:
    """None if the entity is no curve."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [Lines(_flat([dxf.start, dxf.end]))]
    if kind in ("CIRCLE", "ARC"):
        start, end = (0, 360) if kind == "CIRCLE" else (dxf.start_angle, dxf.end_angle)
        start, end = math.radians(start), math.radians(end)
        arc = Arc(_flat([dxf.center])[0], abs(dxf.radius) * np.eye(2), start, _sweep(start, end))
        return [arc.moved(_plane(entity, dxf.center.z))]
    if kind == "ELLIPSE":
        axes, sweep = _flat([dxf.major_axis, entity.minor_axis]), _sweep(dxf.start_param, dxf.end_param)
        return [Arc(_flat([dxf.center])[0], axes, dxf.start_param, sweep or 2 * math.pi)]
    if kind == "SPLINE":
        return [_spline(entity)]
    if kind == "LWPOLYLINE":
        return [
            segment.moved(_plane(entity, dxf.elevation))
            for segment in _bulged(entity.get_points("xyb"), entity.closed)
        ]
    if kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        # Flag 16 marks the frame of a smoothed polyline, which is not on the curve.
        vertices = [(*v.dxf.location.vec2, v.dxf.bulge) for v in entity.vertices if not v.dxf.flags & 16]
        segments = _bulged(vertices, entity.is_closed)
        return [segment.moved(_plane(entity)) for segment in segments] if entity.is_2d_polyline else segments
    return None


def _point_count(entity: Any) -> int:
    if entity.dxftype() == "SPLINE":
        return max(entity.control_point_count(), entity.fit_point_count())
    return len(entity) if entity.dxftype() in ("LWPOLYLINE", "POLYLINE") else 1


def _text(entity: Any, style: Style) -> Text:
    dxf = entity.dxf
    if entity.dxftype() == "MTEXT":
        along = entity.get_text_direction().normalize(dxf.char_height)
        row, column = divmod(min(max(dxf.attachment_point, 1), 9) - 1, 3)
        axes = _flat([along, dxf.extrusion.normalize().cross(along)])
        return Text(entity.plain_text(), _flat([dxf.insert])[0], axes, style, (column, 3 - row))
    cos, sin = math.cos(math.radians(dxf.rotation)), math.sin(math.radians(dxf.rotation))
    scale = [[dxf.width * (-1 if entity.is_backward else 1)], [-1 if entity.is_upside_down else 1]]
    align = {3: (0, 0), 4: (1, 2), 5: (0, 0)}.get(dxf.halign, (dxf.halign % 3, dxf.valign % 4))
    axes = dxf.height * np.array([(cos, sin), (-sin, cos)]) * scale
    return Text(entity.plain_text(), _flat([entity.get_placement()[1]])[0], axes, style, align).moved(
        _plane(entity)
    )


class Expander:
    """Walks layouts and blocks. `skipped` counts, by description, what it could not or should not take."""

    def __init__(self, document: Any, scale: float, keep_points: bool = False) -> None:
        self._document, self._scale, self._keep_points = document, scale, keep_points
        self._bulks: dict[str, Bulk] = {}
        self._taken = Bulk()
        self.skipped: Counter[str] = Counter()

    def expand(self, layout: Any) -> list[Entity]:
        self._taken += self._bulk(layout, ())
        self._taken.check("the drawing, with its blocks expanded,")
        return list(self._walk(layout, Matrix44.scale(self._scale), None))

    def _bulk(self, layout: Any, within: tuple[str, ...]) -> Bulk:
        total = Bulk()
        for entity in layout:
            if entity.dxftype() != "INSERT":
                total += Bulk(1, _point_count(entity))
                continue
            name = entity.dxf.name.lower()
            if name in within or len(within) >= MAX_DEPTH:
                cause = "contains itself" if name in within else f"is nested more than {MAX_DEPTH} deep"
                raise InputError(f"the block {entity.dxf.name} {cause}")
            if name not in self._bulks:
                self._bulks[name] = self._bulk(entity.block() or [], (*within, name))
            total += (self._bulks[name] + Bulk(1 + len(entity.attribs))) * max(1, entity.mcount)
        return total

    def _walk(self, layout: Any, matrix: Matrix44, inserted: Style | None) -> Iterator[Entity]:
        move = _flat([matrix.ux, matrix.uy, matrix.origin]).T
        for entity in layout:
            kind = entity.dxftype()
            if kind in NOT_PARTS or (kind == "POINT" and not self._keep_points):
                continue
            if not entity.dxf.is_supported("layer"):
                self.skipped[f"of the unsupported type {kind}"] += 1
                continue
            style, shown = self._style(entity, inserted)
            if not shown or entity.dxf.invisible:
                self.skipped[f"hidden on layer {style.layer}"] += 1
            elif kind == "INSERT":
                if entity.block() is None or entity.is_xref():
                    raise InputError(
                        f"the block {entity.dxf.name} is not in this file; bind external references first"
                    )
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    yield from self._walk(entity.block(), copy.matrix44() @ matrix, style)
                    yield from self._walk([a for a in copy.attribs if not a.is_invisible], matrix, style)
            elif kind == "POINT":
                yield Text("", _flat([entity.dxf.location])[0], np.eye(2), style).moved(move)
            elif kind in ("TEXT", "ATTRIB", "MTEXT"):
                yield from [text.moved(move)] if (text := _text(entity, style)).text.strip() else []
            elif (segments := _segments(entity)) is None:
                self.skipped[f"of the unsupported type {kind}"] += 1
            elif segments:
                yield Curve(tuple(segments), style).moved(move)

    def _style(self, entity: Any, inserted: Style | None) -> tuple[Style, bool]:
        """The style with what it inherits from its layer and its block, and whether the layer is shown."""
        dxf, layers = entity.dxf, self._document.layers
        name = inserted.layer if inserted and dxf.layer == "0" else dxf.layer
        layer = layers.get(name) if layers.has_entry(name) else None
        index, rgb, by_layer = dxf.color, entity.rgb, False
        if rgb is None and index == colors.BYBLOCK and inserted:
            index = inserted.colour_index
            rgb = None if inserted.colour_index else tuple(bytes.fromhex(inserted.colour[1:]))
        elif rgb is None and not 0 < index < 256:
            index, rgb, by_layer = layer.color if layer else 7, layer.rgb if layer else None, True
        index = None if rgb else index if 0 < index < 256 else 7
        rgb = rgb or ((0, 0, 0) if index == 7 else colors.aci2rgb(index or 7))  # 7 is black on paper.
        linetype = dxf.linetype.upper()
        dashes = self._dashes(layer.dxf.linetype if linetype == "BYLAYER" and layer else linetype)
        dashes = inserted.dashes if linetype == "BYBLOCK" and inserted else dashes
        hidden = name.lower() == "defpoints" or (
            layer and (layer.is_frozen() or (layer.is_off() and entity.dxftype() != "INSERT"))
        )
        return Style(name, "#" + bytes(rgb).hex(), index, by_layer, dashes), not hidden

    def _dashes(self, linetype: str) -> tuple[float, ...]:
        if not self._document.linetypes.has_entry(linetype):
            return ()
        lengths = [
            tag.value for tag in self._document.linetypes.get(linetype).pattern_tags.tags if tag.code == 49
        ]
        return tuple(length * self._scale for length in lengths) if min(lengths, default=0) < 0 else ()

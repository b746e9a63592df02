"""The entities of a DXF document, with its blocks expanded, as format-neutral artwork."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import shapely
from ezdxf import colors
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip

from gpunest.errors import InputError
from gpunest.io.readers.assembly.selection import without_skipped
from gpunest.io.readers.bulk import Bulk
from gpunest.io.readers.clipping import clipped, filled_area
from gpunest.io.readers.dxf import curves, splines
from gpunest.io.readers.dxf.loading import Loaded
from gpunest.io.readers.dxf.planes import flattening, with_elevation
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model import checks
from gpunest.model.artwork import Curve, Entity, Font, Group, Source, Style, move_points

MAX_DEPTH = 32
NOT_PARTS = {"DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER"}
NOT_PARTS |= {"TOLERANCE", "VIEWPORT", "ATTDEF", "XLINE", "RAY"}
HIDDEN = Kind("left out {}", "hidden entity")
UNSUPPORTED = Kind("left out {} of an unsupported type", "entity")
EMPTY = Kind("left out {} with nothing to draw", "entity")
NO_BLOCK = Kind("left out {} of a block that the file does not define", "insert")
NO_KNOTS = Kind("took the knots of {} to be evenly spaced, since the file gives none", "spline")
DEFAULT_FONTS = ("", "txt", "txt.shx")


@dataclass(frozen=True, eq=False)
class _Clip:
    corners: np.ndarray  # In space.
    inverted: bool


@dataclass(frozen=True)
class _Insertion:
    """What the entities of a block take from the inserts around them."""

    matrix: Matrix44
    style: Style | None = None
    holders: tuple[str, ...] = ()
    group: Group | None = None
    clips: tuple[_Clip, ...] = ()

    @property
    def move(self) -> np.ndarray:
        return curves.vectors([self.matrix.ux, self.matrix.uy, self.matrix.uz, self.matrix.origin]).T


Walked = Iterator[tuple[Entity, tuple[_Clip, ...]]]


def _point_count(entity: Any) -> int:
    if entity.dxftype() == "SPLINE":
        return max(entity.control_point_count(), entity.fit_point_count())
    return len(entity) if entity.dxftype() in ("LWPOLYLINE", "POLYLINE") else 1


class Expander:
    """Walks layouts and blocks."""

    def __init__(self, loaded: Loaded, scale: float, settings: Settings, findings: Findings) -> None:
        self._document, self._first_made_up_handle = loaded
        self._scale, self._settings, self._findings = scale, settings, findings
        self._bulks: dict[str, Bulk] = {}
        self._taken = Bulk()

    def expand(self, layout: Any) -> list[Entity]:
        """What the layout shows, flat and in millimetres."""
        self._taken += self._bulk(layout, ())
        self._taken.check("the drawing, with its blocks expanded,")
        walked = dict(self._walk(layout, _Insertion(Matrix44.scale(self._scale))))
        wanted = without_skipped(list(walked), self._settings.skip, None)
        view, distorted = flattening([one for one in wanted if isinstance(one, Curve)], self._findings)
        entities = []
        for clips, run in groupby(walked, walked.__getitem__):
            shown = [with_elevation(entity, view).moved(view) for entity in run if entity not in distorted]
            for clip in clips:
                window = filled_area(move_points(view, clip.corners))
                if clip.inverted:
                    window = shapely.box(*checks.MAX_COORDINATE * np.array([-1, -1, 1, 1])).difference(window)
                shown = clipped(shown, window, self._settings.tolerance, self._findings)
            entities += shown
        return entities

    def _bulk(self, layout: Any, within: tuple[str, ...]) -> Bulk:
        total = Bulk()
        for entity in layout:
            if entity.dxftype() != "INSERT":
                total += Bulk(1, _point_count(entity))
                continue
            name = entity.dxf.get("name", "").lower()
            if name in within or len(within) >= MAX_DEPTH:
                cause = "contains itself" if name in within else f"is nested more than {MAX_DEPTH} deep"
                raise InputError(f"the block {entity.dxf.name} {cause}")
            if name not in self._bulks:
                self._bulks[name] = self._bulk(self._block(entity) or [], (*within, name))
            total += (self._bulks[name] + Bulk(1 + len(entity.attribs))) * max(1, entity.mcount)
        return total

    def _walk(self, layout: Any, insertion: _Insertion) -> Walked:
        move = insertion.move
        for entity in layout:
            kind = entity.dxftype()
            if kind in NOT_PARTS or (kind == "ATTRIB" and entity.is_invisible):
                continue
            if not entity.dxf.is_supported("layer"):
                self._findings.note(UNSUPPORTED, kind)
                continue
            if entity.dxf.hasattr("extrusion") and not any(entity.dxf.extrusion):
                entity.dxf.discard("extrusion")  # Some exporters write zeros for the default.
            style, shown = self._style(entity, insertion.style)
            if kind == "POINT" and style.layer.lower() == "defpoints":
                continue  # It belongs to a dimension.
            if not shown or entity.dxf.invisible:
                self._findings.note(HIDDEN, f"on layer {style.layer}")
            elif kind == "INSERT":
                try:
                    yield from self._inserted(entity, style, insertion)
                except ArithmeticError:
                    self._findings.fault(f"an insert of the block {entity.dxf.name} has a value out of range")
            else:
                is_own = int(entity.dxf.handle, 16) < self._first_made_up_handle
                element = f"{kind} #{entity.dxf.handle}" if is_own else kind
                source = Source(element, (), insertion.holders, insertion.group)
                if drawn := self._drawn(entity, style, source, move):
                    yield drawn, insertion.clips

    def _block(self, insert: Any) -> Any:
        name = insert.dxf.name
        return self._document.blocks.get(name) if name else None

    def _inserted(self, insert: Any, style: Style, outer: _Insertion) -> Walked:
        name = insert.dxf.name
        if self._block(insert) is None:
            self._findings.note(NO_BLOCK, name or "")
            return
        if insert.is_xref():
            raise InputError(f"the block {name} is not in this file; bind external references first")
        xclip = XClip(insert)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            holders = (*outer.holders, name, style.layer)
            around = replace(outer, style=style, holders=holders, group=outer.group or Group(name))
            inner = replace(around, matrix=copy.matrix44() @ outer.matrix)
            if xclip.is_clipping_enabled:
                boundary = xclip.get_block_clipping_path()
                corners = curves.vectors(inner.matrix.transform_vertices(boundary.inner_polygon()))
                inner = replace(inner, clips=(*outer.clips, _Clip(corners, boundary.is_inverted_clip)))
            yield from self._walk(insert.block(), inner)
            yield from self._walk(copy.attribs, around)

    def _drawn(self, entity: Any, style: Style, source: Source, move: np.ndarray) -> Entity | None:
        kind = entity.dxftype()
        try:
            if curves.draws_nothing(entity):
                self._findings.note(EMPTY, source.element)
                return None
            if thickness := curves.thickness(entity, move):
                style = replace(style, thickness=round(checks.number(thickness, "its thickness"), 6))
            if kind == "SPLINE" and splines.lacks_knots(entity):
                self._findings.note(NO_KNOTS, source.element)
            if kind in ("POINT", "TEXT", "ATTRIB", "MTEXT"):
                text = replace(curves.text(entity, style, source), font=self._font(entity))
                return text.moved(move).checked() if kind == "POINT" or text.text.strip() else None
            segments = curves.segments(entity)
            if segments is None:
                self._findings.note(UNSUPPORTED, kind)
            return Curve(tuple(segments), style, source).moved(move).checked() if segments else None
        except (ValueError, ArithmeticError, AttributeError, TypeError) as error:  # ezdxf checks few values.
            cause = error if isinstance(error, InputError) else "a value is missing or out of range"
            self._findings.fault(f"{source.element} on layer {style.layer}: {cause}")
            return None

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

    def _font(self, entity: Any) -> Font:
        styles = self._document.styles
        if not entity.dxf.is_supported("style") or not styles.has_entry(entity.dxf.style):
            return Font()
        style = styles.get(entity.dxf.style)
        family, is_italic, is_bold = style.get_extended_font_data()
        file = "" if style.dxf.font.lower() in DEFAULT_FONTS else style.dxf.font
        return Font(family, "bold" if is_bold else "", "italic" if is_italic else "", file=file)

    def _dashes(self, linetype: str) -> tuple[float, ...]:
        if not self._document.linetypes.has_entry(linetype):
            return ()
        lengths = [
            tag.value for tag in self._document.linetypes.get(linetype).pattern_tags.tags if tag.code == 49
        ]
        return tuple(length * self._scale for length in lengths) if min(lengths, default=0) < 0 else ()

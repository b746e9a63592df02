"""What an SVG document shows, as format-neutral artwork.

The tree is walked here, and not by svgelements, whose parser draws unused symbols and markers, and passes
over broken shapes in silence.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.curves import trace_all
from gpunest.io.readers.clipping import clipped, filled_area
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.io.readers.svg.fonts import with_font_size
from gpunest.io.readers.svg.images import embedded_data, image
from gpunest.io.readers.svg.lengths import Size, fitted, length, view_box
from gpunest.io.readers.svg.paint import REFERENCE, Painter, is_transparent
from gpunest.io.readers.svg.shapes import SHAPES, subpaths
from gpunest.io.readers.svg.structure import Structure, describe, is_layer, name_of, shown_children, title
from gpunest.io.readers.svg.styles import INHERITED, NOT_UNDERSTOOD, Properties, Styles
from gpunest.io.readers.svg.texts import Typesetter
from gpunest.io.readers.svg.transforms import Box, own_transform, translation
from gpunest.io.readers.xml_tree import LINE
from gpunest.model.artwork import Curve, Entity, Group, Image, Source, Style, move_points
from gpunest.model.rigid import Shape, polygonal

CONTAINERS = {"g", "a", "switch", "svg", "use"}
DRAWN = {*SHAPES, "text", "image"}
UNREAD_ELEMENTS = {"foreignObject", "flowRoot", "textPath", "script"}
UNREAD_ELEMENTS |= {"animate", "animateTransform", "animateMotion", "set"}
UNREAD_PROPERTIES = ("mask", "mask-image", "filter", "offset-path")
MARKERS = ("marker", "marker-start", "marker-mid", "marker-end")
NOT_EMBEDDED = Kind("left out {} with no embedded bitmap", "image", "Embed it as PNG or JPEG to keep it")
HIDDEN = Kind("left out {}", "hidden element")


@dataclass(frozen=True)
class _Context:
    """What an element takes from those around it."""

    matrix: np.ndarray  # From its user units to millimetres.
    viewport: Size
    properties: Properties
    layer: str | None = None
    names: tuple[str, ...] = ()
    group: Group | None = None
    use: Element | None = None  # The one that refers to it directly.
    clips: tuple[Element, ...] = ()  # The clipping paths that it is part of.
    geometry_only: bool = False  # For a clipping path or a bounding box, paint does not count.


class Walker:
    def __init__(self, root: Element, settings: Settings, findings: Findings) -> None:
        self._root, self._settings, self._findings = root, settings, findings
        self._structure = Structure(root)
        self._styles = Styles(root, findings)
        self._painter = Painter(self._styles, self._structure.by_id, findings)
        self._boxes: dict[Element, Box] = {}
        self._even_odd: set[Source] = set()

    def entities(self, matrix: np.ndarray, viewport: Size) -> list[Entity]:
        return self._walk(self._root, _Context(matrix, viewport, INHERITED))

    def _walk(self, element: Element, outer: _Context) -> list[Entity]:
        tag = element.tag
        if tag in UNREAD_ELEMENTS:
            self._findings.note(NOT_UNDERSTOOD, describe(element))
        if not (tag in DRAWN or tag in CONTAINERS or (tag == "symbol" and outer.use is not None)):
            return []
        properties = self._styles.computed(element, outer.properties)
        invisible = is_transparent(properties.get("opacity", "1")) and not outer.geometry_only
        if invisible or properties.get("display", "").lower() == "none":
            self._findings.note(HIDDEN, count=not outer.geometry_only)
            return []
        for name in UNREAD_PROPERTIES:
            if properties.get(name, "none").lower() != "none":
                self._findings.note(NOT_UNDERSTOOD, f"the {name} of {describe(element)}")
        try:
            context = replace(outer, properties=with_font_size(properties, outer.properties))
            transform = own_transform(properties, outer.viewport, lambda: self._box(element, context))
            context = replace(context, matrix=outer.matrix @ transform)
            if tag == "use":
                context = replace(context, matrix=context.matrix @ _offset(properties, context.viewport))
            return self._clipped(self._contents(element, context), element, context)
        except InputError as error:
            if self._structure.is_exhausted:
                raise
            self._findings.fault(f"line {element.get(LINE)}: {title(element)}: {error}")
            return []

    def _contents(self, element: Element, context: _Context) -> list[Entity]:
        if element.tag in DRAWN:
            return self._drawn(element, context)
        window = None
        if element.tag in ("svg", "symbol") and element is not self._root:
            context, window = _new_viewport(element, context)
        context = self._within(element, context)
        children = [self._structure.target(element)] if element.tag == "use" else shown_children(element)
        entities = [entity for child in children for entity in self._walk(child, context)]
        return entities if window is None else self._trimmed(entities, window, context)

    def _within(self, element: Element, context: _Context) -> _Context:
        """The layer and the group that a container's children are in."""
        name = name_of(element) if element.tag in ("g", "use") else None
        layer, group = context.layer, context.group
        if element.tag == "g" and (layer is None or is_layer(element)):
            layer = name
        if group is None and self._structure.is_group(element):
            group = Group(name or "")
        names = (*context.names, name) if name else context.names
        return replace(
            context, layer=layer, names=names, group=group, use=element if element.tag == "use" else None
        )

    def _drawn(self, element: Element, context: _Context) -> list[Entity]:
        for child in element.iter():
            if child.tag in UNREAD_ELEMENTS:
                self._findings.note(NOT_UNDERSTOOD, describe(child))
        own_name = name_of(element)
        source = Source(describe(element), context.names, (own_name,) if own_name else (), context.group)
        draw = {"text": self._texts, "image": self._image}.get(element.tag, self._curves)
        return [entity.moved(context.matrix[:2]).checked() for entity in draw(element, context, source)]

    def _style(self, context: _Context, properties: Properties) -> Style | None:
        if context.geometry_only:
            return Style(filled=True)
        scale = float(np.sqrt(abs(np.linalg.det(context.matrix))))
        return self._painter.style(properties, context.layer or "0", scale)

    def _curves(self, element: Element, context: _Context, source: Source) -> list[Entity]:
        properties = context.properties
        style = self._style(context, properties)
        if style is None or (style.filled and element.tag == "line"):
            self._findings.note(HIDDEN, count=not context.geometry_only)
            return []
        has_markers = any(properties[name] != "none" for name in MARKERS)
        if has_markers and element.tag in ("path", "line", "polyline", "polygon"):
            self._findings.note(NOT_UNDERSTOOD, f"the markers of {describe(element)}")
        if properties["clip-rule"].lower() == "evenodd":
            self._even_odd.add(source)
        outlines = subpaths(element.tag, properties, context.viewport, close=style.filled)
        return [Curve(tuple(segments), style, source) for segments in outlines]

    def _texts(self, element: Element, context: _Context, source: Source) -> list[Entity]:
        typesetter = Typesetter(self._styles, partial(self._style, context), context.viewport, self._findings)
        texts: list[Entity] = list(typesetter.texts(element, context.properties, source))
        if not texts and "".join(element.itertext()).strip():
            self._findings.note(HIDDEN, count=not context.geometry_only)
        return texts

    def _image(self, element: Element, context: _Context, source: Source) -> list[Entity]:
        if context.properties["visibility"].lower() in ("hidden", "collapse"):
            self._findings.note(HIDDEN, count=not context.geometry_only)
            return []
        if (data := embedded_data(element)) is None:
            self._findings.note(NOT_EMBEDDED, source.element, count=not context.geometry_only)
            return []
        found = image(data, context.properties, context.viewport, Style(context.layer or "0"), source)
        return [found] if found else []

    def _box(self, element: Element, context: _Context) -> Box:
        """Around the element's geometry, in its own user units."""
        if element not in self._boxes:
            entities = self._contents(element, replace(context, matrix=np.eye(3), geometry_only=True))
            traces = trace_all([entity for entity in entities if isinstance(entity, Curve)], 1e-4)
            boxes = [ring for entity in entities if isinstance(entity, Image) for ring in entity.rings()]
            points = np.concatenate([trace.middle for trace in traces] + boxes or [np.zeros((1, 2))])
            (x, y), (width, height) = points.min(axis=0), np.ptp(points, axis=0)
            self._boxes[element] = float(x), float(y), float(width), float(height)
        return self._boxes[element]

    def _clipped(self, entities: list[Entity], element: Element, context: _Context) -> list[Entity]:
        value = context.properties.get("clip-path", "none")
        if value.lower() == "none" or not entities:
            return entities
        reference = REFERENCE.fullmatch(value)
        clip = self._structure.by_id.get(reference[1]) if reference else None
        if clip is None or clip.tag != "clipPath" or clip in context.clips or clip.find("text") is not None:
            self._findings.note(NOT_UNDERSTOOD, f"the clipping path of {describe(element)}")
            return entities
        self._structure.count(clip)
        properties = self._styles.computed(clip, INHERITED)
        matrix = context.matrix @ own_transform(
            properties, context.viewport, lambda: self._box(element, context)
        )
        if clip.get("clipPathUnits") == "objectBoundingBox":
            x, y, width, height = self._box(element, context)
            matrix = matrix @ translation(x, y) @ np.diag([width, height, 1])
        inside = _Context(
            matrix, context.viewport, properties, clips=(*context.clips, clip), geometry_only=True
        )
        outlines = [entity for child in clip for entity in self._walk(child, inside)]
        entities = self._trimmed(entities, self._area(outlines), context)
        return self._clipped(entities, element, replace(context, properties=properties, clips=inside.clips))

    def _trimmed(self, entities: list[Entity], window: Shape, context: _Context) -> list[Entity]:
        findings = Findings(self._findings.path) if context.geometry_only else self._findings
        return clipped(entities, window, self._settings.tolerance, findings)

    def _area(self, outlines: list[Entity]) -> Shape:
        """What filling them would cover."""
        curves = [entity for entity in outlines if isinstance(entity, Curve)]
        rings = defaultdict(list)
        for curve, trace in zip(curves, trace_all(curves, self._settings.tolerance)):
            if not (area := filled_area(trace.middle)).is_empty:
                rings[curve.source].append((area, shapely.LinearRing(trace.middle).is_ccw))
        areas = []
        for source, own in rings.items():
            (area, way), *smaller = sorted(own, key=lambda ring: -ring[0].area)
            for other, other_way in smaller:
                cancels = source in self._even_odd or other_way != way
                area = area.symmetric_difference(other) if cancels else area.union(other)
            areas.append(area)
        return polygonal(shapely.union_all(areas))


def _offset(properties: Properties, viewport: Size) -> np.ndarray:
    return translation(length(properties.get("x"), viewport[0]), length(properties.get("y"), viewport[1]))


def _new_viewport(element: Element, context: _Context) -> tuple[_Context, Shape | None]:
    """Inside a symbol or an inner <svg>; and the area that it is clipped to, if it is."""
    matrix = context.matrix @ _offset(context.properties, context.viewport)
    stated = element.attrib | (context.use.attrib if context.use is not None else {})
    width = length(stated.get("width", "auto").replace("auto", "100%"), context.viewport[0])
    height = length(stated.get("height", "auto").replace("auto", "100%"), context.viewport[1])
    window = None
    if (
        context.properties.get("overflow", "hidden").lower() in ("hidden", "scroll", "clip")
        and width * height > 0
    ):
        corners = np.array([(0, 0), (width, 0), (width, height), (0, height)])
        window = filled_area(move_points(matrix[:2], corners))
    if (box := view_box(element)) is None:
        return replace(context, matrix=matrix, viewport=(width, height)), window
    return replace(
        context, matrix=matrix @ fitted(element, box, width, height), viewport=(box[2], box[3])
    ), window

"""What an SVG document shows, as format-neutral artwork.

The tree is walked here, and not by svgelements, whose parser draws unused symbols and markers, and passes
over broken shapes in silence.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
import svgelements

from gpunest.errors import InputError, naming
from gpunest.io.readers.bulk import Bulk
from gpunest.io.readers.svg.shapes import (
    NUMBER,
    SHAPES,
    fitted,
    length,
    point_count,
    subpaths,
    transform,
    view_box,
)
from gpunest.model.artwork import CAP_HEIGHT, Curve, Entity, Style, Text

MAX_DEPTH = 250
GROUPS = {"g", "a", "switch", "svg"}
INHERITED = {"fill": "black", "stroke": "none", "color": "black", "visibility": "visible", "font-size": "16"}
INHERITED |= {"stroke-dasharray": "none", "text-anchor": "start", "fill-opacity": "1", "stroke-opacity": "1"}
Properties = dict[str, str]
Size = tuple[float, float]


def _declarations(text: str) -> Properties:
    pairs = (item.partition(":") for item in text.split(";"))
    return {name.strip().lower(): value.replace("!important", "").strip() for name, _, value in pairs}


def _style_rules(root: Element) -> dict[str, Properties]:
    """The style sheets' rules for simple selectors, which is what drawing programs write."""
    rules: dict[str, Properties] = {}
    for sheet in root.iter("style"):
        for rule in re.sub(r"(?s)/\*.*?(\*/|$)", "", "".join(sheet.itertext())).split("}"):
            selectors, _, body = rule.rpartition("{")
            for selector in selectors.split(","):
                rules.setdefault(selector.strip(), {}).update(_declarations(body))
    return rules


def _is_zero(text: str) -> bool:
    return bool(re.fullmatch(r"0*\.?0+%?", text.strip()))


class Walker:
    def __init__(self, root: Element) -> None:
        self._root, self._rules = root, _style_rules(root)
        self._by_id = {element.get("id"): element for element in root.iter()}
        self._bulks: dict[Element, Bulk] = {}
        self.skipped: Counter[str] = Counter()

    def entities(self, matrix: np.ndarray, viewport: Size) -> list[Entity]:
        self._bulk(self._root, ()).check("the drawing, with each use expanded,")
        properties = self._properties(self._root, INHERITED)
        return [
            entity for child in self._root for entity in self._walk(child, matrix, viewport, properties, None)
        ]

    def _target(self, use: Element) -> Element:
        link = use.get("href", "").strip()
        if not link.startswith("#") or link[1:] not in self._by_id:
            raise InputError(f"a use element refers to {link!r:.60}, which is not in this file")
        return self._by_id[link[1:]]

    def _bulk(self, element: Element, within: tuple[Element, ...]) -> Bulk:
        if element not in self._bulks:
            if element in within or len(within) > MAX_DEPTH:
                raise InputError(f"a use element leads back to itself, or more than {MAX_DEPTH} levels down")
            children = [self._target(element)] if element.tag == "use" else list(element)
            inside = [self._bulk(child, (*within, element)) for child in children if child.tag != "defs"]
            points = point_count(element.get("d") or element.get("points") or "")
            self._bulks[element] = sum(inside, Bulk(1, points))
        return self._bulks[element]

    def _properties(self, element: Element, parent: Properties) -> Properties:
        classes = [f"{tag}.{name}" for tag in ("", element.tag) for name in element.get("class", "").split()]
        own = dict(element.attrib)
        for selector in ("*", element.tag, *classes, f"#{element.get('id')}"):
            own |= self._rules.get(selector, {})
        own |= _declarations(element.get("style", ""))
        return {name: parent[name] for name in INHERITED} | {
            k: v.strip() for k, v in own.items() if v != "inherit"
        }

    def _walk(
        self,
        element: Element,
        matrix: np.ndarray,
        viewport: Size,
        parent: Properties,
        layer: str | None,
        use: Element | None = None,
    ) -> Iterator[Entity]:
        tag, properties = element.tag, self._properties(element, parent)
        self.skipped["image"] += tag == "image"
        if tag not in (*SHAPES, *GROUPS, "use", "text") and not (tag == "symbol" and use is not None):
            return
        if properties.get("display", "").lower() == "none" or _is_zero(properties.get("opacity", "1")):
            self.skipped["hidden element"] += 1
            return
        self.skipped["clipping path"] += properties.get("clip-path", "none") != "none"
        with naming(f"<{tag}> {element.get('id', '')}".strip()):
            matrix = matrix @ transform(properties.get("transform"))
            if tag in ("use", "svg", "symbol"):
                matrix, viewport = self._placed(element, use, matrix, viewport)
            if tag in (*SHAPES, "text"):
                yield from self._drawn(element, matrix, viewport, properties, layer or "0")
                return
        if tag == "g" and (layer is None or element.get("groupmode") == "layer"):
            layer = element.get("label") or element.get("data-name") or element.get("id")
        if tag == "use":
            yield from self._walk(self._target(element), matrix, viewport, properties, layer, element)
        children = [
            child
            for child in element
            if tag != "switch" or not (child.get("requiredExtensions") or child.tag == "foreignObject")
        ]
        for child in children[: 1 if tag == "switch" else None]:
            yield from self._walk(child, matrix, viewport, properties, layer)

    def _placed(
        self, element: Element, use: Element | None, matrix: np.ndarray, viewport: Size
    ) -> tuple[np.ndarray, Size]:
        x, y = (length(element.get(name), whole) for name, whole in zip("xy", viewport))
        matrix = matrix @ np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])
        if element.tag == "use" or (box := view_box(element)) is None:
            return matrix, viewport
        stated = element.attrib | (use.attrib if use is not None else {})
        width, height = (
            length(stated.get(name, "100%"), whole) for name, whole in zip(("width", "height"), viewport)
        )
        return matrix @ fitted(element, box, width, height), (box[2], box[3])

    def _drawn(
        self, element: Element, matrix: np.ndarray, viewport: Size, properties: Properties, layer: str
    ) -> Iterator[Entity]:
        stroke, fill = (self._paint(properties, name) for name in ("stroke", "fill"))
        if not (colour := stroke or fill) or properties["visibility"].lower() in ("hidden", "collapse"):
            self.skipped["hidden element"] += 1
            return
        scale = float(np.sqrt(abs(np.linalg.det(matrix))))
        dashes = (
            [float(number) * scale for number in re.findall(NUMBER, properties["stroke-dasharray"])]
            if stroke
            else []
        )
        dashes = [(-1) ** index * dash for index, dash in enumerate(dashes * (1 + len(dashes) % 2))]
        style = Style(
            layer, colour, dashes=tuple(dashes) if min(dashes, default=0) < 0 else (), filled=not stroke
        )
        if element.tag == "text":
            yield from (
                text.moved(matrix[:2])
                for text in self._texts(element, viewport, properties, replace(style, filled=False))
            )
        else:
            yield from (
                Curve(tuple(segments), style).moved(matrix[:2])
                for segments in subpaths(element, viewport, close=not stroke)
            )

    def _texts(
        self, element: Element, viewport: Size, properties: Properties, style: Style
    ) -> Iterator[Text]:
        spans = [span for span in element if span.get("y") is not None]
        for span in spans if spans and not (element.text or "").strip() else [element]:
            own = self._properties(span, properties)
            anchor = [
                length((re.split(r"[\s,]+", span.get(name, element.get(name, "0")).strip()))[0], whole)
                for name, whole in zip("xy", viewport)
            ]
            size = length(own["font-size"] if re.match(NUMBER, own["font-size"]) else "16", 16) * CAP_HEIGHT
            align = {"middle": 1, "end": 2}.get(own["text-anchor"], 0), 0
            if words := " ".join("".join(span.itertext()).split()):
                yield Text(words, np.array(anchor), np.diag([size, -size]), style, align)

    def _paint(self, properties: Properties, name: str) -> str | None:
        paint = properties["color"] if properties[name].lower() == "currentcolor" else properties[name]
        if paint.lower() in ("none", "transparent") or _is_zero(properties[f"{name}-opacity"]):
            return None
        try:
            return svgelements.Color(paint).hexrgb or "#000000"
        except ValueError:
            return "#000000"

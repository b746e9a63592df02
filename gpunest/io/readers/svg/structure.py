"""An SVG document's tree: its references, its size with those expanded, and its layers and groups."""

import re
from xml.etree.ElementTree import Element

from gpunest.errors import InputError
from gpunest.io.readers.bulk import Bulk
from gpunest.io.readers.svg.shapes import SHAPES, point_count
from gpunest.io.readers.xml_tree import LINE

MAX_DEPTH = 250
_LAYER_ID = re.compile(r"(layer|ebene|calque|capa|livello|laag|page|surface|artboard)[\s_-]*\d*_?", re.I)


def name_of(element: Element) -> str | None:
    return element.get("label") or element.get("data-name") or element.get("id")


def title(element: Element) -> str:
    return f"<{element.tag}> {name_of(element) or ''}".strip()[:60]


def describe(element: Element) -> str:
    return f"{title(element)} (line {element.get(LINE)})"


def is_layer(element: Element) -> bool:
    return element.get("groupmode") == "layer"


def shown_children(element: Element) -> list[Element]:
    if element.tag != "switch":
        return list(element)
    plain = (child for child in element if not child.get("requiredExtensions"))
    return [child for child in plain if child.tag not in ("foreignObject", "title", "desc", "metadata")][:1]


class Structure:
    def __init__(self, root: Element) -> None:
        self.by_id = {element.get("id"): element for element in reversed(list(root.iter()))}
        self.is_exhausted = False  # Whether the drawing has passed its limit.
        self._bulks: dict[Element, Bulk] = {}
        self._taken = Bulk()
        self.count(root)
        self._wrappers = _wrappers(root)

    def target(self, use: Element) -> Element:
        link = use.get("href", "").strip()
        if not link.startswith("#") or link[1:] not in self.by_id:
            raise InputError(f"it refers to {link!r:.60}, which is not in this file")
        return self.by_id[link[1:]]

    def is_group(self, element: Element) -> bool:
        """Whether it can be one part under --groups."""
        is_container = element.tag in ("g", "use")
        is_named_layer = is_layer(element) or _LAYER_ID.fullmatch(element.get("id", ""))
        return is_container and not is_named_layer and element not in self._wrappers

    def count(self, element: Element) -> None:
        """Count the element against the limits, before it is read."""
        self.is_exhausted = True
        self._taken += self._bulk(element, ())
        self._taken.check("the drawing, with each use expanded,")
        self.is_exhausted = False

    def _bulk(self, element: Element, within: tuple[Element, ...]) -> Bulk:
        if element not in self._bulks:
            if element in within or len(within) > MAX_DEPTH:
                raise InputError(f"a use element leads back to itself, or more than {MAX_DEPTH} levels down")
            children = list(element)
            if element.tag == "use":
                target = self.by_id.get(element.get("href", "").strip()[1:])
                children = [] if target is None else [target]
            inside = [self._bulk(child, (*within, element)) for child in children if child.tag != "defs"]
            points = point_count(element.get("d") or element.get("points") or "")
            self._bulks[element] = sum(inside, Bulk(1, points))
        return self._bulks[element]


def _wrappers(root: Element) -> set[Element]:
    """Nameless groups around the whole drawing, which only set its style or its scale."""
    wrappers, parent = set[Element](), root
    while True:
        drawn = [child for child in parent if child.tag in (*SHAPES, "g", "use", "text", "switch")]
        if len(drawn) != 1 or not any(child.tag in ("g", "use") for child in drawn[0]):
            return wrappers
        parent = drawn[0]
        if name_of(parent) and not (is_layer(parent) or _LAYER_ID.fullmatch(parent.get("id", ""))):
            return wrappers
        wrappers.add(parent)

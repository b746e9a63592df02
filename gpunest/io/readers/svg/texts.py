"""SVG's text: its words, place and size, but not its font."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from gpunest.io.readers.svg.lengths import NUMBER, Size, length, split_length
from gpunest.io.readers.svg.styles import Properties, Styles
from gpunest.model.artwork import CAP_HEIGHT, Source, Style, Text

FONT_SIZE = re.compile(rf"(?:^|\s)({NUMBER}(?:px|pt|mm|cm|in|em|%))(?:[/\s]|$)")


def with_font_size(properties: Properties, parent: Properties) -> Properties:
    """With the size in user units, so that children can be relative to it."""
    size = properties["font-size"]
    if (
        "font" in properties
        and size is parent["font-size"]
        and (found := FONT_SIZE.search(properties["font"]))
    ):
        size = found[1]
    if size is parent["font-size"]:
        return properties
    around = float(parent["font-size"])
    if not re.fullmatch(rf"{NUMBER}(px|pt|pc|mm|cm|in|em|%)?", size):
        return properties | {"font-size": parent["font-size"]}
    value, unit = split_length(size)
    return properties | {"font-size": repr(value * around if unit == "em" else length(size, around))}


def texts(
    element: Element, properties: Properties, styles: Styles, viewport: Size, style: Style, source: Source
) -> Iterator[Text]:
    """One for each line."""
    rows = [span for span in element if span.get("y") is not None or span.get("dy") is not None]
    if not rows or (element.text or "").strip():
        rows = [element]
    y = _first(element.get("y"), viewport[1])
    for row in rows:
        own = properties if row is element else with_font_size(styles.computed(row, properties), properties)
        size = float(own["font-size"])
        x = _first(row.get("x", element.get("x")), viewport[0])
        y = _first(row.get("y"), viewport[1]) if row.get("y") else y
        y += _first(row.get("dy"), viewport[1], size)
        words = " ".join("".join(row.itertext()).split())
        if words and own.get("display") != "none":
            align = {"middle": 1, "end": 2}.get(own["text-anchor"], 0), 0
            yield Text(words, np.array([x, y]), CAP_HEIGHT * np.diag([size, -size]), style, align, source)


def _first(listed: str | None, whole: float, font_size: float = 16) -> float:
    first = re.split(r"[\s,]+", (listed or "").strip())[0] or "0"
    value, unit = split_length(first)
    return value * font_size if unit == "em" else length(first, whole)

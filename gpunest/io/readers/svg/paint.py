"""How an element is painted, and so whether it can be seen."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from gpunest.io.readers.colours import parse_colour
from gpunest.io.readers.findings import Findings
from gpunest.io.readers.svg.lengths import NUMBER
from gpunest.io.readers.svg.styles import INHERITED, NOT_UNDERSTOOD, Properties, Styles
from gpunest.model.artwork import Style

BLACK = "#000000"
REFERENCE = re.compile(r"""url\(\s*["']?#([^"')]*)["']?\s*\)\s*(.*)""", re.I)


def is_transparent(opacity: str) -> bool:
    number = re.fullmatch(rf"({NUMBER})%?", opacity)
    return number is not None and float(number[1]) <= 0


class Painter:
    def __init__(self, styles: Styles, by_id: Mapping[str | None, Element], findings: Findings) -> None:
        self._styles, self._by_id, self._findings = styles, by_id, findings

    def style(self, properties: Properties, layer: str, scale: float) -> Style | None:
        """The stroke's if there is one, else the fill's; None if nothing shows."""
        stroke = self._colour(properties, "stroke")
        colour = stroke or self._colour(properties, "fill")
        if colour is None or properties["visibility"].lower() in ("hidden", "collapse"):
            return None
        dashes = _dashes(properties["stroke-dasharray"], scale) if stroke else ()
        return Style(layer, colour, dashes=dashes, filled=not stroke)

    def _colour(self, properties: Properties, name: str) -> str | None:
        paint = properties[name]
        if is_transparent(properties[f"{name}-opacity"]):
            return None
        if reference := REFERENCE.fullmatch(paint):
            if (server := self._by_id.get(reference[1])) is not None:
                return self._first_visible_stop(server)
            paint = reference[2] or "none"
        return self._plain(properties["color"] if paint.lower() == "currentcolor" else paint)

    def _plain(self, paint: str) -> str | None:
        if paint.lower() == "none":
            return None
        colour = parse_colour(re.sub(r"\s+(icc-color|icc-named-color|device-cmyk)\(.*", "", paint))
        if colour is None:
            self._findings.note(NOT_UNDERSTOOD, f"the colour {paint:.40}, which was taken for black")
            return BLACK
        return colour[0] if colour[1] > 0 else None

    def _first_visible_stop(self, server: Element) -> str | None:
        """Of a gradient. A pattern has none, and counts as black."""
        stops = server.findall("stop") or self._by_id.get(server.get("href", "")[1:], server).findall("stop")
        for stop in (self._styles.computed(stop, INHERITED) for stop in stops):
            colour = self._plain(stop.get("stop-color", "black"))
            if colour and not is_transparent(stop.get("stop-opacity", "1")):
                return colour
        return None if stops else BLACK


def _dashes(listed: str, scale: float) -> tuple[float, ...]:
    lengths = [float(number) * scale for number in re.findall(NUMBER, listed)]
    if len(lengths) % 2:
        lengths *= 2
    if not any(lengths[1::2]) or min(lengths) < 0:
        return ()
    return tuple(-length if index % 2 else length for index, length in enumerate(lengths))

"""SVG's text: its words, and the place, size, colour and font of each span."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

import numpy as np

from gpunest.io.readers.findings import Findings
from gpunest.io.readers.svg.fonts import LENGTH, font_length, font_of, with_font_size
from gpunest.io.readers.svg.lengths import Size
from gpunest.io.readers.svg.structure import describe
from gpunest.io.readers.svg.styles import NOT_UNDERSTOOD, Properties, Styles
from gpunest.model.artwork import CAP_HEIGHT, Source, Style, Text

SPANS = ("tspan", "a", "textPath")
UNREAD = ("rotate", "textLength", "writing-mode", "text-decoration", "shape-inside", "inline-size")
PLAIN_VALUES = ("", "0", "none", "auto", "lr", "lr-tb", "horizontal-tb")
ALIGNMENTS = {"middle": 1, "end": 2}
# How far the baseline lies below the given place, and above it for a shift. Both are shares of the size.
BASELINES = {
    "middle": CAP_HEIGHT / 2.8,
    "central": CAP_HEIGHT / 2,
    "hanging": CAP_HEIGHT,
    "text-before-edge": 0.9,
}
SHIFTS = {"super": 1 / 3, "sub": -1 / 5}


@dataclass(eq=False)
class _Look:
    """Of one element's own letters."""

    properties: Properties
    style: Style | None  # None if they cannot be seen, though they take their room.
    rise: float


@dataclass
class _Letter:
    character: str
    look: _Look
    place: dict[str, float] = field(default_factory=dict)  # Any of x, y, dx and dy.


class Typesetter:
    """For one text element. `paint` gives the style that properties come to."""

    def __init__(
        self, styles: Styles, paint: Callable[[Properties], Style | None], viewport: Size, findings: Findings
    ) -> None:
        self._styles, self._paint, self._viewport, self._findings = styles, paint, viewport, findings
        self._letters: list[_Letter] = []

    def texts(self, element: Element, properties: Properties, source: Source) -> Iterator[Text]:
        """One for each row. A row begins wherever a letter has an x of its own."""
        self._add(element, properties, 0.0)
        letters = self._letters
        starts = [index for index, letter in enumerate(letters) if index == 0 or "x" in letter.place]
        y = 0.0
        for start, end in zip(starts, [*starts[1:], len(letters)]):
            row = letters[start:end]
            while len(row) > 1 and row[-1].character == " ":
                row.pop()
            text, y = _row(row, y, source)
            if text:
                yield text

    def _add(self, element: Element, properties: Properties, rise: float) -> None:
        for name in UNREAD:
            if properties.get(name, "") not in PLAIN_VALUES:
                self._findings.note(NOT_UNDERSTOOD, f"the {name} of {describe(element)}")
        first, look = len(self._letters), _Look(properties, self._paint(properties), rise)
        self._add_words(element.text, look)
        for child in element:
            if child.tag in SPANS:
                own = with_font_size(self._styles.computed(child, properties), properties)
                if own.get("display", "").lower() != "none":
                    self._add(child, own, rise + _shift(own, float(properties["font-size"])))
            self._add_words(child.tail, look)
        for name, whole in zip(("x", "y", "dx", "dy"), 2 * self._viewport):
            values = re.split(r"[\s,]+", element.get(name, "").strip())
            for letter, value in zip(self._letters[first:], filter(None, values)):
                letter.place.setdefault(name, font_length(value, whole, float(properties["font-size"])))

    def _add_words(self, words: str | None, look: _Look) -> None:
        for character in re.sub(r"[ \t\r\n]+", " ", words or ""):
            if character != " " or (self._letters and self._letters[-1].character != " "):
                self._letters.append(_Letter(character, look))


def _shift(properties: Properties, size: float) -> float:
    shift = properties.get("baseline-shift", "").lower()
    return font_length(shift, size, size) if re.fullmatch(LENGTH, shift) else size * SHIFTS.get(shift, 0.0)


def _row(letters: list[_Letter], y: float, source: Source) -> tuple[Text | None, float]:
    """The row, unless none of it shows, and the y at which it ends."""
    starts = [0] + [
        index
        for index, (last, letter) in enumerate(zip(letters, letters[1:]), 1)
        if letter.look is not last.look or "y" in letter.place or any(letter.place.values())
    ]
    left = letters[0].place.get("x", 0.0) + letters[0].place.get("dx", 0.0)
    x, spans = left, []
    for start, end in zip(starts, [*starts[1:], len(letters)]):
        look, place = letters[start].look, letters[start].place
        x += place.get("dx", 0.0) if start else 0.0
        y = place.get("y", y) + place.get("dy", 0.0)
        size = float(look.properties["font-size"])
        baseline = y - look.rise + size * BASELINES.get(look.properties["dominant-baseline"], 0.0)
        words = "".join(letter.character for letter in letters[start:end])
        axes = CAP_HEIGHT * np.diag([size, -size])
        style = replace(look.style or Style(), filled=False)
        span = Text(words, np.array([x, baseline]), axes, style, source=source, font=font_of(look.properties))
        x += span.width * CAP_HEIGHT * size
        if look.style and size > 0:
            spans.append(span)
    words = "".join(span.text for span in spans).strip()
    if not words:
        return None, y
    align = ALIGNMENTS.get(letters[0].look.properties["text-anchor"], 0)
    whole = replace(spans[0], text=words, align=(align, 0))
    if len(spans) == 1:
        return whole, y
    back = np.array([[1, 0, -(x - left) * align / 2], [0, 1, 0]])
    return replace(whole, spans=tuple(span.moved(back) for span in spans)), y

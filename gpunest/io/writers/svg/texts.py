"""Text and points as SVG elements. Browsers round tiny font sizes, so text has one size, and is scaled."""

import re

import numpy as np

from gpunest.io.writers.svg.markup import numbers, text
from gpunest.model.artwork import CAP_HEIGHT, LINE_PITCH, Text

FONT_SIZE = 16
CAPITAL = FONT_SIZE * CAP_HEIGHT
ANCHORS = ("", ' text-anchor="middle"', ' text-anchor="end"')


def lettering(entity: Text) -> list[str]:
    """The entity is in SVG's coordinates, whose y runs down."""
    if not entity.text:  # A point: a dot that has no length.
        return [
            f'<path d="M{numbers(entity.anchor)}h0" stroke="{entity.style.colour}" stroke-linecap="round"/>'
        ]
    axes = entity.axes * [[1], [-1]] / CAPITAL
    start = f'<text transform="matrix({numbers([*axes.ravel(), *entity.anchor])})" stroke="none"'
    start += ANCHORS[entity.align[0]]
    if entity.spans:
        return [f"{start}>{_spans(entity.spans, np.linalg.pinv(axes))}</text>"]
    rows = entity.text.split("\n")
    block = CAPITAL * (1 + LINE_PITCH * (len(rows) - 1))
    first = (0, CAPITAL - block, CAPITAL - block / 2, CAPITAL)[entity.align[1]]
    drops = [first + LINE_PITCH * CAPITAL * index for index in range(len(rows))]
    look = _look(entity, FONT_SIZE)
    return [f"{start}{look}{_length('y', drop)}>{text(row)}</text>" for row, drop in zip(rows, drops)]


def _spans(spans: tuple[Text, ...], to_own_units: np.ndarray) -> str:
    """Each goes on where the last one ends in the true font, and not where that was guessed to be."""
    elements, pen = [], spans[0].anchor
    for span in spans:
        dx, dy = (span.anchor - pen) @ to_own_units
        size = np.hypot(*span.axes[1] @ to_own_units) / CAP_HEIGHT
        elements.append(
            f"<tspan{_look(span, size)}{_length('dx', dx)}{_length('dy', dy)}>{text(span.text)}</tspan>"
        )
        pen = span.anchor + span.width * span.axes[0]
    return "".join(elements)


def _look(entity: Text, size: float) -> str:
    font = entity.font
    look = f' font-family="{text(_family(font.family))}" font-size="{size:.9g}" fill="{entity.style.colour}"'
    if font.weight:
        look += f' font-weight="{text(font.weight)}"'
    if font.slant:
        look += f' font-style="{text(font.slant)}"'
    return look + _length("letter-spacing", font.spacing * size)


def _family(names: str) -> str:
    """CSS wants quotes around a single name that has a word like 3D in it."""
    if re.search(r"(^| )\d|\.", names) and not re.search("[,'\"]", names):
        return f"'{names}'"
    return names or "sans-serif"


def _length(name: str, value: float) -> str:
    return f' {name}="{value:.9g}"' if abs(value) > 1e-6 else ""

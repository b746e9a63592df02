"""The font of SVG text, from its properties."""

import re

from gpunest.io.readers.svg.lengths import NUMBER, length, split_length
from gpunest.io.readers.svg.styles import Properties
from gpunest.model.artwork import Font

LENGTH = rf"{NUMBER}(px|pt|pc|mm|cm|in|em|%)?"
MEDIUM = 16.0
NAMED_SIZES = {
    "xx-small": 3 / 5,
    "x-small": 3 / 4,
    "small": 8 / 9,
    "medium": 1.0,
    "large": 6 / 5,
    "x-large": 3 / 2,
    "xx-large": 2.0,
}
RELATIVE_SIZES = {"smaller": 1 / 1.2, "larger": 1.2}


def with_font_size(properties: Properties, parent: Properties) -> Properties:
    """With the size in user units, so that children can be relative to it."""
    if properties["font-size"] is parent["font-size"]:
        return properties
    size, around = properties["font-size"].lower(), float(parent["font-size"])
    if size in NAMED_SIZES:
        resolved = MEDIUM * NAMED_SIZES[size]
    elif re.fullmatch(LENGTH, size):
        resolved = font_length(size, around, around)
    else:
        resolved = around * RELATIVE_SIZES.get(size, 1.0)
    return properties | {"font-size": repr(resolved)}


def font_length(text: str, whole: float, font_size: float) -> float:
    value, unit = split_length(text)
    return value * font_size if unit == "em" else length(text, whole)


def font_of(properties: Properties) -> Font:
    size, spacing = float(properties["font-size"]), properties["letter-spacing"]
    share = font_length(spacing, size, size) / size if size and re.fullmatch(LENGTH, spacing) else 0.0
    weight, slant = (properties[name].lower().replace("normal", "") for name in ("font-weight", "font-style"))
    return Font(properties["font-family"], weight, slant, share)

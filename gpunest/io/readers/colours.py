"""Colours in any syntax of CSS."""

import re
from functools import lru_cache


def hex_colour(text: str) -> str | None:
    """Like #00ff00; None if the text is no colour."""
    colour = parse_colour(text)
    return colour and colour[0]


@lru_cache(1024)
def parse_colour(text: str) -> tuple[str, float] | None:
    """The colour like #00ff00, and its opacity."""
    if re.fullmatch("#[0-9a-fA-F]{6}", text):
        return text.lower(), 1.0
    from tinycss2.color5 import parse_color

    try:
        colour = parse_color(text)
        if colour is None or isinstance(colour, str):
            return None
        channels = _srgb(colour.space, [value or 0.0 for value in colour.coordinates], text)
        levels = bytes(round(255 * min(max(channel, 0), 1)) for channel in channels)
    except (ValueError, ArithmeticError, AttributeError):  # As for a profile's own colour space.
        return None
    return f"#{levels.hex()}", colour.alpha


def _srgb(space: str, coordinates: list[float], text: str) -> list[float]:
    if space == "srgb":
        return coordinates
    if space == "device-cmyk":
        *inks, black = coordinates
        return [(1 - ink) * (1 - black) for ink in inks]
    from coloraide import Color  # It loads slowly, and few drawings need it.

    return Color(text).convert("srgb").coords(nans=False)

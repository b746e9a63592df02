"""A part's artwork in JSON, so that a solution file can still give the cutting file."""

import re
from typing import Any

import numpy as np

from gpunest.errors import InputError
from gpunest.io.readers.json.shapes import entry
from gpunest.model import checks
from gpunest.model.artwork import Arc, Curve, Entity, Lines, Segment, Spline, Style, Text


def _array(parent: Any, key: str, *shape: int) -> np.ndarray:
    """Finite numbers of that shape; -1 stands for any length."""
    try:
        array = np.array(entry(parent, key, list), float)
    except (ValueError, TypeError, OverflowError):
        array = np.array(np.nan)
    if (
        array.ndim != len(shape)
        or any(size not in (-1, has) for size, has in zip(shape, array.shape))
        or not np.isfinite(array).all()
    ):
        raise InputError(f'"{key}" in the artwork is not an array of numbers of the right size')
    return array


def parse_entity(data: Any) -> Entity:
    look = entry(data, "style", dict)
    if not re.fullmatch("#[0-9a-f]{6}", colour := entry(look, "colour", str)):
        raise InputError(f"a colour must be like #00ff00, not {colour!r:.40}")
    index = look.get("colour_index") and checks.whole(look["colour_index"], "a colour index", 1, 255)
    dashes = tuple(_array(look, "dashes", -1).tolist())
    style = Style(
        entry(look, "layer", str),
        colour,
        index,
        entry(look, "by_layer", bool),
        dashes,
        entry(look, "filled", bool),
    )
    if "text" in data:
        across, up = _array(data, "align", 2).astype(int).tolist()
        return Text(
            entry(data, "text", str),
            _array(data, "anchor", 2),
            _array(data, "axes", 2, 2),
            style,
            (across % 3, up % 4),
        )
    if not (segments := tuple(map(_segment, entry(data, "segments", list)))):
        raise InputError("a curve in the artwork has no segments")
    return Curve(segments, style)


def _segment(data: Any) -> Segment:
    kind = entry(data, "type", str)
    if kind == "arc":
        start, sweep = (checks.number(entry(data, key), f'"{key}"') for key in ("start", "sweep"))
        return Arc(_array(data, "centre", 2), _array(data, "axes", 2, 2), start, sweep)
    points = _array(data, "points", -1, 2)
    if kind == "lines" and len(points) > 1:
        return Lines(points)
    if kind == "spline":
        spline = Spline(points, _array(data, "weights", len(points)), _array(data, "knots", -1))
        if spline.is_sound:
            return spline
    raise InputError(f"a segment of type {kind!r:.40} in the artwork is not valid")

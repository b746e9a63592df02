"""SVG's and CSS's transforms, as 3x3 matrices."""

import re
from collections.abc import Callable

import numpy as np
import svgelements

from gpunest.errors import InputError
from gpunest.io.readers.svg.lengths import Size, length
from gpunest.io.readers.svg.styles import Properties

Box = tuple[float, float, float, float]  # x, y, width and height.
_FUNCTION = re.compile(r"(matrix|translate[xy]?|scale[xy]?|rotate|skew[xy]?)\s*\(([^()]+)\)")
_PLACES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}


def translation(x: float, y: float) -> np.ndarray:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], float)


def own_transform(properties: Properties, viewport: Size, bounding_box: Callable[[], Box]) -> np.ndarray:
    """The element's transform about its origin. The bounding box is found only if it is needed."""
    steps = [_as_function(name, properties.get(name, "none")) for name in ("translate", "rotate", "scale")]
    text = " ".join([*steps, properties.get("transform", "").lower().replace("none", "")]).strip()
    if not text:
        return np.eye(3)
    own_box = properties.get("transform-box", "view-box").lower() != "view-box"
    x, y, *size = bounding_box() if own_box else (0, 0, *viewport)
    across, down = _origin(properties.get("transform-origin", "0 0"))
    x, y = x + length(across, size[0]), y + length(down, size[1])
    return translation(x, y) @ _matrix(text, size) @ translation(-x, -y)


def _as_function(name: str, value: str) -> str:
    return "" if value.lower() == "none" else f"{name}({value.lower()})"


def _origin(text: str) -> tuple[str, str]:
    first, second, *_ = [*text.lower().replace(",", " ").split(), "center", "center"]
    if first in ("top", "bottom") or second in ("left", "right"):
        first, second = second, first
    return _PLACES.get(first, first), _PLACES.get(second, second)


def _matrix(text: str, size: list[float]) -> np.ndarray:
    def in_user_units(function: re.Match[str]) -> str:
        name, listed = function[1], function[2]
        if name == "skew" and not re.search(r"[\s,]", listed.strip()):
            return f"skewx({listed})"  # svgelements would pass over it.
        if not (name.startswith(("translate", "scale")) and re.search("[%a-df-z]", listed)):
            return function[0]
        wholes = [1, 1] if name.startswith("scale") else size[name == "translatey" :]
        values = zip(listed.replace(",", " ").split(), wholes)
        return f"{name}({' '.join(repr(length(value, whole)) for value, whole in values)})"

    try:
        if _FUNCTION.sub("", text).replace(",", "").strip():
            raise ValueError
        m = svgelements.Matrix(_FUNCTION.sub(in_user_units, text)).render(ppi=96)
        return np.array([[m.a, m.c, m.e], [m.b, m.d, m.f], [0, 0, 1]], float)
    except (ValueError, TypeError, IndexError):
        raise InputError(f"{text!r:.60} is not a transform") from None

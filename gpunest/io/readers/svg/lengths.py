"""SVG's lengths and viewports."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np

from gpunest.errors import InputError
from gpunest.model.units import MILLIMETRES

Size = tuple[float, float]
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
PHYSICAL = {unit: MILLIMETRES[unit] for unit in ("mm", "cm", "in", "pt")} | {"pc": 25.4 / 6, "q": 0.25}


def split_length(text: str) -> tuple[float, str]:
    match = re.fullmatch(rf"\s*({NUMBER})\s*([a-zA-Z%]*)\s*", text)
    if (
        not match
        or match[2].lower() not in (*PHYSICAL, "", "px", "%", "em")
        or not math.isfinite(float(match[1]))
    ):
        raise InputError(f"{text!r:.40} is not a length")
    return float(match[1]), match[2].lower()


def length(text: str | None, whole: float) -> float:
    """In user units; a percentage is of `whole`."""
    value, unit = split_length(text or "0")
    return value * (
        {"%": whole / 100, "em": 16.0}.get(unit) or PHYSICAL.get(unit, MILLIMETRES["px"]) / MILLIMETRES["px"]
    )


def view_box(element: Element) -> tuple[float, ...] | None:
    if (text := element.get("viewBox")) is None:
        return None
    box = tuple(map(float, re.findall(NUMBER, text)))
    if len(box) != 4 or not 0 < min(box[2:]) <= max(box[2:]) < math.inf:
        raise InputError(f"the viewBox {text!r:.60} is not four numbers with a size")
    return box


def fitted(element: Element, box: tuple[float, ...], width: float, height: float) -> np.ndarray:
    """From a viewBox to a viewport of that size."""
    aspect, size = element.get("preserveAspectRatio", "xMidYMid"), np.array([width, height])
    scale = size / box[2:]
    if "none" not in aspect:
        scale[:] = scale.max() if "slice" in aspect else scale.min()
    align = np.array([0 if f"{axis}Min" in aspect else 1 if f"{axis}Max" in aspect else 0.5 for axis in "xY"])
    return np.vstack([np.c_[np.diag(scale), align * (size - scale * box[2:]) - scale * box[:2]], [0, 0, 1]])

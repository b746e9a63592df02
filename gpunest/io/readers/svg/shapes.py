"""SVG's lengths, transforms and shapes, by way of svgelements."""

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
import svgelements

from gpunest.errors import InputError
from gpunest.model.artwork import Arc, Lines, Segment, Spline
from gpunest.model.units import MILLIMETRES

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
PHYSICAL = {unit: MILLIMETRES[unit] for unit in ("mm", "cm", "in", "pt")} | {"pc": 25.4 / 6, "q": 0.25}
_IN_NUMBER = bytes(ord("0" if chr(byte) in "0123456789." else " ") for byte in range(256))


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


def transform(text: str | None) -> np.ndarray:
    """As a 3x3 matrix."""
    if not text or text.strip() == "none":
        return np.eye(3)
    try:
        if not re.fullmatch(
            r"(\s*(matrix|translate[XY]?|scale[XY]?|rotate|skew[XY])\s*\([^()]+\)\s*,?)*\s*", text
        ):
            raise ValueError
        m = svgelements.Matrix(text).render(ppi=96)
        return np.array([[m.a, m.c, m.e], [m.b, m.d, m.f], [0, 0, 1]], float)
    except (ValueError, TypeError, IndexError):
        raise InputError(f"{text!r:.60} is not a transform") from None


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


def point_count(listed: str) -> int:
    """About how many points a path or a polygon lists, found without parsing it."""
    return (b" " + listed.encode(errors="replace").translate(_IN_NUMBER)).count(b" 0") // 2


def subpaths(element: Element, viewport: tuple[float, float], close: bool) -> Iterator[list[Segment]]:
    """The shape's outlines. With `close`, open ones are closed, as filling does."""

    def size(name: str, axis: int, instead: str | None = None) -> float:
        text = element.get(name, "auto")
        return length(
            element.get(instead or "", "0").replace("auto", "0") if text == "auto" else text, viewport[axis]
        )

    if element.tag in ("circle", "ellipse"):
        radii = (size("r", 0),) * 2 if element.tag == "circle" else (size("rx", 0, "ry"), size("ry", 1, "rx"))
        if min(radii) > 0:
            yield [Arc(np.array([size("cx", 0), size("cy", 1)]), np.diag(radii), 0.0, 2 * math.pi)]
        return
    if element.tag == "rect":
        x, y, width, height = size("x", 0), size("y", 1), size("width", 0), size("height", 1)
        rx, ry = min(size("rx", 0, "ry"), width / 2), min(size("ry", 1, "rx"), height / 2)
        rx, ry = (rx, ry) if min(rx, ry) > 0 else (0, 0)
        corner, right, bottom = f"A{rx} {ry} 0 0 1 ", x + width, y + height
        data = (
            f"M{x + rx} {y}H{right - rx}{corner}{right} {y + ry}V{bottom - ry}{corner}{right - rx} {bottom}"
        )
        data = f"{data}H{x + rx}{corner}{x} {bottom - ry}V{y + ry}{corner}{x + rx} {y}Z" * (
            min(width, height) > 0
        )
    elif element.tag == "line":
        data, close = f"M{size('x1', 0)} {size('y1', 1)}L{size('x2', 0)} {size('y2', 1)}", False
    elif element.tag == "path":
        data = element.get("d", "")
    else:
        data = (
            points := element.get("points", "").strip()
        ) and f"M{points}{'Z' * (element.tag == 'polygon')}"
    yield from _path(data, close)


def _path(data: str, close: bool) -> Iterator[list[Segment]]:
    try:
        if re.search(r"[^\s\d,.+\-eEMmLlHhVvCcSsQqTtAaZz]", data) or data.lstrip()[:1] not in "Mm":
            raise ValueError
        steps = list(svgelements.Path(data))
    except (ValueError, TypeError, IndexError, AttributeError, ArithmeticError):
        raise InputError(f"its path data is not valid: {data!r:.60}") from None
    segments: list[Segment] = []
    corners: list[tuple[float, float]] = []
    first = last = (0.0, 0.0)
    for step in [*steps, svgelements.Move(0, 0)]:
        moves = isinstance(step, svgelements.Move)
        if step.end is None or None in (step.end.x, step.end.y):
            raise InputError(f"its path data is not valid: {data!r:.60}")
        end, curve = (step.end.x, step.end.y), _curved(step)
        target = (first if close else last) if moves else end
        if curve is None and math.dist(target, last) > 1e-10:
            corners += [target] if corners else [last, target]
        ends_subpath = moves or isinstance(step, svgelements.Close)
        if corners and (curve or ends_subpath):
            segments, corners = [*segments, Lines(np.array(corners))], []
        if curve:
            segments.append(curve)
        if ends_subpath and segments:
            yield segments
            segments = []
        first, last = end if moves else first, end


def _curved(step: svgelements.PathSegment) -> Segment | None:
    def array(*points: svgelements.Point) -> np.ndarray:
        return np.array([(point.x, point.y) for point in points], float)

    if isinstance(step, svgelements.CubicBezier):
        return Spline.bezier(array(step.start, step.control1, step.control2, step.end))
    if isinstance(step, svgelements.QuadraticBezier):
        return Spline.bezier(array(step.start, step.control, step.end))
    if isinstance(step, svgelements.Arc) and step.sweep and step.rx and step.ry:
        centre, tilt = array(step.center)[0], float(step.get_rotation())
        axes = np.array([(math.cos(tilt), math.sin(tilt)), (-math.sin(tilt), math.cos(tilt))]) * [
            [step.rx],
            [step.ry],
        ]
        (a, b) = (
            math.atan2(y, x) for x, y in np.linalg.solve(axes.T, (array(step.start, step.end) - centre).T).T
        )
        # Its own sweep is good to eight digits only near a half turn.
        return Arc(centre, axes, a, step.sweep + math.remainder(b - a - step.sweep, 2 * math.pi))
    return None

"""SVG's shapes, by way of svgelements."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import svgelements

from gpunest.errors import InputError
from gpunest.io.readers.svg.lengths import Size, length
from gpunest.io.readers.svg.styles import Properties
from gpunest.model.artwork import Arc, Lines, Segment, Spline

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
_IN_NUMBER = bytes(ord("0" if chr(byte) in "0123456789." else " ") for byte in range(256))


def point_count(listed: str) -> int:
    """About how many points a path or a polygon lists, found without parsing it."""
    return (b" " + listed.encode(errors="replace").translate(_IN_NUMBER)).count(b" 0") // 2


def subpaths(tag: str, properties: Properties, viewport: Size, close: bool) -> Iterator[list[Segment]]:
    """The shape's outlines. With `close`, open ones are closed, as filling does."""
    wholes = (*viewport, math.hypot(*viewport) / math.sqrt(2))  # What percentages are of.

    def size(name: str, axis: int, instead: str = "") -> float:
        text = properties.get(name, "auto")
        if text == "auto":
            text = properties.get(instead, "0").replace("auto", "0")
        return length(text, wholes[axis])

    if tag in ("circle", "ellipse"):
        radii = (size("r", 2),) * 2 if tag == "circle" else (size("rx", 0, "ry"), size("ry", 1, "rx"))
        if min(radii) > 0:
            yield [Arc(np.array([size("cx", 0), size("cy", 1)]), np.diag(radii), 0.0, 2 * math.pi)]
        return
    if tag == "rect":
        box = size("x", 0), size("y", 1), size("width", 0), size("height", 1)
        data = _rectangle(*box, size("rx", 0, "ry"), size("ry", 1, "rx"))
    elif tag == "line":
        data = f"M{size('x1', 0)} {size('y1', 1)}L{size('x2', 0)} {size('y2', 1)}"
    elif tag == "path":
        data = properties.get("d", "none")
        data = "" if data == "none" else data.removeprefix("path(").strip("\"') ")
    else:
        points = properties.get("points")
        data = f"M{points}{'Z' * (tag == 'polygon')}" if points else ""
    yield from _path(data, close)


def _rectangle(x: float, y: float, width: float, height: float, rx: float, ry: float) -> str:
    if min(width, height) <= 0:
        return ""
    right, bottom = x + width, y + height
    if min(rx, ry) <= 0:
        return f"M{x} {y}H{right}V{bottom}H{x}Z"
    rx, ry = min(rx, width / 2), min(ry, height / 2)
    corner = f"A{rx} {ry} 0 0 1 "
    upper = f"M{x + rx} {y}H{right - rx}{corner}{right} {y + ry}V{bottom - ry}{corner}{right - rx} {bottom}"
    return f"{upper}H{x + rx}{corner}{x} {bottom - ry}V{y + ry}{corner}{x + rx} {y}Z"


class _Path(svgelements.Path):
    """S reflects a control point only after C or S, and T only after Q or T. svgelements does so after all."""

    def smooth_cubic(self, *points: Any, **details: Any) -> Any:
        if isinstance(self[-1], svgelements.QuadraticBezier):
            return self.cubic(self.current_point, *points, **details)
        return super().smooth_cubic(*points, **details)

    def smooth_quad(self, *points: Any, **details: Any) -> Any:
        if isinstance(self[-1], svgelements.CubicBezier):
            return self.quad(self.current_point, *points, **details)
        return super().smooth_quad(*points, **details)


def _path(data: str, close: bool) -> Iterator[list[Segment]]:
    try:
        if re.search(r"[^\s\d,.+\-eEMmLlHhVvCcSsQqTtAaZz]", data) or data.lstrip()[:1] not in "Mm":
            raise ValueError
        steps = list(_Path(data))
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

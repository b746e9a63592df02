"""Curves as polylines that keep to one side of them, so that a part's polygon holds its true outline.

Every curve is cut into flat rational Bezier pieces. Such a piece lies in the hull of its control points,
which gives a bound on either side of its chord.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpunest.errors import InputError
from gpunest.model.artwork import Arc, Curve, Lines, Segment, Spline
from gpunest.model.checks import MAX_VERTICES

RELATIVE_TOLERANCE = 3e-4  # Of a segment's size, so that small holes keep their area too.
FINEST = 0.02  # Of the tolerance.
MOST_PIECES = 4096  # Of one segment.


@dataclass(frozen=True)
class Trace:
    """Three polylines with the same ends: through points of the curve, and never right or left of it."""

    middle: np.ndarray
    left: np.ndarray
    right: np.ndarray

    def reversed(self) -> "Trace":
        middle = self.middle[::-1]
        if self.left is self.right:
            return Trace(middle, middle, middle)
        return Trace(middle, self.right[::-1], self.left[::-1])

    @staticmethod
    def joined(traces: "list[Trace]") -> "Trace":
        middle = _joined([trace.middle for trace in traces])
        if all(trace.left is trace.right for trace in traces):  # Straight lines only.
            return Trace(middle, middle, middle)
        return Trace(middle, _joined([one.left for one in traces]), _joined([one.right for one in traces]))


def _joined(lines: list[np.ndarray]) -> np.ndarray:
    """Without repeated points, and exactly closed if it is so but for rounding."""
    if len(lines) == 1 and len(lines[0]) == 2:
        return lines[0]
    points = np.concatenate(lines)
    is_new = np.ones(len(points), bool)
    is_new[1:] = np.abs(points[1:] - points[:-1]).max(axis=1) > 1e-9
    kept = points[is_new]
    if len(kept) > 2 and math.dist(kept[0], kept[-1]) < 1e-9:
        kept[-1] = kept[0]
    return kept if len(kept) > 1 else points[[0, -1]]


def trace(curve: Curve, tolerance: float) -> Trace:
    return trace_all([curve], tolerance)[0]


def trace_all(curves: Sequence[Curve], tolerance: float) -> list[Trace]:
    """Splines of one degree are flattened together: drawings hold thousands."""
    segments = [segment for curve in curves for segment in curve.segments]
    traces: dict[Segment, Trace] = {}
    for degree in {segment.degree for segment in segments if isinstance(segment, Spline)}:
        splines = [
            segment for segment in segments if isinstance(segment, Spline) and segment.degree == degree
        ]
        traces.update(zip(splines, _trace_splines(splines, tolerance)))
    vertices = 0
    for segment in segments:
        if isinstance(segment, Lines):
            traces[segment] = Trace(segment.points, segment.points, segment.points)
        elif isinstance(segment, Arc):
            traces[segment] = _trace_arc(segment, tolerance)
        _check_size(vertices := vertices + len(traces[segment].middle))
    return [Trace.joined([traces[segment] for segment in curve.segments]) for curve in curves]


def _check_size(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(f"the curves take more than {MAX_VERTICES:,} vertices; use a larger --tolerance")


def beziers(spline: Spline) -> np.ndarray:
    """[span, control point, (w * x, w * y, w)]"""
    weights, degree, knots = spline.weights[:, None], spline.degree, spline.knots
    weighted = np.hstack([spline.points * weights, weights])
    if len(weighted) == degree + 1 and knots[0] == knots[degree] and knots[degree + 1] == knots[-1]:
        return weighted[None]
    breaks = np.unique(knots[degree:-degree])
    if np.array_equal(knots, np.r_[breaks[0], breaks.repeat(degree), breaks[-1]]):  # Bezier pieces already.
        return weighted[degree * np.arange(len(breaks) - 1)[:, None] + np.arange(degree + 1)]
    from scipy.interpolate import BSpline

    # On each span the spline is a polynomial, which a few samples determine.
    t, k = (np.arange(degree + 1)[:, None] + 0.5) / (degree + 1), np.arange(degree + 1)
    bernstein = np.array([math.comb(degree, j) for j in k]) * t**k * (1 - t) ** (degree - k)
    samples = BSpline(spline.knots, weighted, degree)(breaks[:-1, None] + np.diff(breaks)[:, None] * t.T)
    return np.linalg.inv(bernstein) @ samples


def halved(pieces: np.ndarray) -> np.ndarray:
    """Each Bezier piece as two, by de Casteljau's construction."""
    rows = [pieces]
    while rows[-1].shape[1] > 1:
        rows.append((rows[-1][:, :-1] + rows[-1][:, 1:]) / 2)
    halves = (
        np.stack([row[:, 0] for row in rows], axis=1),
        np.stack([row[:, -1] for row in rows[::-1]], axis=1),
    )
    return np.stack(halves, axis=1).reshape(-1, *pieces.shape[1:])


def _fine_enough(tolerance: float, size: Any) -> Any:
    return np.clip(RELATIVE_TOLERANCE * size, FINEST * tolerance, tolerance)


def _all_beziers(splines: list[Spline]) -> tuple[np.ndarray, np.ndarray]:
    """The pieces of splines of one degree, and the spline of each."""
    first = splines[0]
    is_bezier = len(np.unique(first.knots)) == 2 and len(first.points) == first.degree + 1
    if is_bezier and all(one.knots is first.knots for one in splines):  # As all of SVG's are.
        points = np.array([one.points for one in splines])
        weights = np.array([one.weights for one in splines])[..., None]
        return np.dstack([points * weights, weights]), np.arange(len(splines))
    spans = [beziers(spline) for spline in splines]
    return np.concatenate(spans), np.repeat(np.arange(len(spans)), [len(span) for span in spans])


def _trace_splines(splines: list[Spline], tolerance: float) -> list[Trace]:
    pieces, owner = _all_beziers(splines)
    allowed = _fine_enough(tolerance, np.hypot(*np.ptp(pieces[..., :2] / pieces[..., 2:], axis=1).T))
    flat: list[tuple[np.ndarray, np.ndarray]] = []
    place, step = np.arange(len(pieces), dtype=float), 1.0
    while len(pieces):
        _check_size(len(pieces) + sum(len(places) for places, _ in flat))
        controls = pieces[..., :2] / pieces[..., 2:]
        along, across, chord = _chord_frame(controls)
        overshoot = np.maximum(-along, along - np.hypot(*chord.T)[:, None]).max(axis=1)
        done = (np.ptp(across, axis=1) <= allowed[place.astype(int)]) & (overshoot <= FINEST * tolerance)
        done |= step * MOST_PIECES < 2
        flat.append((place[done], controls[done]))
        step /= 2
        pieces, place = halved(pieces[~done]), (place[~done, None] + [0, step]).ravel()
    places, controls = map(np.concatenate, zip(*flat))
    controls, owner = controls[places.argsort()], owner[np.sort(places).astype(int)]
    last = np.r_[np.diff(owner) > 0, True]
    lines = []
    for points, kept in _polylines(controls):
        kept[:, -1] = last
        lines.append(np.split(points[kept], kept.sum(axis=1).cumsum()[last][:-1]))
    return [Trace(*sides) for sides in zip(*lines)]


def _trace_arc(arc: Arc, tolerance: float) -> Trace:
    (a, b), (c, d) = arc.axes.tolist()
    radius = (math.hypot(a + d, b - c) + math.hypot(a - d, b + c)) / 2  # The major one.
    step = 2 * math.acos(1 / (1 + _fine_enough(tolerance, 2 * radius) / max(radius, 1e-300)))
    count = min(MOST_PIECES, math.ceil(abs(arc.sweep) / min(max(step, 1e-9), math.pi / 4)) or 1)
    count += -count % 4 if arc.is_whole else 0  # So that a circle's polygon has the circle's box.
    ends = arc.at(np.arange(count + 1) / count)
    corners = arc.centre + (arc.at((np.arange(count) + 0.5) / count) - arc.centre) / math.cos(
        arc.sweep / count / 2
    )
    outside = np.concatenate([ends[:1], corners, ends[-1:]])
    return Trace(ends, ends, outside) if arc.sweep * (a * d - b * c) > 0 else Trace(ends, outside, ends)


def _chord_frame(controls: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each control point's distance along its piece's chord and to the left of it, and the chords."""
    z = controls[..., 0] + 1j * controls[..., 1]
    local = (z - z[:, :1]) * np.exp(-1j * np.angle(z[:, -1:] - z[:, :1]))
    return local.real, local.imag, controls[:, -1] - controls[:, 0]


def _polylines(controls: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For the middle, the left and the right: a trapezium on each chord, and which of its corners count."""
    along, across, chord = _chord_frame(controls)
    inner = along[:, 1:-1] if along.shape[1] > 2 else along
    unit = np.exp(1j * np.angle(chord @ [1, 1j]))[:, None]
    for height in (0 * across[:, 0], across.max(axis=1), across.min(axis=1)):
        top = unit * (np.c_[inner.min(axis=1), inner.max(axis=1)] + 1j * height[:, None])
        corners = controls[:, :1] + np.stack([top.real, top.imag], axis=2)
        bulges = np.abs(height) > 1e-10
        yield (
            np.concatenate([controls[:, :1], corners, controls[:, -1:]], axis=1),
            np.c_[bulges | True, bulges, bulges, bulges],
        )


def segment_ends(segment: Segment) -> np.ndarray:
    if isinstance(segment, Arc):
        return segment.at(np.array([0.0, 1.0]))
    if isinstance(segment, Lines):
        return segment.points[[0, -1]]
    ends = beziers(segment)[[0, -1], [0, -1]]
    return ends[:, :2] / ends[:, 2:]


def curve_ends(curve: Curve) -> np.ndarray:
    return np.array([segment_ends(curve.segments[0])[0], segment_ends(curve.segments[-1])[1]])

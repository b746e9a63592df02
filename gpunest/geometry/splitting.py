"""Cuts a curve in two at a point, and keeps both halves true curves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpunest.geometry.curves import beziers
from gpunest.model.artwork import Arc, Curve, Lines, Segment, Spline

SAMPLES = 33
ZOOMS = 10  # Each narrows the search for the nearest point sixteenfold.
AT_END = 1e-9  # Of a segment: a cut this near its end is at the end.


def split(curve: Curve, point: np.ndarray) -> list[Curve]:
    """The curve before and after its nearest point to `point`; or the curve alone, if that is an end."""
    segments = list(_with_single_spans(curve))
    nearest = [_nearest(segment, point) for segment in segments]
    index = min(range(len(segments)), key=lambda k: nearest[k][0])
    before, after = _halves(segments[index], nearest[index][1])
    halves = (*segments[:index], *before), (*after, *segments[index + 1 :])
    return [replace(curve, segments=half) for half in halves] if all(halves) else [curve]


def _with_single_spans(curve: Curve) -> Iterator[Segment]:
    for segment in curve.segments:
        yield from map(_bezier, beziers(segment)) if isinstance(segment, Spline) else [segment]


def _bezier(weighted: np.ndarray) -> Spline:
    return replace(Spline.bezier(weighted[:, :2] / weighted[:, 2:]), weights=weighted[:, 2])


def _nearest(segment: Segment, point: np.ndarray) -> tuple[float, float]:
    """The distance, and the place: a fraction of the segment, or of a polyline's edge plus its number."""
    if isinstance(segment, Lines):
        starts, steps = segment.points[:-1], np.diff(segment.points, axis=0)
        along = ((point - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-300)
        along = along.clip(0, 1)
        distances = np.hypot(*(starts + along[:, None] * steps - point).T)
        edge = int(distances.argmin())
        return distances[edge], edge + along[edge]
    low, high = 0.0, 1.0
    for _ in range(ZOOMS):
        fractions = np.linspace(low, high, SAMPLES)
        distances = np.hypot(*(_points(segment, fractions) - point).T)
        best = int(distances.argmin())
        low, high = fractions[max(best - 1, 0)], fractions[min(best + 1, SAMPLES - 1)]
    return distances[best], fractions[best]


def _points(segment: Arc | Spline, fractions: np.ndarray) -> np.ndarray:
    if isinstance(segment, Arc):
        return segment.at(fractions)
    weighted = _casteljau(segment, fractions[:, None, None])[-1][:, 0]
    return weighted[:, :2] / weighted[:, 2:]


def _casteljau(bezier: Spline, fraction: np.ndarray | float) -> list[np.ndarray]:
    """The rows of de Casteljau's construction, each [fraction, control point, (w * x, w * y, w)]."""
    rows = [beziers(bezier)]
    while rows[-1].shape[1] > 1:
        rows.append((1 - fraction) * rows[-1][:, :-1] + fraction * rows[-1][:, 1:])
    return rows


def _halves(segment: Segment, place: float) -> tuple[list[Segment], list[Segment]]:
    end = len(segment.points) - 1 if isinstance(segment, Lines) else 1
    if place < AT_END:
        return [], [segment]
    if place > end - AT_END:
        return [segment], []
    if isinstance(segment, Arc):
        swept = place * segment.sweep
        rest = replace(segment, start=segment.start + swept, sweep=segment.sweep - swept)
        return [replace(segment, sweep=swept)], [rest]
    if isinstance(segment, Spline):
        rows = _casteljau(segment, place)
        before = np.array([row[0, 0] for row in rows])
        after = np.array([row[0, -1] for row in reversed(rows)])
        return [_bezier(before)], [_bezier(after)]
    points = segment.points
    if abs(place - (corner := round(place))) > AT_END:
        corner = int(place) + 1
        point = points[corner - 1] + place % 1 * (points[corner] - points[corner - 1])
        points = np.insert(points, corner, point, axis=0)
    return [Lines(points[: corner + 1])], [Lines(points[corner:])]

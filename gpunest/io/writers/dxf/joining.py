"""Makes one entity of a path, whatever segments it has."""

import math
from collections.abc import Sequence

import numpy as np

from gpunest.geometry.curves import beziers, trace
from gpunest.geometry.footprints import CURVE_TOLERANCE
from gpunest.model.artwork import Arc, Curve, Lines, Segment, Spline, Style


def is_circular(segment: Segment) -> bool:
    """Whether a polyline can hold it."""
    return isinstance(segment, Lines) or (isinstance(segment, Arc) and len(set(segment.principal()[:2])) == 1)


def flattened(segment: Segment) -> Segment:
    return (
        segment if is_circular(segment) else Lines(trace(Curve((segment,), Style()), CURVE_TOLERANCE).middle)
    )


def bulged_vertices(segments: Sequence[Segment]) -> list[tuple[float, float, float]]:
    """Of lines and circular arcs: x, y, and the bulge of the edge that starts there."""
    vertices: list[tuple[float, float, float]] = []
    for segment in segments:
        if isinstance(segment, Arc):
            sweep = segment.principal()[4]
            points = segment.at(np.linspace(0, 1, 2 + (abs(sweep) > 5)))
            bulge = math.tan(sweep / (len(points) - 1) / 4)
        else:
            points, bulge = segment.points, 0.0
        vertices[-1:] = [(x, y, bulge) for x, y in points.tolist()]
    return vertices


def as_one_spline(segments: Sequence[Segment]) -> Spline:
    """Exactly the same curve: lines and arcs are rational Bezier curves too."""
    groups = [_bezier_pieces(segment) for segment in segments]
    degree = max(3, *(group.shape[1] - 1 for group in groups))
    pieces = np.concatenate([_elevated(group, degree) for group in groups])
    # A piece's weights may all be scaled, which lets it share its first point with the piece before.
    pieces *= np.r_[1, (pieces[:-1, -1, 2] / pieces[1:, 0, 2]).cumprod()][:, None, None]
    controls = np.r_[pieces[0, :1], pieces[:, 1:].reshape(-1, 3)]
    knots = np.r_[0, np.arange(len(pieces) + 1).repeat(degree), len(pieces)].astype(float)
    return Spline(controls[:, :2] / controls[:, 2:], np.round(controls[:, 2], 14), knots)


def _bezier_pieces(segment: Segment) -> np.ndarray:
    """[piece, control point, (w * x, w * y, w)]"""
    if isinstance(segment, Spline):
        return beziers(segment)
    if isinstance(segment, Lines):
        points = np.c_[segment.points, np.ones(len(segment.points))]
        return np.stack([points[:-1], points[1:]], axis=1)
    count = max(1, math.ceil(abs(segment.sweep) / (math.pi / 2) - 1e-9))
    weight = math.cos(segment.sweep / count / 2)
    ends = np.c_[segment.at(np.arange(count + 1) / count), np.ones(count + 1)]
    middles = segment.at((np.arange(count) + 0.5) / count) - segment.centre + weight * segment.centre
    return np.stack([ends[:-1], np.c_[middles, np.full(count, weight)], ends[1:]], axis=1)


def _elevated(pieces: np.ndarray, degree: int) -> np.ndarray:
    while (points := pieces.shape[1]) <= degree:
        shares = (np.arange(1, points) / points)[:, None]
        inner = shares * pieces[:, :-1] + (1 - shares) * pieces[:, 1:]
        pieces = np.concatenate([pieces[:, :1], inner, pieces[:, -1:]], axis=1)
    return pieces

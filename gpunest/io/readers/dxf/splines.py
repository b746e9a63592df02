"""DXF splines, also those whose counts do not add up, where it is plain what was meant."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from ezdxf.math import fit_points_to_cad_cv

from gpunest.errors import InputError
from gpunest.model.artwork import MAX_DEGREE, Lines, Spline


def vectors(given: Iterable[Any]) -> np.ndarray:
    return np.array([(vector[0], vector[1], vector[2]) for vector in given], float).reshape(-1, 3)


def spline(entity: Any) -> Spline | Lines:
    """By its control points, or else through its fit points."""
    for build in (_by_control_points, _by_fit_points):
        try:
            curve = build(entity)
        except (ValueError, ArithmeticError, IndexError):
            continue
        if isinstance(curve, Lines) or (curve and curve.is_sound):
            return curve
    raise InputError(f"it is not a valid curve of degree 1 to {MAX_DEGREE}")


def lacks_knots(entity: Any) -> bool:
    """Whether its shape rests on the guess that its knots are evenly spaced. A Bezier curve needs none."""
    has_spans = entity.control_point_count() > entity.dxf.degree + 1
    return has_spans and not entity.knot_count() and not entity.fit_point_count()


def _by_control_points(entity: Any) -> Spline | None:
    points, knots = vectors(entity.control_points), np.array(entity.knots, float)
    if len(points) < 2 or (entity.fit_point_count() and not len(knots)):
        return None
    weights = np.array(entity.weights, float)
    if len(np.unique(weights)) <= 1:  # Equal weights mean nothing, however many there are.
        weights = np.ones(len(points))
    degree = min(entity.dxf.degree, len(points) - 1)
    if len(knots) and degree < 1:
        return Spline(points, weights, knots)  # The count of knots gives the degree.
    if len(knots) == len(points) + degree - 1:  # Rhino's way, without the outermost two.
        return Spline(points, weights, np.r_[knots[0], knots, knots[-1]])
    if len(knots) == len(points) + degree + 1:
        return Spline(points, weights, knots)
    if len(knots) and degree < len(points) - 1:
        return None
    if entity.closed and (points[0] != points[-1]).any():
        return _periodic(points, weights, degree)
    spans = len(points) - degree
    return Spline(points, weights, np.arange(-degree, spans + degree + 1.0).clip(0, spans))


def _periodic(points: np.ndarray, weights: np.ndarray, degree: int) -> Spline:
    if not np.array_equal(points[:degree], points[-degree:]):
        points, weights = np.r_[points, points[:degree]], np.r_[weights, weights[:degree]]
    return Spline(points, weights, np.arange(len(points) + degree + 1.0))


def _by_fit_points(entity: Any) -> Spline | Lines | None:
    points, dxf = vectors(entity.fit_points), entity.dxf
    if len(points) < 2:
        return None
    has_tangents = dxf.hasattr("start_tangent") and dxf.hasattr("end_tangent")
    if len(points) == 2 and not has_tangents:
        return Lines(points)
    # ezdxf fits an open curve through the points, whatever the flags say.
    is_closed = dxf.flags & (entity.CLOSED | entity.PERIODIC)
    if is_closed and not (dxf.hasattr("start_tangent") and np.allclose(points[0], points[-1])):
        return _closed_through(points)
    curve = fit_points_to_cad_cv(points, [dxf.start_tangent, dxf.end_tangent] if has_tangents else None)
    return Spline(vectors(curve.control_points), np.ones(curve.count), np.array(curve.knots(), float))


def _closed_through(points: np.ndarray) -> Spline:
    """The smooth closed cubic through the points, with its parameter spaced as they are."""
    from scipy.interpolate import CubicSpline

    points = points[np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1) > 1e-9]
    points = np.r_[points, points[:1]]
    chords = np.linalg.norm(np.diff(points, axis=0), axis=1)[:, None]
    breaks = np.r_[0, chords.cumsum()]
    slopes = CubicSpline(breaks, points, bc_type="periodic")(breaks, 1)
    leaving = points[:-1] + slopes[:-1] * chords / 3
    arriving = points[1:] - slopes[1:] * chords / 3
    controls = np.r_[np.stack([points[:-1], leaving, arriving], axis=1).reshape(-1, 3), points[-1:]]
    return Spline(controls, np.ones(len(controls)), np.r_[0, breaks.repeat(3), breaks[-1]])

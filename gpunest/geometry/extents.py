"""The true bounding box of curves. A polygon that holds them is a little larger."""

from collections.abc import Sequence

import numpy as np

from gpunest.geometry.curves import beziers, halved
from gpunest.model.artwork import Arc, Curve, Lines, Spline

HALVINGS = 24  # Each makes a piece's hull four times as tight.
SIDES = np.array([(-1.0, 0), (0, -1), (1, 0), (0, 1)])


def true_bounds(curves: Sequence[Curve]) -> np.ndarray:
    """(x0, y0, x1, y1)"""
    segments = [segment for curve in curves for segment in curve.segments]
    points = [one.points for one in segments if isinstance(one, Lines)]
    points += [_extremes(one) for one in segments if isinstance(one, Arc)]
    reaches = (np.concatenate([np.empty((0, 2)), *points]) @ SIDES.T).max(axis=0, initial=-np.inf)
    splines = [one for one in segments if isinstance(one, Spline)]
    for degree in {one.degree for one in splines}:
        pieces = np.concatenate([beziers(one) for one in splines if one.degree == degree])
        reaches = _reaches(pieces, reaches)
    return reaches * [-1, -1, 1, 1]


def _extremes(arc: Arc) -> np.ndarray:
    """Its ends, and the points at which it runs along an axis."""
    angles = np.arctan2(arc.axes[1], arc.axes[0])
    turns = (np.r_[angles, angles + np.pi] - arc.start) * np.sign(arc.sweep) % (2 * np.pi)
    return arc.at(np.r_[0, 1, turns[turns < abs(arc.sweep)] / abs(arc.sweep)])


def _reaches(pieces: np.ndarray, reaches: np.ndarray) -> np.ndarray:
    """Only the Bezier pieces whose hulls reach past all that is known are halved."""
    for _ in range(HALVINGS):
        controls = (pieces[..., :2] / pieces[..., 2:]) @ SIDES.T
        reaches = np.maximum(reaches, controls[:, [0, -1]].max(axis=(0, 1)))
        pieces = pieces[(controls > reaches + 1e-10).any(axis=(1, 2))]
        if not len(pieces):
            break
        pieces = halved(pieces)
    return reaches

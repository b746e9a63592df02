"""Curves as SVG's paths and circles."""

import math

import numpy as np

from gpunest.geometry.curves import beziers, halved
from gpunest.io.writers.svg.markup import numbers
from gpunest.model.artwork import Arc, Curve, Lines, Segment


def shape(curve: Curve) -> str:
    if len(curve.segments) == 1 and isinstance(arc := curve.segments[0], Arc) and arc.is_whole:
        major, minor, *_ = arc.principal()
        if major == minor:
            return f'circle cx="{arc.centre[0]:.13g}" cy="{arc.centre[1]:.13g}" r="{major:.13g}"'
    return f'path d="{path_data(curve)}"'


def path_data(curve: Curve) -> str:
    steps = [step for segment in curve.segments for step in _steps(segment)]
    start, end = steps[0][0], steps[-1][2]
    data = "".join(f"{command}{numbers(last)}" for _, command, last in steps)
    return f"M{numbers(start)}{data}{'Z' * (math.dist(start, end) < 1e-9)}"


def _steps(segment: Segment) -> list[tuple[np.ndarray, str, np.ndarray]]:
    """Each step's start, its command up to its last point, and that point."""
    if isinstance(segment, Lines):
        inner = "".join(f"L{x + 0:.13g} {y + 0:.13g}" for x, y in segment.points[1:-1].tolist())
        return [(segment.points[0], f"{inner}L", segment.points[-1])]
    if isinstance(segment, Arc):
        major, minor, tilt, _, sweep = segment.principal()
        # An arc's centre is ill-defined by its ends when it is near a half turn.
        points = segment.at(np.linspace(0, 1, 2 + int(abs(sweep) / 2.2)))
        command = f"A{numbers([major, minor, math.degrees(tilt)])} 0 {int(sweep > 0)} "
        return [(start, command, end) for start, end in zip(points, points[1:])]
    pieces = beziers(segment)
    if segment.degree <= 3 and np.ptp(segment.weights) == 0:
        controls = pieces[..., :2] / pieces[..., 2:]
    else:  # SVG has neither weights nor higher degrees: short cubics with the same ends and tangents.
        pieces = halved(halved(halved(halved(pieces))))
        points, weights = pieces[..., :2] / pieces[..., 2:], pieces[..., 2:]
        near, far = (
            points[:, a] + (points[:, b] - points[:, a]) * weights[:, b] / weights[:, a] * segment.degree / 3
            for a, b in ((0, 1), (-1, -2))
        )
        controls = np.stack([points[:, 0], near, far, points[:, -1]], axis=1)
    return [(piece[0], f"{'LQC'[len(piece) - 2]}{numbers(piece[1:-1])} ", piece[-1]) for piece in controls]

"""What a drawing shows of a part: true curves and text, which travel with it to the cutting file.

Every kind of segment stays of its kind under any affine move, so nothing is ever flattened on the way.
A move is a 2x3 matrix.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

MAX_DEGREE = 11
CAP_HEIGHT = 0.72  # Of a font's size.


def move_points(move: np.ndarray, points: np.ndarray) -> np.ndarray:
    return points @ move[:, :2].T + move[:, 2]


@dataclass(frozen=True, eq=False)
class Lines:
    points: np.ndarray

    def moved(self, move: np.ndarray) -> "Lines":
        return Lines(move_points(move, self.points))


@dataclass(frozen=True, eq=False)
class Arc:
    """centre + cos(t) * axes[0] + sin(t) * axes[1], for t from `start` over `sweep`, in radians."""

    centre: np.ndarray
    axes: np.ndarray
    start: float
    sweep: float

    def moved(self, move: np.ndarray) -> "Arc":
        return replace(self, centre=move_points(move, self.centre), axes=self.axes @ move[:, :2].T)

    def at(self, fractions: np.ndarray) -> np.ndarray:
        angles = self.start + self.sweep * fractions
        return self.centre + np.c_[np.cos(angles), np.sin(angles)] @ self.axes

    @property
    def is_whole(self) -> bool:
        return abs(self.sweep) > 2 * math.pi - 1e-9

    def principal(self) -> tuple[float, float, float, float, float]:
        """Major and minor radius, the major axis's angle, and the start and sweep measured anticlockwise."""
        frame, (major, minor), turn = np.linalg.svd(self.axes.T)
        tilt = math.atan2(frame[1, 0], frame[0, 0]) if major - minor > 1e-9 * major else 0.0
        offset = (self.at(np.zeros(1))[0] - self.centre) @ np.array(
            [[math.cos(tilt), -math.sin(tilt)], [math.sin(tilt), math.cos(tilt)]]
        )
        start = math.atan2(offset[1] * major, offset[0] * minor)
        minor = major if major - minor <= 1e-9 * major else minor
        return (
            float(major),
            float(minor),
            tilt,
            start,
            self.sweep * math.copysign(1, np.linalg.det(frame) * np.linalg.det(turn)),
        )


@dataclass(frozen=True, eq=False)
class Spline:
    """A NURBS curve. A Bezier curve is one with no inner knots."""

    points: np.ndarray
    weights: np.ndarray
    knots: np.ndarray

    @staticmethod
    def bezier(points: np.ndarray) -> "Spline":
        return Spline(points, np.ones(len(points)), np.repeat([0.0, 1.0], len(points)))

    @property
    def degree(self) -> int:
        return len(self.knots) - len(self.points) - 1

    @property
    def is_sound(self) -> bool:
        if not 1 <= self.degree <= min(MAX_DEGREE, len(self.points) - 1) or len(self.weights) != len(
            self.points
        ):
            return False
        spans = self.knots[self.degree] < self.knots[-1 - self.degree] and (np.diff(self.knots) >= 0).all()
        return bool(spans and (self.weights > 0).all())

    def moved(self, move: np.ndarray) -> "Spline":
        return replace(self, points=move_points(move, self.points))


Segment = Lines | Arc | Spline


@dataclass(frozen=True)
class Style:
    layer: str = "0"
    colour: str = "#000000"
    colour_index: int | None = None  # In AutoCAD's palette, if it was given that way.
    by_layer: bool = False  # Whether the colour is the layer's.
    dashes: tuple[float, ...] = ()  # Drawn and blank lengths in turn; the blank ones are negative.
    filled: bool = False


@dataclass(frozen=True, eq=False)
class Curve:
    segments: tuple[Segment, ...]  # Each starts where the last one ends.
    style: Style

    def moved(self, move: np.ndarray) -> "Curve":
        return Curve(tuple(segment.moved(move) for segment in self.segments), self.style)


@dataclass(frozen=True, eq=False)
class Text:
    """Text at an anchor. With no text it is a point, such as a notch."""

    text: str
    anchor: np.ndarray
    axes: np.ndarray  # Along the baseline and up from it, each as long as a capital is high.
    style: Style
    align: tuple[int, int] = (0, 0)  # Left, centre or right; baseline, bottom, middle or top.

    def moved(self, move: np.ndarray) -> "Text":
        return replace(self, anchor=move_points(move, self.anchor), axes=self.axes @ move[:, :2].T)


Entity = Curve | Text

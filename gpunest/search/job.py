"""A problem in the form that strategies work on, and their layouts."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.offsets import grown
from gpunest.geometry.turns import Turn, distinct, resting_angles, turn_matrices, turned_bounds
from gpunest.model import Part
from gpunest.rigid import Shape

FIT = 1e-11  # A part may exceed the stock by this share, which is rounding.


@dataclass(frozen=True, eq=False)
class Kind:
    """Parts that are interchangeable. The shape's bounding box has its corner at the origin."""

    shape: Shape
    parts: tuple[Part, ...]
    spacing: float
    room: tuple[float, float]  # The largest width and height that the stock can take.
    _turns: dict[int, list[Turn]] = field(default_factory=dict, repr=False)

    @property
    def rules(self) -> Part:
        return self.parts[0]

    @cached_property
    def area(self) -> float:
        return self.shape.area

    @cached_property
    def hull(self) -> np.ndarray:
        return shapely.get_coordinates(self.shape.convex_hull)

    @cached_property
    def spaced(self) -> Shape:
        """The shape with half of the spacing around it: such shapes may touch."""
        return grown(self.shape, self.spacing / 2)

    @cached_property
    def _resting(self) -> tuple[float, float]:
        return resting_angles(self.shape)

    def bounds(self, turns: list[Turn]) -> np.ndarray:
        return turned_bounds(self.hull, turn_matrices(turns))

    def turns(self, steps: int = 4) -> list[Turn]:
        """The distinct orientations that fit the stock. A part that may take any angle takes `steps`."""
        if steps not in self._turns:
            angles = self.rules.rotations
            if angles is None:
                angles = [(self._resting[0] + 360 * step / steps) % 360 for step in range(steps)]
            turns = self._fitting(list(angles))
            if not turns and self.rules.rotations is None:
                lowest = self._resting[1]
                turns = self._fitting([lowest, lowest + 180])
            self._turns[steps] = distinct(self.shape, turns) if len(turns) > 1 else turns
        return self._turns[steps]

    def _fitting(self, angles: list[float]) -> list[Turn]:
        turns = [Turn(angle, False) for angle in angles]
        if self.rules.mirror:
            # The mirror image of a part at rest is at rest at the opposite angle.
            sign = -1 if self.rules.rotations is None else 1
            turns += [Turn(sign * angle % 360, True) for angle in angles]
        bounds = self.bounds(turns)
        fits = (bounds[:, 2:] - bounds[:, :2] <= np.array(self.room) * (1 + FIT)).all(axis=1)
        return [turn for turn, fit in zip(turns, fits) if fit]

    def check_fits(self) -> None:
        x0, y0, x1, y1 = self.shape.bounds
        upright = self.rules.rotations is None or 0 in self.rules.rotations
        if (upright and x1 - x0 <= self.room[0] and y1 - y0 <= self.room[1]) or self.turns():
            return
        angles = self.rules.rotations or [self._resting[1]]
        bounds = self.bounds([Turn(angle, False) for angle in angles])
        raise InputError(
            f"{self.rules.label} is too large for the strip: it is at least "
            f"{(bounds[:, 3] - bounds[:, 1]).min():.9g} high at its allowed angles, "
            f"and there is room for {max(0, self.room[1]):.9g}"
        )


@dataclass(frozen=True)
class Layout:
    """Copies of kinds, placed in the strip less its margins. One array element for each copy."""

    kind: np.ndarray
    angle: np.ndarray
    mirror: np.ndarray
    position: np.ndarray
    length: float

    def shifted(self, x: float, y: float) -> "Layout":
        return replace(self, position=self.position + np.array([x, y]), length=self.length + x)


@dataclass(frozen=True, eq=False)
class Job:
    kinds: tuple[Kind, ...]
    counts: np.ndarray
    height: float  # Of the strip less its margins.
    spacing: float

    @cached_property
    def copies(self) -> np.ndarray:
        """The kind of each copy."""
        return np.repeat(np.arange(len(self.kinds)), self.counts)

    @cached_property
    def areas(self) -> np.ndarray:
        return np.array([kind.area for kind in self.kinds])

    @cached_property
    def sizes(self) -> np.ndarray:
        """How far across each kind is, with its spacing."""
        return np.sqrt([kind.shape.convex_hull.area for kind in self.kinds]) + self.spacing

    @cached_property
    def typical_size(self) -> float:
        return math.sqrt(np.average(self.sizes**2, weights=self.counts))

    @cached_property
    def least_length(self) -> float:
        """No layout is shorter than this."""
        return float(self.areas @ self.counts) / self.height

    def drawn_lengths(self) -> np.ndarray:
        """The lengths that a grid must divide to keep the job's exact fits."""
        points = np.concatenate([shapely.get_coordinates(kind.shape) for kind in self.kinds])
        return np.append(points.ravel(), self.spacing / 2)

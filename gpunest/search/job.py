"""A problem in the form that strategies work on, and their layouts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from gpunest.geometry.offsets import grown
from gpunest.geometry.turns import Turn, distinct, resting_angles, spread_angles, turn_matrices, turned_bounds
from gpunest.model import Part, Sheet
from gpunest.model.rigid import Shape

FIT = 1e-11  # A part may exceed the stock by this share, which is rounding.


@dataclass(frozen=True, eq=False)
class Stock:
    """A type of sheet, or the strip, less its margin. Its box has its corner at the origin."""

    width: float  # Infinite for the strip.
    height: float
    origin: tuple[float, float]  # Of that corner, in the user's coordinates.
    cost: float = 0.0
    count: float = 1
    area: float = math.inf  # The most that parts can cover.
    sheet: Sheet | None = None
    obstacles: dict[int, Shape] = field(default_factory=dict)  # What parts of each grade must keep out of.


@dataclass(frozen=True, eq=False)
class Kind:
    """Parts that are interchangeable. The shape's bounding box has its corner at the origin."""

    shape: Shape
    parts: tuple[Part, ...]
    spacing: float
    rooms: np.ndarray  # [stock, width and height]
    grade: int = 0  # Kinds of one grade are barred from the same zones.
    _turns: dict[int, list[Turn]] = field(default_factory=dict, repr=False)

    @property
    def rules(self) -> Part:
        return self.parts[0]

    @property
    def angle_count(self) -> float:
        return math.inf if self.rules.rotations is None else len(self.rules.rotations)

    @cached_property
    def hull(self) -> np.ndarray:
        return shapely.get_coordinates(self.shape.convex_hull)

    @cached_property
    def spaced(self) -> Shape:
        """The shape with half of the spacing around it: such shapes may touch."""
        return grown(self.shape, self.spacing / 2)

    @cached_property
    def resting(self) -> tuple[float, float]:
        return resting_angles(self.shape)

    def bounds(self, turns: list[Turn]) -> np.ndarray:
        return turned_bounds(self.hull, turn_matrices(turns))

    def fits(self, bounds: np.ndarray) -> np.ndarray:
        """[box, stock]: whether it lies within the stock's box."""
        return ((bounds[:, 2:] - bounds[:, :2])[:, None] <= self.rooms * (1 + FIT)).all(axis=2)

    def turns(self, steps: int = 4) -> list[Turn]:
        """Distinct orientations that fit some stock: at most `steps` angles, and their mirror images."""
        steps = int(min(steps, self.angle_count))
        if steps not in self._turns:
            if self.rules.rotations is None:
                rest, lowest = self.resting
                turns = self._fitting([(rest + 360 * step / steps) % 360 for step in range(steps)])
                # A part that fits only flat, or only on a diagonal.
                turns = turns or self._fitting([lowest + quarter for quarter in (0, 90, 180, 270)])
                turns = turns or self._fitting(np.arange(0, 360, 0.05).tolist(), steps)
            else:
                angles = list(self.rules.rotations)
                turns = self._fitting(spread_angles(angles, steps)) or self._fitting(angles, steps)
            self._turns[steps] = distinct(self.shape, turns) if len(turns) > 1 else turns
        return self._turns[steps]

    def _fitting(self, angles: list[float], most: int | None = None) -> list[Turn]:
        found = []
        for mirror in (False, True)[: 1 + self.rules.mirror]:
            # The mirror image of a part at rest is at rest at the opposite angle.
            turned = [-angle % 360 for angle in angles] if mirror and self.rules.rotations is None else angles
            fits = self.fits(self.bounds([Turn(angle, mirror) for angle in turned])).any(axis=1)
            fitting = [turned[index] for index in np.flatnonzero(fits)]
            found += [Turn(angle, mirror) for angle in spread_angles(fitting, most or len(fitting))]
        return found


@dataclass(frozen=True)
class Layout:
    """Copies of kinds on sheets; a strip is one sheet. The arrays have an element for each placed copy."""

    kind: np.ndarray
    angle: np.ndarray
    mirror: np.ndarray
    position: np.ndarray
    sheet: np.ndarray
    stocks: tuple[int, ...]  # The stock of each sheet.
    length: float  # How much of the last sheet is used.

    def subset(self, rows: np.ndarray) -> "Layout":
        arrays = {
            name: getattr(self, name)[rows] for name in ("kind", "angle", "mirror", "position", "sheet")
        }
        return replace(self, **arrays)

    def without_empty_sheets(self) -> "Layout":
        """The length is left as it was."""
        used, sheet = np.unique(self.sheet, return_inverse=True)
        return replace(self, sheet=sheet, stocks=tuple(self.stocks[index] for index in used))

    @staticmethod
    def from_rows(rows: Sequence[Sequence[float]], stocks: tuple[int, ...], length: float) -> "Layout":
        """Each row is a kind, an angle, a mirror flag, x, y and a sheet."""
        table = np.array(rows, float).reshape(-1, 6)
        return Layout(
            table[:, 0].astype(int),
            table[:, 1],
            table[:, 2] > 0,
            table[:, 3:5],
            table[:, 5].astype(int),
            stocks,
            length,
        )

    @staticmethod
    def joined(layouts: "list[Layout]", stocks: tuple[int, ...], length: float) -> "Layout":
        names = ("kind", "angle", "mirror", "position", "sheet")
        kind, angle, mirror, position, sheet = (
            np.concatenate([getattr(one, name) for one in layouts]) for name in names
        )
        return Layout(kind, angle, mirror, position, sheet, stocks, length)


@dataclass(frozen=True, eq=False)
class Job:
    kinds: tuple[Kind, ...]
    counts: np.ndarray
    stocks: tuple[Stock, ...]
    spacing: float

    @property
    def is_strip(self) -> bool:
        return math.isinf(self.stocks[0].width)

    @cached_property
    def height(self) -> float:
        return max(stock.height for stock in self.stocks)

    @cached_property
    def copies(self) -> np.ndarray:
        """The kind of each copy."""
        return np.repeat(np.arange(len(self.kinds)), self.counts)

    @cached_property
    def areas(self) -> np.ndarray:
        return shapely.area([kind.shape for kind in self.kinds])

    @cached_property
    def sizes(self) -> np.ndarray:
        """How far across each kind is, with its spacing."""
        return np.sqrt(shapely.area(shapely.convex_hull([kind.shape for kind in self.kinds]))) + self.spacing

    @cached_property
    def typical_size(self) -> float:
        return math.sqrt(np.average(self.sizes**2, weights=self.counts))

    @cached_property
    def values(self) -> np.ndarray:
        rules = [kind.rules for kind in self.kinds]
        return np.array([part.shape.area if part.value is None else part.value for part in rules])

    @cached_property
    def tiers(self) -> np.ndarray:
        """Each kind's priority as a rank: 0 is the most urgent."""
        return np.unique([-kind.rules.priority for kind in self.kinds], return_inverse=True)[1]

    def missing(self, kinds: np.ndarray) -> np.ndarray:
        return self.counts - np.bincount(kinds, minlength=len(self.kinds))

    def standing(self, kinds: np.ndarray, stocks: tuple[int, ...]) -> tuple[float, ...]:
        """What counts before length, less being better: the value left out at each priority, then cost."""
        missing = self.missing(kinds)
        shortfall = np.bincount(self.tiers, missing * np.maximum(self.values, 1e-7 * self.values.max() or 1))
        cost = math.fsum(self.stocks[stock].cost for stock in stocks)
        # Rounded, so that sums which differ only by rounding tie.
        return (*(float(f"{amount:.11g}") for amount in (*shortfall, cost)), len(stocks))

    def rank(self, layout: Layout) -> tuple[float, ...]:
        return (*self.standing(layout.kind, layout.stocks), layout.length)

    def least_length(self, stocks: tuple[int, ...]) -> float:
        """The last of these sheets needs this much for the area of the parts that the others cannot take."""
        rest = float(self.areas @ self.counts) - sum(self.stocks[stock].area for stock in stocks[:-1])
        return rest / self.stocks[stocks[-1]].height

    def is_optimal(self, layout: Layout) -> bool:
        """Whether the areas alone prove that nothing beats the layout."""
        if len(self.stocks) > 1 or not layout.stocks:
            return False
        if not self.missing(layout.kind).any():
            return layout.length <= self.least_length(layout.stocks) * (1 + 1e-8)
        by_area = not self.tiers.any() and all(kind.rules.value is None for kind in self.kinds)
        return by_area and self.values[layout.kind].sum() >= self.stocks[0].area * self.stocks[0].count * (
            1 - 1e-9
        )

    def far_corners(self, layout: Layout) -> np.ndarray:
        """The upper right corner of each copy's box."""
        keys = list(zip(layout.kind.tolist(), layout.angle.tolist(), layout.mirror.tolist()))
        reach = {key: self.kinds[key[0]].bounds([Turn(*key[1:])])[0, 2:] for key in set(keys)}
        return layout.position + np.array([reach[key] for key in keys]).reshape(-1, 2)

    def tidied(self, layout: Layout) -> Layout:
        """The layout without empty sheets, and with its true length."""
        layout = layout.without_empty_sheets()
        last = layout.subset(layout.sheet == len(layout.stocks) - 1)
        return replace(layout, length=float(self.far_corners(last)[:, 0].max(initial=0)))

    def drawn_lengths(self) -> np.ndarray:
        """The lengths that a grid must divide to keep the job's exact fits."""
        points = shapely.get_coordinates([kind.shape for kind in self.kinds])
        sheets = (
            [] if self.is_strip else [side for stock in self.stocks for side in (stock.width, stock.height)]
        )
        return np.r_[points.ravel(), self.spacing, sheets]

    def portion(self, counts: np.ndarray) -> "Job":
        """The job with other counts, less the kinds that have none."""
        kinds = tuple(kind for kind, count in zip(self.kinds, counts) if count)
        return replace(self, kinds=kinds, counts=counts[counts > 0])

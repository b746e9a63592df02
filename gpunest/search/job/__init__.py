"""A problem in the form that strategies work on, and how it ranks their layouts."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from gpunest.geometry.rings import spread
from gpunest.model import Sheet
from gpunest.model.rigid import Shape, matrices, polygonal
from gpunest.search.job.kind import Kind
from gpunest.search.job.layout import Layout

POCKET_SHARE = 0.3  # Of a part's pockets and holes, which stays empty in a nest.
GAP_SHARE = 0.02  # The mean gap around a part, in typical parts.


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
    slot: int | None = None  # The sheet of the start that it is, if it has pinned parts.

    @cached_property
    def clear_from(self) -> float:
        """Where the last obstacle ends."""
        return max((obstacle.bounds[2] for obstacle in self.obstacles.values()), default=0.0)

    @cached_property
    def clear_diameters(self) -> dict[int, float]:
        """For each grade that has obstacles, the diameter of a circle that fits between them."""
        room, diameters = shapely.box(0, 0, min(self.width, self.clear_from + self.height), self.height), {}
        for grade, obstacle in self.obstacles.items():
            if (clear := polygonal(room.difference(obstacle))).area > 0:
                diameters[grade] = 2 * shapely.maximum_inscribed_circle(clear, self.height / 50).length
        return diameters


@dataclass(frozen=True, eq=False)
class Job:
    kinds: tuple[Kind, ...]
    counts: np.ndarray
    stocks: tuple[Stock, ...]
    spacing: float
    common_lines: bool = False
    prices: np.ndarray | None = None  # In place of the parts' own values and priorities.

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
    def box_areas(self) -> np.ndarray:
        """Of the least rectangle around each kind, at any angle."""
        return shapely.area(shapely.oriented_envelope([kind.shape for kind in self.kinds]))

    @cached_property
    def typical_size(self) -> float:
        return math.sqrt(np.average(self.sizes**2, weights=self.counts))

    @cached_property
    def values(self) -> np.ndarray:
        if self.prices is not None:
            return self.prices
        rules = [kind.rules for kind in self.kinds]
        return np.array([part.shape.area if part.value is None else part.value for part in rules])

    @cached_property
    def worths(self) -> np.ndarray:
        """Value and priority in one positive number, for searches that can only add up."""
        relative = self.values / (self.values.max() or 1) + 1e-7
        return relative * 1e3 ** np.minimum(self.tiers.max() - self.tiers, 50)

    @cached_property
    def bulks(self) -> np.ndarray:
        """The area that each kind is likely to take up in a nest: its own, and some of the gaps around it."""
        shapes = [kind.shape for kind in self.kinds]
        hulls = shapely.convex_hull(shapes)
        rims = shapely.length(hulls) * (self.spacing / 2 + GAP_SHARE * self.typical_size)
        return self.areas + POCKET_SHARE * (shapely.area(hulls) - self.areas) + rims

    @cached_property
    def yields(self) -> np.ndarray:
        return self.worths / self.bulks

    @cached_property
    def stock_area(self) -> float:
        """Of all that may be used. It is infinite for a strip, or for sheets without a count."""
        return sum(stock.area * stock.count for stock in self.stocks)

    @cached_property
    def is_overfull(self) -> bool:
        """Whether the stock is likely to run short."""
        return self.bulks @ self.counts > self.stock_area

    @cached_property
    def tiers(self) -> np.ndarray:
        """Each kind's priority as a rank: 0 is the most urgent."""
        if self.prices is not None:
            return np.zeros(len(self.kinds), int)
        return np.unique([-kind.rules.priority for kind in self.kinds], return_inverse=True)[1]

    def prepare_spacing(self, workers: int, check: Callable[[], None]) -> None:
        """Offset all kinds now, side by side: shapely releases the GIL. `check` may end that by raising."""

        def prepare(kinds: tuple[Kind, ...]) -> None:
            for kind in kinds:
                check()
                _ = kind.spaced

        if self.spacing:
            with ThreadPoolExecutor(workers) as pool:
                list(pool.map(prepare, [self.kinds[first::workers] for first in range(workers)]))

    def counts_of(self, kinds: np.ndarray) -> np.ndarray:
        return np.bincount(kinds, minlength=len(self.kinds))

    def missing(self, kinds: np.ndarray) -> np.ndarray:
        return self.counts - self.counts_of(kinds)

    def major_rank(self, kinds: np.ndarray, stocks: tuple[int, ...]) -> tuple[float, ...]:
        """What counts before length, less being better: the value left out at each priority, then cost."""
        missing = self.missing(kinds)
        shortfall = np.bincount(
            self.tiers, missing * np.maximum(self.values, 1e-7 * self.values.max(initial=0) or 1)
        )
        cost = math.fsum(self.stocks[stock].cost for stock in stocks)
        # Rounded, so that sums which differ only by rounding tie.
        return (*(float(f"{amount:.11g}") for amount in (*shortfall, cost)), len(stocks))

    def rank(self, layout: Layout) -> tuple[float, ...]:
        return (*self.major_rank(layout.kind, layout.stocks), layout.length)

    def length_in_use(self, layout: Layout) -> float:
        """Of all sheets laid end to end, the last as far as it is used."""
        return layout.length + sum(self.stocks[stock].width for stock in layout.stocks[:-1])

    def least_length(self, stocks: tuple[int, ...]) -> float:
        """The last of these sheets needs this much for the area of the parts that the others cannot take."""
        rest = float(self.areas @ self.counts) - sum(self.stocks[stock].area for stock in stocks[:-1])
        return rest / self.stocks[stocks[-1]].height

    def is_optimal(self, layout: Layout) -> bool:
        """Whether the areas alone prove that nothing beats the layout."""
        if len(self.stocks) > 1 or not layout.stocks:
            return False
        if not self.missing(layout.kind).any():
            pinned = self.stocks[0].clear_from - self.spacing if self.is_strip else 0.0
            return layout.length <= max(pinned, self.least_length(layout.stocks)) * (1 + 1e-8)
        by_area = not self.tiers.any() and np.allclose(self.values, self.areas, rtol=1e-12, atol=0)
        return by_area and self.values[layout.kind].sum() >= self.stocks[0].area * self.stocks[0].count * (
            1 - 1e-9
        )

    @cached_property
    def obstacles(self) -> list[tuple[int, int]]:
        """The stock and the grade of each."""
        return [(index, grade) for index, stock in enumerate(self.stocks) for grade in stock.obstacles]

    @cached_property
    def _hulls(self) -> tuple[np.ndarray, np.ndarray]:
        """The corners of all kinds' convex hulls, and how many each has."""
        hulls = shapely.convex_hull([kind.shape for kind in self.kinds])
        return shapely.get_coordinates(hulls), shapely.get_num_coordinates(hulls)

    def turned_boxes(self, kinds: np.ndarray, angles: np.ndarray, mirrors: np.ndarray) -> np.ndarray:
        """The box of each of these kinds at its angle, before it is moved."""
        if not len(kinds):
            return np.zeros((0, 4))
        # Many copies are turned alike.
        keys, which = np.unique(2 * kinds + mirrors + 1j * angles, return_inverse=True)
        kinds, mirrors = np.divmod(keys.real.astype(int), 2)
        corners, counts = self._hulls
        owner, place = spread(counts[kinds])
        x, y = corners[(counts.cumsum() - counts)[kinds][owner] + place].T
        turns = matrices(keys.imag, mirrors)[owner]
        turned = turns[:, :, 0] * x[:, None] + turns[:, :, 1] * y[:, None]
        firsts = np.flatnonzero(place == 0)
        return np.c_[np.minimum.reduceat(turned, firsts), np.maximum.reduceat(turned, firsts)][which]

    def placed_boxes(self, layout: Layout) -> np.ndarray:
        return self.turned_boxes(layout.kind, layout.angle, layout.mirror) + np.tile(layout.position, 2)

    def far_corners(self, layout: Layout) -> np.ndarray:
        """The upper right corner of each copy's box."""
        return self.placed_boxes(layout)[:, 2:]

    def shortest_last(self, layout: Layout) -> Layout:
        """The layout without empty sheets, with the sheet that is used the least far as its last."""
        layout = layout.without_empty_sheets()
        if not layout.stocks:
            return layout
        lengths = np.zeros(len(layout.stocks))
        np.maximum.at(lengths, layout.sheet, self.far_corners(layout)[:, 0])
        shortest = len(lengths) - 1 - int(lengths[::-1].argmin())
        order = np.r_[np.delete(np.arange(len(lengths)), shortest), shortest]
        stocks = tuple(layout.stocks[sheet] for sheet in order)
        return replace(
            layout, sheet=order.argsort()[layout.sheet], stocks=stocks, length=float(lengths[shortest])
        )

    def with_spare_sheet(self, layout: Layout) -> Layout:
        """With an empty sheet at its end, if parts are left out though there is stock."""
        spare = [index for index, stock in enumerate(self.stocks) if layout.stocks.count(index) < stock.count]
        if not (spare and self.missing(layout.kind).any()):
            return layout
        return replace(layout, stocks=(*layout.stocks, max(spare, key=lambda index: self.stocks[index].area)))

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

"""Parts whose area is exactly that of some sheets fit on them only as a tiling, with no gap at all.

Then every convex corner of what is still free must take a corner of some part, edge along edge. That leaves
so few choices that a depth-first search can try them all.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from gpunest.model.rigid import moved
from gpunest.search.core import Layout, OutOfTime, Planner, Search, Stage

NODE_SECONDS = 2e-4  # What a step of the search counts as.
EXACT = 1e-8  # Of the sheet's height, of its area, or in radians.
MOST_SUMS = 100_000  # With more, nearly every amount is a sum of some.


class Corners(NamedTuple):
    """Of outlines that run anticlockwise."""

    points: np.ndarray
    headings: np.ndarray  # Of the edge that leaves each, as complex numbers of length 1.
    angles: np.ndarray
    lengths: np.ndarray  # [corner, edge that leaves and edge that arrives]


@dataclass(frozen=True)
class Tilings(Stage):
    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        for layout in _Tiler(search, stocks[0]).tilings():
            if search.offer(layout):
                return


def _corners(ring: np.ndarray) -> Corners:
    """Of a closed ring, without the points at which it runs straight on or doubles back."""
    points = ring[:-1, 0] + 1j * ring[:-1, 1]
    while len(points) > 2:
        edges = np.concatenate([points[1:], points[:1]]) - points
        before = np.concatenate([edges[-1:], edges[:-1]])
        bends = edges * before.conj()
        is_flat = np.abs(bends.imag) <= EXACT * (np.abs(edges) + np.abs(before))
        if not is_flat.any():
            return Corners(points, edges / np.abs(edges), np.pi - np.angle(bends), np.abs([edges, before]).T)
        points = np.delete(points, is_flat.argmax())
    return Corners(points[:0], points[:0], np.zeros(0), np.zeros((0, 2)))


class _Sums:
    """The amounts that some of these values add up to."""

    def __init__(self, values: np.ndarray, most: float) -> None:
        sums = np.zeros(1)
        for value in np.sort(values)[::-1]:
            sums = np.sort(np.r_[sums, sums[sums + value <= most + EXACT] + value])
            sums = sums[np.r_[True, np.diff(sums) > EXACT / 10]]
            if len(sums) > MOST_SUMS:
                break
        self._sums = np.r_[sums, np.inf] if len(sums) <= MOST_SUMS else None

    def include(self, amounts: np.ndarray) -> np.ndarray:
        if self._sums is None:
            return amounts >= -EXACT
        return self._sums[np.searchsorted(self._sums, amounts - EXACT)] <= amounts + EXACT


class _Tiler:
    """Lengths are in sheet heights."""

    def __init__(self, search: Search, stock: int) -> None:
        job, self._stock = search.job, stock
        self._search, self._job, self._unit = search, job, job.stocks[stock].height
        self._sheet = shapely.box(0, 0, job.stocks[stock].width / self._unit, 1)
        self._areas = job.areas / self._unit**2
        self._options = [(index, turn) for index, kind in enumerate(job.kinds) for turn in kind.turns()]
        shapes = shapely.orient_polygons(
            [moved(job.kinds[kind].shape, *turn) for kind, turn in self._options]
        )
        self._outlines = [_corners(shapely.get_coordinates(shape) / self._unit) for shape in shapes]
        self._corners = Corners(*map(np.concatenate, zip(*self._outlines)))
        self._option = np.repeat(np.arange(len(shapes)), [len(one.points) for one in self._outlines])
        self._kind = np.array([kind for kind, _ in self._options])[self._option]
        self._left = job.counts.copy()
        self._rows: list[tuple[float, ...]] = []

    def tilings(self, sheet: int = 0) -> Iterator[Layout]:
        if not self._left.any():
            yield self._job.tidied(Layout.from_rows(self._rows, (self._stock,) * sheet, 0))
            return
        areas = _Sums(np.repeat(self._areas, self._left), self._sheet.area)
        tried = set()
        for _ in self._filled(self._sheet, sheet, areas):
            if self._left.tobytes() not in tried:  # The same parts, arranged another way, leave the same.
                tried.add(self._left.tobytes())
                yield from self.tilings(sheet + 1)

    def _filled(self, free: shapely.Geometry, sheet: int, areas: _Sums) -> Iterator[None]:
        """Yields whenever the parts placed so far fill the sheet."""
        pieces = [piece for piece in shapely.get_parts(shapely.orient_polygons(free)) if piece.area > EXACT]
        if not pieces:
            yield
            return
        self._search.budget.spend(NODE_SECONDS)
        if self._search.budget.expired():
            raise OutOfTime
        piece = min(pieces, key=shapely.area)
        if not areas.include(shapely.area(pieces)).all():
            return
        point, choices = self._tightest_corner(piece, areas)
        roomy = piece.buffer(EXACT, join_style="mitre")
        for corner in choices:
            option, shift = self._option[corner], point - self._corners.points[corner]
            part = shapely.polygons((self._outlines[option].points + shift).view(float).reshape(-1, 2))
            if not roomy.covers(part):
                continue
            kind, turn = self._options[option]
            self._left[kind] -= 1
            self._rows.append((kind, *turn, shift.real * self._unit, shift.imag * self._unit, sheet))
            yield from self._filled(free.difference(part), sheet, areas)
            self._rows.pop()
            self._left[kind] += 1

    def _tightest_corner(self, piece: shapely.Polygon, areas: _Sums) -> tuple[complex, np.ndarray]:
        """The free corner that the fewest corners of parts could take, and those, of the largest parts first."""
        free, ours = _corners(shapely.get_coordinates(piece.exterior)), self._corners
        is_convex = free.angles < np.pi
        usable = np.flatnonzero(((self._left > 0) & areas.include(piece.area - self._areas))[self._kind])
        spare = free.angles[:, None] - ours.angles[usable]
        fits = (np.abs(free.headings[:, None] - ours.headings[usable]) < 10 * EXACT) & (spare > -10 * EXACT)
        # An edge that ends in another convex corner cannot be overshot.
        too_long = ours.lengths[usable] > free.lengths[:, None] + EXACT
        fits &= ~(too_long[..., 0] & np.roll(is_convex, -1)[:, None])
        fits &= ~(too_long[..., 1] & np.roll(is_convex, 1)[:, None] & (spare < 10 * EXACT))
        if not is_convex.any():
            return 0j, usable[:0]
        corner = np.where(is_convex, fits.sum(axis=1), np.inf).argmin()
        choices = usable[fits[corner]]
        return free.points[corner], choices[np.argsort(-self._areas[self._kind[choices]], kind="stable")]

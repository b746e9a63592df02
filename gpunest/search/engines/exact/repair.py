"""Makes layouts exact: removes what overlap the raster left, and closes the gaps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpunest.geometry.compaction import Bodies, Compactor
from gpunest.geometry.convex import Pieces
from gpunest.geometry.simplification import simplified_outward
from gpunest.kernels.gaps import gap_finder
from gpunest.model.rigid import matrix
from gpunest.search.core import Layout, Search
from gpunest.search.engines.exact.jams import Jam
from gpunest.search.engines.exact.pieces import Outlines

UNITS_ACROSS_PART = 32
SIMPLIFY = 0.006  # In those units. Coarser makes curved parts faster, and leaves that gap around them.
TURNED_KEPT = 2048  # Oriented shapes. With any angle there is no end to them.


class Site(NamedTuple):
    """A stretch of a sheet or a strip, with the parts that are pinned in it. Positions are from its start."""

    stock: int
    start: float
    length: float
    least_length: float | None  # None if it keeps its length.
    at_start: Layout
    at_end: Layout
    height: float | None = None  # If not all of the stock's.

    @property
    def shortens(self) -> bool:
        return self.least_length is not None


class SiteRepair(NamedTuple):
    positions: np.ndarray | None  # None if overlap remains, or time is over.
    length: float
    work: float = 0.0  # In counted seconds.
    jam: Jam | None = None


class Repairer:
    def __init__(self, search: Search) -> None:
        self._search, self._job = search, search.job
        # The solver's tolerance is absolute, and must stay below the verifier's for the thinnest part.
        thinnest = min(2 * kind.shape.area / kind.shape.length for kind in self._job.kinds)
        self._unit = min(
            self._job.typical_size / UNITS_ACROSS_PART,
            min(stock.height for stock in self._job.stocks) / 8,
            1000 * thinnest,
        )
        self._outlines = Outlines(self._job, self._unit, lambda shape: simplified_outward(shape, SIMPLIFY))
        self._pieces = lru_cache(TURNED_KEPT)(self._turned_pieces)

    def repair(self, layout: Layout, rounds: int) -> Layout | None:
        """Make the layout exact, if that can be done. Only the last sheet is shortened."""
        position = layout.position.copy()
        for rows, compactor, start in self._sheets(layout):
            if (moved := compactor.compact(start, rounds)) is None:
                return None
            position[rows] = moved[: len(rows)] * self._unit
        return self._job.tidied(replace(layout, position=position))

    def repair_site(self, parts: Layout, site: Site, rounds: int, longest: float = np.inf) -> SiteRepair:
        """The parts' exact positions, and the site's length. It gives up early on ending above `longest`."""
        if not len(parts.kind) + len(site.at_end.kind):
            return SiteRepair(parts.position, site.length)
        compactor, start = self._compactor(parts, site)
        moved = compactor.compact(start, rounds, longest / self._unit)
        work, length = compactor.work * 1e-6, site.length
        if moved is None:
            return SiteRepair(None, length, work, self._jam(compactor, parts))
        if site.shortens:
            length = float((moved[:, 0] + compactor.bodies.reach).max()) * self._unit
        return SiteRepair(moved[: len(parts.kind)] * self._unit, length, work)

    def _jam(self, compactor: Compactor, free: Layout) -> Jam | None:
        if compactor.ended_at is None:
            return None
        first, second, push = compactor.overlaps(compactor.ended_at)
        sizes = np.full(len(compactor.ended_at), np.inf)
        sizes[: len(free.kind)] = self._job.sizes[free.kind]
        smaller = np.where(sizes[first] <= sizes[second], first, second)
        is_free = smaller < len(free.kind)
        if not is_free.any():
            return None
        return Jam(smaller[is_free], np.hypot(*push[is_free].T) * self._unit)

    def settled(self, parts: Layout, stock: int) -> np.ndarray:
        """The positions of one sheet's parts once they have slid to the left and down. They reach no farther."""
        nothing = parts.subset(np.empty(0, int))
        width, height = self._job.far_corners(parts).max(axis=0)
        compactor, start = self._compactor(parts, Site(stock, 0.0, width, None, nothing, nothing, height))
        moved = compactor.settle(start)
        return parts.position if moved is start else moved[: len(parts.kind)] * self._unit

    def pushed_apart(self, layout: Layout, moves: int, share: float) -> Layout:
        """The layout after some rounds in which overlapping parts each give way by a share of the depth."""
        position = layout.position.copy()
        for rows, compactor, places in self._sheets(layout) if moves else ():
            for _ in range(moves):
                first, second, push = compactor.overlaps(places)
                np.add.at(places, np.r_[first, second], share * np.r_[-push, push])
                places = np.clip(places, compactor.bodies.low, compactor.bodies.high)
            position[rows] = places[: len(rows)] * self._unit
        return replace(layout, position=position)

    def without_overlaps(self, layout: Layout) -> Layout:
        """The layout less the less valuable part of each overlapping pair."""
        kept, values = np.ones(len(layout.kind), bool), self._job.values[layout.kind]
        for rows, compactor, places in self._sheets(layout):
            first, second, _ = compactor.overlaps(places)
            kept[rows[first[second >= len(rows)]]] = False
            for pair in rows[np.c_[first, second][second < len(rows)]]:
                if kept[pair].all():
                    kept[pair[values[pair].argmin()]] = False
        return layout.subset(kept)

    def _sheets(self, layout: Layout) -> Iterator[tuple[np.ndarray, Compactor, np.ndarray]]:
        """For each sheet with parts: their rows, a compactor, and its bodies' positions."""
        nothing = layout.subset(np.empty(0, int))
        for sheet, stock in enumerate(layout.stocks):
            if len(rows := np.flatnonzero(layout.sheet == sheet)):
                least_length = 0.0 if sheet == len(layout.stocks) - 1 else None
                site = Site(stock, 0.0, self._job.stocks[stock].width, least_length, nothing, nothing)
                yield rows, *self._compactor(layout.subset(rows), site)

    def _turned_pieces(self, kind: int, angle: float, mirror: bool) -> tuple[Pieces, Pieces]:
        """What a part shows to other parts, and to obstacles."""
        spaced = self._outlines.spaced(kind).transformed(matrix(angle, mirror))
        if self._job.spacing and self._job.obstacles:
            return spaced, self._outlines.bare(kind).transformed(matrix(angle, mirror))
        return spaced, spaced

    def _compactor(self, free: Layout, site: Site) -> tuple[Compactor, np.ndarray]:
        """With its bodies' positions: the free parts, the pinned ones, and then the obstacles."""
        stock, unit = self._job.stocks[site.stock], self._unit
        parts = Layout.joined([free, site.at_start, site.at_end], (), 0)
        shown = list(map(self._pieces, parts.kind.tolist(), parts.angle.tolist(), parts.mirror.tolist()))
        shown += [(self._outlines.obstacle(site.stock, grade),) * 2 for grade in stock.obstacles]
        groups = {id(pieces): pieces for pair in shown for pieces in pair}
        first = dict(zip(groups, np.cumsum([0, *map(len, groups.values())]).tolist()))
        positions = np.r_[parts.position, np.tile([-site.start, 0], (len(stock.obstacles), 1))]
        boxes = self._job.turned_boxes(parts.kind, parts.angle, parts.mirror)

        number = np.arange(len(shown))
        is_free, is_obstacle = number < len(free.kind), number >= len(parts.kind)
        trails = ~is_obstacle & (number >= len(parts.kind) - len(site.at_end.kind)) & site.shortens
        # A site that shortens may also have to grow a little, to be rid of its overlap.
        longest = stock.width - site.start if site.shortens else site.length
        low, high = positions.copy(), positions.copy()
        low[is_free] = -boxes[: len(free.kind), :2]
        high[is_free] = np.maximum(
            [longest, site.height or stock.height] - boxes[: len(free.kind), 2:], low[is_free]
        )
        reach = np.full(len(shown), -np.inf)
        if site.least_length is not None:
            reach[~is_obstacle] = boxes[:, 2]
            reach[trails] = site.length - positions[trails, 0]
            low[trails, 0] -= site.length - site.least_length
            high[trails, 0] += longest - site.length
        bodies = Bodies(
            pieces=Pieces.joined(list(groups.values())),
            first_piece=np.array([[first[id(pieces)] for pieces in pair] for pair in shown]),
            piece_count=np.array([[len(pieces) for pieces in pair] for pair in shown]),
            low=low / unit,
            high=high / unit,
            reach=reach / unit,
            grade=np.array([*(self._job.kinds[kind].grade for kind in parts.kind), *stock.obstacles]),
            is_obstacle=is_obstacle,
            is_fixed=~is_free & ~trails,
            trails=trails,
        )
        gaps = gap_finder(self._search.backend, bodies.pieces.corners(), bodies.pieces.starts)
        return Compactor(bodies, gaps, lambda: self._search.budget.real_seconds_left), positions / unit

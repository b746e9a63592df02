"""Makes layouts exact: removes what overlap the raster left, and closes the gaps."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpunest.geometry.compaction import Bodies, Compactor
from gpunest.geometry.convex import Pieces
from gpunest.geometry.simplification import simplified_outward
from gpunest.geometry.turns import Turn
from gpunest.kernels.gaps import gap_finder
from gpunest.model.rigid import matrix
from gpunest.search.context import Search
from gpunest.search.job import Stock
from gpunest.search.layout import Layout
from gpunest.search.outlines import Outlines

UNITS_ACROSS_PART = 32
SIMPLIFY = 0.006  # In those units. Coarser makes curved parts faster, and leaves that gap around them.


class Repair(NamedTuple):
    layout: Layout | None
    work: int
    jammed: int | None = None  # The sheet on which overlap remained.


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
        self._turned: dict[tuple[int, float, bool], tuple[Pieces, Pieces, np.ndarray]] = {}

    def repair(self, layout: Layout, rounds: int, rival: float = np.inf) -> Repair:
        """Make the layout exact, if that can be done. Only the last sheet is shortened."""
        position, length, work = layout.position.copy(), layout.length, 0
        for sheet, rows, compactor, start in self._sheets(layout):
            last = sheet == len(layout.stocks) - 1
            moved = compactor.compact(start, rounds, rival / self._unit if last else np.inf)
            work += compactor.work
            if moved is None:
                return Repair(None, work, sheet)
            position[rows] = moved[: len(rows)] * self._unit
            if last:
                length = float((moved[:, 0] + compactor.bodies.reach).max()) * self._unit
        return Repair(replace(layout, position=position, length=length), work)

    def pushed_apart(self, layout: Layout, moves: int, share: float) -> Layout:
        """The layout after some rounds in which overlapping parts each give way by a share of the depth."""
        position = layout.position.copy()
        for _, rows, compactor, places in self._sheets(layout) if moves else ():
            for _ in range(moves):
                first, second, push = compactor.overlaps(places)
                np.add.at(places, np.r_[first, second], share * np.r_[-push, push])
                places = np.clip(places, compactor.bodies.low, compactor.bodies.high)
            position[rows] = places[: len(rows)] * self._unit
        return replace(layout, position=position)

    def without_overlaps(self, layout: Layout) -> Layout:
        """The layout less the less valuable part of each overlapping pair."""
        kept, values = np.ones(len(layout.kind), bool), self._job.values[layout.kind]
        for _, rows, compactor, places in self._sheets(layout):
            first, second, _ = compactor.overlaps(places)
            kept[rows[first[second >= len(rows)]]] = False
            for pair in rows[np.c_[first, second][second < len(rows)]]:
                if kept[pair].all():
                    kept[pair[values[pair].argmin()]] = False
        return layout.subset(kept)

    def _sheets(self, layout: Layout) -> Iterator[tuple[int, np.ndarray, Compactor, np.ndarray]]:
        """For each sheet with parts: its number, their rows, a compactor, and its bodies' positions."""
        for sheet, stock in enumerate(layout.stocks):
            if len(rows := np.flatnonzero(layout.sheet == sheet)):
                bodies = self._bodies(layout.subset(rows), stock, sheet == len(layout.stocks) - 1)
                gaps = gap_finder(self._search.backend, bodies.pieces.corners(), bodies.pieces.starts)
                start = np.zeros_like(bodies.low)
                start[: len(rows)] = layout.position[rows] / self._unit
                yield sheet, rows, Compactor(bodies, gaps, lambda: self._search.budget.seconds_left), start

    def _form(self, kind: int, angle: float, mirror: bool) -> tuple[Pieces, Pieces, np.ndarray]:
        if (kind, angle, mirror) not in self._turned:
            spaced = self._outlines.spaced(kind).transformed(matrix(angle, mirror))
            bare = spaced
            if self._job.spacing and any(stock.obstacles for stock in self._job.stocks):
                bare = self._outlines.bare(kind).transformed(matrix(angle, mirror))
            box = self._job.kinds[kind].bounds([Turn(angle, mirror)])[0] / self._unit
            self._turned[kind, angle, mirror] = spaced, bare, box
        return self._turned[kind, angle, mirror]

    def _bodies(self, layout: Layout, stock_index: int, shortens: bool) -> Bodies:
        stock: Stock = self._job.stocks[stock_index]
        forms = [
            self._form(*key)
            for key in zip(layout.kind.tolist(), layout.angle.tolist(), layout.mirror.tolist())
        ]
        obstacles = [self._outlines.obstacle(stock_index, grade) for grade in stock.obstacles]
        shown = [form[:2] for form in forms] + [(pieces, pieces) for pieces in obstacles]
        groups = {id(pieces): pieces for pair in shown for pieces in pair}
        first = dict(zip(groups, np.cumsum([0, *map(len, groups.values())]).tolist()))
        boxes, fixed = np.array([form[2] for form in forms]), np.zeros((len(obstacles), 2))
        high = np.array([stock.width, stock.height]) / self._unit - boxes[:, 2:]
        return Bodies(
            pieces=Pieces.joined(list(groups.values())),
            first_piece=np.array([[first[id(pieces)] for pieces in pair] for pair in shown]),
            piece_count=np.array([[len(pieces) for pieces in pair] for pair in shown]),
            low=np.r_[-boxes[:, :2], fixed],
            high=np.r_[np.maximum(high, -boxes[:, :2]), fixed],
            reach=np.r_[boxes[:, 2] if shortens else np.full(len(forms), -np.inf), fixed[:, 0] - np.inf],
            grade=np.array([*(self._job.kinds[kind].grade for kind in layout.kind), *stock.obstacles]),
            pinned=np.arange(len(shown)) >= len(forms),
        )

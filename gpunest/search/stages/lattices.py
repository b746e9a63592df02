"""Lays each of the few kinds that dominate a job as a lattice, and all other parts around them."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely

from gpunest.model.rigid import moved, polygonal
from gpunest.search.core import EMPTY, Job, Layout, OutOfTime, Planner, Search, Stage, within
from gpunest.search.engines.decoder.around import complete, place_again
from gpunest.search.engines.decoder.board import stock_orders
from gpunest.search.engines.lattices.finding import find_lattices
from gpunest.search.engines.lattices.lattice import Lattice
from gpunest.search.engines.lattices.laying import Laid, best_layings
from gpunest.search.engines.lattices.obstacles import Obstacle


@dataclass(frozen=True)
class Lattices(Stage):
    least_copies: int = within(24, 2, 10**5)
    borders: int = within(12, 1, 1000)  # The layings of a sheet whose borders the decoder fills.
    # Of the copies, for the borders, if the lattices could hold them all.
    held_back: float = within(0.05, 0, 1)

    def kinds(self, job: Job) -> list[int]:
        """Up to three that each hold a tenth of the area, in the order in which they are laid."""
        areas = job.areas * job.counts * (job.counts >= self.least_copies)
        largest = [
            kind for kind in np.argsort(-areas)[:3].tolist() if areas[kind] >= 0.1 * job.areas @ job.counts
        ]
        return sorted(largest, key=lambda kind: -round(np.log(job.worths[kind] / job.areas[kind]), 3))

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        layer, before = _Layer(search, self.kinds(search.job), stocks, self.borders), search.best
        for order in stock_orders(search.job):
            self._offer(search, layer.layout(order))
        if search.best is not before and layer.improve_repeated_sheet(planner):
            for order in stock_orders(search.job):
                place_again(search, layer.layout(order))

    def _offer(self, search: Search, layout: Layout) -> None:
        place_again(search, layout)
        if not search.job.missing(layout.kind).any():
            last = np.flatnonzero(layout.sheet == len(layout.stocks) - 1)
            end = last[layout.position[last, 0].argsort()][round(len(last) * (1 - self.held_back)) :]
            complete(search, search.job.tidied(layout.subset(np.delete(np.arange(len(layout.kind)), end))))


class _Layer:
    """Lays the kinds on sheets. A sheet that is full of one kind is made once, and then repeated."""

    def __init__(self, search: Search, kinds: list[int], stocks: list[int], borders: int) -> None:
        self._search, self._job, self._borders = search, search.job, borders
        self._lattices: dict[int, list[Lattice]] = {}
        self._full: dict[tuple[int, int], Layout] = {}  # By kind and stock.
        self._uses: Counter[tuple[int, int]] = Counter()
        largest = max((search.job.stocks[stock] for stock in stocks), key=lambda stock: stock.area)
        for done, kind in enumerate(kinds):
            finding = replace(search, budget=search.budget.time_share(0.55 / (len(kinds) - done)))
            if lattices := find_lattices(finding, kind, np.array([largest.width, largest.height])):
                self._lattices[kind] = lattices

    def layout(self, order: list[int]) -> Layout:
        """Each kind begins where the last one ends."""
        job, layout = self._job, EMPTY
        for kind in self._lattices:
            if layout.stocks:
                rest = self._layings(kind, layout.stocks[-1], job.counts[kind], layout.length + job.spacing)[
                    0
                ]
                rest = replace(rest, sheet=rest.sheet + len(layout.stocks) - 1)
                layout = job.tidied(Layout.joined([layout, rest], layout.stocks, 0))
            for stock in order:
                while (waiting := job.missing(layout.kind)[kind]) and (
                    spare := job.spare_stock(layout)[stock]
                ):
                    sheet = self._sheet(kind, stock, waiting)
                    if not len(sheet.kind):
                        break
                    times = int(min(spare, waiting // len(sheet.kind)))
                    self._uses[kind, stock] = max(times, self._uses[kind, stock])
                    layout = Layout.in_sequence([layout, *[sheet] * times])
        return layout

    def improve_repeated_sheet(self, planner: Planner) -> bool:
        """One more part on it is gained many times. Says whether there is one."""
        kind, stock = max(self._full, key=self._uses.__getitem__, default=(0, 0))
        if self._uses[kind, stock] < 2:
            return False
        sheet = self._full[kind, stock]
        alone = self._alone(kind, stock, self._job.counts[kind])
        alone.record.layout = replace(sheet, kind=0 * sheet.kind)
        with alone.stage(0.9) as stage:
            planner.improve_on(stage)
        assert alone.best is not None
        self._full[kind, stock] = replace(alone.best, kind=alone.best.kind + kind)
        return len(alone.best.kind) > len(sheet.kind)

    def _alone(self, kind: int, stock: int, most: int) -> Search:
        job = self._job.with_stock(np.arange(len(self._job.stocks)) == stock)
        return self._search.subproblem(job.portion(most * (np.arange(len(job.kinds)) == kind)))

    def _sheet(self, kind: int, stock: int, most: int) -> Layout:
        """Of up to that many copies."""
        full, alone = self._full.get((kind, stock)), self._alone(kind, stock, most)
        if full and len(full.kind) <= most:
            return full
        layings = [full.within(np.full(kind + 1, most))] if full else []
        if not self._search.budget.is_late():
            layings = self._layings(kind, stock, most) + layings
        layings = [alone.job.tidied(replace(one, kind=0 * one.kind)) for one in layings]
        for laying in layings:
            alone.offer(laying)
        filling = replace(alone, budget=alone.budget.time_share(0.3))
        with suppress(OutOfTime):
            for laying in layings[: self._borders] if alone.best and len(alone.best.kind) < most else ():
                complete(filling, laying)
        sheet = replace(alone.best, kind=alone.best.kind + kind) if alone.best else EMPTY
        if len(sheet.kind) < most:
            self._full[kind, stock] = sheet
        return sheet

    def _layings(self, kind: int, stock: int, most: int, start: float = 0.0) -> list[Layout]:
        """On one sheet, from `start` on. The best is first."""
        part, sheet, obstacle = self._job.kinds[kind], self._job.stocks[stock], None
        if part.grade in sheet.obstacles:
            beyond = shapely.box(start, 0, start + sheet.clear_from, sheet.height)
            shape = polygonal(sheet.obstacles[part.grade].intersection(beyond))
            obstacle = None if shape.is_empty else Obstacle(part, moved(shape, 0, shift=(-start, 0)))
        room, is_late = (
            np.array([max(0.0, sheet.width - start), sheet.height]),
            self._search.budget.time_share(0.4).is_late,
        )

        def as_layout(laid: Laid) -> Layout:
            angles, mirrors = laid.turns.T
            kinds, positions = np.full(laid.count, kind), np.add(laid.positions, (start, 0))
            return Layout(kinds, angles, mirrors > 0, positions, np.zeros(laid.count, int), (stock,), 0.0)

        return list(
            map(as_layout, best_layings(part, self._lattices[kind], room, int(most), obstacle, is_late))
        )

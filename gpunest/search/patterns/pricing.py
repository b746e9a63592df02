"""Makes patterns: one sheet, filled with the parts that are worth most at given prices."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from gpunest.search.improve import loop
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.lattices import start as lattices
from gpunest.search.overlap.choice import choose_engine
from gpunest.search.overlap.engine import Engine
from gpunest.search.patterns import squeezing
from gpunest.search.patterns.emphasis import emphasis_for
from gpunest.search.patterns.pool import Order, Pattern, Pool, Relaxation
from gpunest.search.rectangles import packing
from gpunest.search.rectangles.blocks import Blocks
from gpunest.search.run.budget import OutOfTime
from gpunest.search.run.context import Record, Search
from gpunest.search.sequence.board import stock_orders
from gpunest.search.sequence.contact import ContactGrid
from gpunest.search.sequence.decoding import Decoding
from gpunest.search.sequence.genomes import newcomers

MOST_STOCKS = 3  # Types of sheet that patterns are made for.
CELLS, ANGLES = 48, 4
PARTS_IN_BATCH = 400  # That the decoder places for one pattern, over all its genomes.
SQUEEZING_SHARE = 0.8  # Of a pattern's time. The rest is for exchanging parts.
MOST_GENOMES = 24
WORTHWHILE = 0.002  # The share of its cost that a plan must gain for pricing to go on.


class Pricer:
    """All patterns that it finds go to the pool."""

    def __init__(self, search: Search) -> None:
        self._search, self._job = search, search.job
        self.pool, self.emphasis = Pool(search.job), emphasis_for(search.job)
        plenty = [index for index in stock_orders(search.job)[0] if search.job.stocks[index].count > 1]
        self.stocks = plenty[:MOST_STOCKS]
        self._grids: dict[int, ContactGrid] = {}
        sheets = search.job.areas @ search.job.counts / search.job.stocks[self.stocks[0]].area
        self._blocks = (
            Blocks(search.job) if packing.suits(search.job, len(search.job.copies) / sheets) else None
        )
        if search.best:
            self.pool.add(search.best)
        for stock in self.stocks:
            self.quickly(search, stock, search.job.counts, search.job.bulks)

    @cached_property
    def engine(self) -> Engine:
        return choose_engine(self._search, has_pins=True)

    def _sheet_job(self, stock: int, most: np.ndarray, prices: np.ndarray) -> Job:
        """It keeps all kinds and stocks, some with a count of 0, so that their masks and tables serve it."""
        job = self._job
        shares = job.areas / job.stocks[stock].area
        stocks = tuple(replace(one, count=int(index == stock)) for index, one in enumerate(job.stocks))
        steady = self.emphasis.steadiness
        by_bulk = job.bulks * (max(prices @ most, 1e-9) / (job.bulks @ most))
        counts = np.minimum(most, (1 / shares).astype(int) + 1)
        return replace(job, counts=counts, stocks=stocks, prices=(1 - steady) * prices + steady * by_bulk)

    def generate(self, search: Search, order: Order, rounds: int) -> Relaxation:
        """Column generation: each round's prices ask for the patterns that the plan lacks."""
        plan = self.pool.relax(order)
        gained_at, least = 0, plan.cost
        for done in range(rounds):
            if not search.budget.allows(done) or done - gained_at > self.emphasis.patience:
                break
            if np.array_equal(order.parts, self._job.counts):  # Prices for a part of the order would mislead.
                self.pool.prune(plan)
            self.quickly(search, self.stocks[done % len(self.stocks)], order.parts, plan.prices)
            plan = self.pool.relax(order)
            if plan.cost < least * (1 - WORTHWHILE):
                gained_at, least = done, plan.cost
        return plan

    def quickly(self, search: Search, stock: int, most: np.ndarray, prices: np.ndarray) -> None:
        """By construction alone, with at most these counts."""
        if search.budget.expired() or not most.any():
            return
        job = self._sheet_job(stock, most, prices)
        # Constructions do not overlap, and the whole plan is verified, so these need not be.
        sheet = replace(search, job=job, record=Record(), is_valid=lambda *_: True)
        with suppress(OutOfTime):
            if stock not in self._grids:
                self._grids[stock] = ContactGrid(sheet, Decoding(), CELLS, ANGLES, order=[stock])
            grid = self._grids[stock]
            grid.search = sheet
            on_sheet = job.stocks[stock].area / np.average(job.areas, weights=job.counts)
            grid.evaluate(newcomers(sheet, int(np.clip(PARTS_IN_BATCH / on_sheet, 2, MOST_GENOMES))))
        if sheet.best:
            self.pool.add(sheet.best)
        if self._blocks and not search.budget.expired():
            self.pool.add(packing.one_sheet(sheet, self._blocks, stock))

    def improved(self, search: Search, start: Pattern, most: np.ndarray, prices: np.ndarray) -> list[Pattern]:
        """Better and better patterns from this one, until the budget ends."""
        job = self._sheet_job(start.stock, most, prices)
        sheet, found = self._recorded(search, job, job.tidied(start.layout))
        with suppress(OutOfTime):
            packing.run(sheet)
            loop.run(sheet, self.engine.for_job(job))
        return found

    def mixed(
        self, search: Search, stock: int, most: np.ndarray, prices: np.ndarray, mix: np.ndarray
    ) -> list[Pattern]:
        """Better and better patterns with about this mix of parts."""
        job = self._sheet_job(stock, most, prices)
        sheet, found = self._recorded(search, job, None)
        with sheet.stage(SQUEEZING_SHARE) as stage:
            squeezing.run(stage, self.engine, stock, mix)
        with suppress(OutOfTime):
            loop.run(sheet, self.engine.for_job(job))
        return found

    def _recorded(self, search: Search, job: Job, start: Layout | None) -> tuple[Search, list[Pattern]]:
        """A search of one sheet, and the list that its finds will be added to."""
        found: list[Pattern] = []
        return search.subproblem(job, start, 1.0, lambda layout: found.extend(self.pool.add(layout))), found

    def add_lattices(self, search: Search) -> None:
        """Sheets of one kind, for the kinds that could fill some."""
        job, stock = self._job, self.stocks[0]
        sheets = job.bulks * job.counts / job.stocks[stock].area
        is_worthwhile = (sheets >= max(1, sheets.sum() / 10)) & (
            job.counts / sheets >= lattices.FEWEST_COPIES
        )
        kinds = np.flatnonzero(is_worthwhile).tolist()
        for done, kind in enumerate(kinds):
            alone = self._sheet_job(stock, job.counts * (np.arange(len(job.kinds)) == kind), job.areas)
            sheet = search.subproblem(alone, None, 1 / (len(kinds) - done))
            with suppress(OutOfTime):
                lattices.lay(sheet, [kind])
            if sheet.best:
                self.pool.add(sheet.best)

"""Plans a long run: a quick dive for a first layout, and then more patterns and thorough dives in turn."""

import sys
from dataclasses import replace
from itertools import cycle

from gpunest.search.construct.decoded import GRACE_SECONDS
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.patterns.dive import FEW_KINDS, Cut, Dive, Nest
from gpunest.search.patterns.pool import Order
from gpunest.search.patterns.pricing import Pricer
from gpunest.search.run.context import Search

FEWEST_COPIES = 14  # Of the kinds that make up half of the area.
FEWEST_SHEETS, SHEETS_A_KIND = 6, 1.5  # Either makes a run long.
SHORTEST_DIVE = 2.0  # Seconds.
MOST_KINDS = 60  # With more, pricing takes too many rounds.
LATTICE_SHARE, LATTICE_SHARE_OF_FEW = 0.05, 0.4  # Of the budget.


def is_long_run(job: Job) -> bool:
    if job.is_strip or job.is_overfull or len(job.kinds) > MOST_KINDS:
        return False
    areas = job.areas * job.counts
    plenty = max(job.stocks, key=lambda stock: (min(stock.area * stock.count, areas.sum()), stock.area))
    sheets = min(areas.sum() / plenty.area, plenty.count)
    has_copies = areas[job.counts >= FEWEST_COPIES].sum() >= areas.sum() / 2
    return bool(has_copies and sheets >= min(FEWEST_SHEETS, SHEETS_A_KIND * len(job.kinds)))


def run(search: Search, nest: Nest) -> bool:
    """False, and at once, if the stock runs short: that is for the general search to deal with."""
    job, plans = search.job, _Plans(search)
    hurried = replace(search, budget=search.budget.extended(GRACE_SECONDS))
    pricer = Pricer(hurried)
    plans.offer(Dive(hurried, pricer, pricer.emphasis.setups[0]).run())
    if search.best is None or job.missing(search.best.kind).any():
        return False
    with search.stage(LATTICE_SHARE_OF_FEW if len(job.kinds) <= FEW_KINDS else LATTICE_SHARE) as stage:
        pricer.add_lattices(stage)
    emphasis, is_timed = pricer.emphasis, search.budget.iterations is None
    for setup in cycle(emphasis.setups) if is_timed else emphasis.setups[:1]:
        if search.solved or search.budget.expired():
            break
        with search.stage(emphasis.pricing_share) as stage:
            pricer.generate(stage, Order.of(job), rounds=sys.maxsize)
        shortest = SHORTEST_DIVE / max(SHORTEST_DIVE, search.budget.seconds_left) if is_timed else 1
        with search.stage(max(emphasis.dive_share, shortest)) as stage:
            plans.offer(Dive(stage, pricer, setup, nest).run())
    return True


class _Plans:
    """Of two plans with the same stock, that with fewer layouts is the better."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._layout: Layout | None = None
        self._rank: tuple[float, ...] = ()

    def offer(self, cuts: list[Cut]) -> None:
        search, sheets = self._search, [cut.pattern.layout for cut in cuts for _ in range(cut.times)]
        if not sheets:
            return
        numbered = [replace(sheet, sheet=sheet.sheet + number) for number, sheet in enumerate(sheets)]
        layout = search.job.tidied(Layout.joined(numbered, tuple(sheet.stocks[0] for sheet in sheets), 0))
        *major_rank, length = search.job.rank(layout)
        rank = (*major_rank, len(cuts), length)
        has_best = self._layout is not None and self._layout is search.best
        if (rank < self._rank and search.adopt(layout)) if has_best else search.offer(layout):
            self._layout, self._rank = layout, rank

"""Fills a sheet with the order's own mix of parts, which leaves a rest that is no harder than the whole.

The parts are shortened as on a strip, and then some are added or taken out to suit the length reached.
Shortening gains in small steps and rearranges large parts on the way. Taking in one more part does neither.
"""

from dataclasses import replace

import numpy as np

from gpunest.search.core import Job, Layout, Planner, Search
from gpunest.search.engines.decoder.around import complete

FIRST_GOAL = 1.06  # Of the mix that a constructed sheet holds.
NEXT_GOAL = 1.005  # Of the value that the sheet would hold at the density reached.
LEAST_GROWTH = 1.02  # Once the parts fit. Large ones may set the length, and leave room among them.
PHASES = (0.3, 0.35, 0.5, 1.0)  # Each one's share of the budget that is left.
ROOM = 2  # The strip's length, in sheets.


def squeeze(search: Search, planner: Planner, stock: int, mix: np.ndarray) -> None:
    """The search is of one sheet. `mix` is a sheet's share of the order, in fractions of parts."""
    job, width = search.job, search.job.stocks[stock].width
    layout = Layout.from_rows([], (stock,), 0)
    counts, goal = np.zeros_like(job.counts), FIRST_GOAL * (mix @ job.values)
    for share in PHASES:
        counts = _counts_worth(job, counts, mix, goal)
        strip = _long_sheet(job, counts)
        if not counts.any():
            return
        longer = search.subproblem(strip, share)
        kept = replace(strip.tidied(layout.within(counts)), stocks=(stock,))
        longer.offer(kept)
        complete(longer, kept, cells_across_part=48, genomes=12)
        if longer.best is None or strip.missing(longer.best.kind).any():
            return
        planner.improve_on(longer)
        layout = longer.best
        search.offer(job.tidied(layout.subset(job.far_corners(layout)[:, 0] <= width)))
        factor = NEXT_GOAL * width / layout.length
        goal = (counts @ job.values) * (max(factor, LEAST_GROWTH) if layout.length <= width else factor)


def _long_sheet(job: Job, counts: np.ndarray) -> Job:
    stocks = tuple(replace(stock, width=ROOM * stock.width, area=ROOM * stock.area) for stock in job.stocks)
    return replace(job, counts=counts, stocks=stocks)


def _counts_worth(job: Job, counts: np.ndarray, mix: np.ndarray, goal: float) -> np.ndarray:
    """The counts, brought to just under that value. Each change is to the kind that strays most from the mix."""
    counts, wanted = counts.copy(), mix * goal / (mix @ job.values)
    while counts @ job.values > goal:  # Small parts go first, since others can take their places.
        counts[np.where(counts > 0, (counts - wanted + 1) / job.values, -np.inf).argmax()] -= 1
    while (may_grow := (counts < job.counts) & (counts @ job.values + job.values <= goal)).any():
        shortfall = wanted - counts - 0.5
        counts[
            np.where(may_grow, np.where(shortfall > 0, shortfall * job.values, shortfall), -np.inf).argmax()
        ] += 1
    return counts

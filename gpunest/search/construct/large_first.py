"""When parts must be left out and a few large ones take most of the room, those are chosen and nested alone.

Among small parts they could hardly move, or be exchanged. The small ones then go into the gaps.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpunest.search.run.budget import OutOfTime
from gpunest.search.run.context import Search
from gpunest.search.sequence.around import complete

SMALL_SHARE = 0.3  # Of the stock: the smallest parts that add up to no more than this wait.
FEWEST_SMALL = 0.6  # Of all parts, for that to be worthwhile.
SHARE = 0.4  # Of the budget.
CELLS, GENOMES = 96, 6


def run(search: Search, nest: Callable[[Search], None]) -> bool:
    """Whether the job suits it, and it gave the incumbent."""
    job = search.job
    if search.solved or not job.is_overfull or job.tiers.any():
        return False
    by_area = np.argsort(job.areas, kind="stable")
    small = by_area[(job.areas * job.counts)[by_area].cumsum() <= SMALL_SHARE * job.stock_area]
    # If it is the spacing that fills the stock, all parts may be small.
    if not FEWEST_SMALL <= job.counts[small].sum() / job.counts.sum() < 1:
        return False
    counts = job.counts.copy()
    counts[small] = 0
    large = search.subproblem(job.portion(counts), None, SHARE)
    with suppress(OutOfTime):
        nest(large)
    if large.best is None:
        return False
    before, placed = search.best, replace(large.best, kind=np.flatnonzero(counts)[large.best.kind])
    search.offer(placed)
    complete(search, placed, CELLS, GENOMES)
    return search.best is not before

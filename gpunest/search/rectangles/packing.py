"""Runs the rectangle search on a job that suits it, for as long as it does better than the other constructions."""

import numpy as np

from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.rectangles.blocks import Blocks
from gpunest.search.rectangles.choosing import Choosing, best_blocks
from gpunest.search.rectangles.search import RectangleSearch
from gpunest.search.rectangles.shortening import Shortening
from gpunest.search.run.context import Search

FILLED = 0.85  # Of their boxes, parts that make up...
BOXY_SHARE = 0.5  # ...this share of the area, for the search to be worth a try.
WORTH_PACKING = 0.92  # Of all boxes. Parts that fill less are nested more densely by their outlines.
MOST_ON_SHEET = 400  # Parts. A step's time grows with the square of this.
TRIAL_SHARE = 0.06  # Of the budget. The search goes on only if it has given the incumbent by then...
SHARE = 0.85  # ...and for no longer than this, or...
STALL_SHARE = 0.35  # ...than this without a gain.
RECTANGULAR, NEAR_SHARE = (
    0.985,
    0.5,
)  # Parts that fill less of their boxes leave the overlap search more to do.
NEARLY_PERFECT = 0.99  # On sheets so full, the overlap search has no room to move anything.
QUICK_STEPS, SLOW_STEPS = 300, 10  # For one sheet; the second against the clock on a slow back end.


def suits(job: Job, on_sheet: float) -> bool:
    """A quick look, before the blocks are made. A triangle fills half of its box, and a pair of them all."""
    if job.obstacles or on_sheet > MOST_ON_SHEET:
        return False
    filled = job.areas / job.box_areas
    is_boxy = (filled >= FILLED) | ((np.abs(filled - 0.5) < 0.01) & (job.counts > 1))
    return bool((job.areas * job.counts) @ is_boxy >= BOXY_SHARE * (job.areas @ job.counts))


def run(search: Search) -> None:
    job, best = search.job, search.best
    if search.solved or best is None or not best.stocks or not suits(job, len(best.kind) / len(best.stocks)):
        return
    packing: RectangleSearch
    if not job.missing(best.kind).any():
        blocks = Blocks(job)
        if not _may_beat(job, blocks, best):
            return
        packing = Shortening(search, blocks, best)
    elif not job.is_strip:
        packing = Choosing(search, best_blocks(job), best.stocks)
    else:
        return
    end = TRIAL_SHARE
    share = SHARE if job.areas @ job.counts >= RECTANGULAR * (job.box_areas @ job.counts) else NEAR_SHARE
    for spent in search.rounds():
        if spent > end:
            break
        if (layout := packing.advance()) and search.offer(layout):
            end = SHARE if _is_nearly_perfect(job, layout) else min(share, spent + STALL_SHARE)
            if isinstance(packing, Choosing) and not job.missing(layout.kind).any():
                packing = Shortening(search, Blocks(job), layout)


def _may_beat(job: Job, blocks: Blocks, rival: Layout) -> bool:
    """Going by the area of the boxes."""
    if job.areas @ job.counts < WORTH_PACKING * ((blocks.sizes - job.spacing).prod(axis=1) @ blocks.counts):
        return False
    spaced_length = job.length_in_use(rival) + len(rival.stocks) * job.spacing
    return bool(blocks.areas @ blocks.counts < spaced_length * (job.height + job.spacing))


def _is_nearly_perfect(job: Job, layout: Layout) -> bool:
    stock_area = sum(job.stocks[stock].area for stock in layout.stocks)
    return bool(job.areas[layout.kind].sum() >= NEARLY_PERFECT * stock_area)


def one_sheet(search: Search, blocks: Blocks, stock: int) -> Layout:
    """A sheet of the job's most valuable blocks, after one short launch."""
    choosing = Choosing(search, blocks.within(search.job.counts), (stock,))
    is_slow = search.budget.iterations is None and search.backend.speed < 1
    choosing.steps = SLOW_STEPS if is_slow else QUICK_STEPS
    layout = choosing.advance()
    assert layout is not None, "the first launch always gains"
    return layout

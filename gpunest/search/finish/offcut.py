"""The search shortens the last sheet from the right. This tries from the top, where that could leave more."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpunest.search.construct.shelves import shelve
from gpunest.search.job import Job, Stock
from gpunest.search.job.kind import Kind
from gpunest.search.job.layout import Layout
from gpunest.search.run.budget import OutOfTime
from gpunest.search.run.context import Search

CLEAR_GAIN = 0.05  # Of the sheet. For less, the parts stay where `length` says: at the left.
LIKELY_DENSITY = 0.9  # Of the best nest that can be hoped for.


def run(search: Search, nest: Callable[[Search], None]) -> None:
    layout, job = search.best, search.job
    if job.is_strip or layout is None or job.missing(layout.kind).any() or search.budget.expired():
        return
    is_last = layout.sheet == len(layout.stocks) - 1
    stock, last = job.stocks[layout.stocks[-1]], layout.subset(is_last)
    used = min(layout.length / stock.width, job.far_corners(last)[:, 1].max() / stock.height)
    goal = (used - CLEAR_GAIN) * stock.height
    if stock.obstacles or job.areas[last.kind].sum() >= LIKELY_DENSITY * goal * stock.width:
        return
    kinds, counts = np.unique(last.kind, return_counts=True)
    if max(_least_height(job.kinds[kind]) for kind in kinds) > goal:
        return

    def whole(turned: Layout) -> Layout:
        x, y = turned.position.T
        parts = replace(
            turned,
            kind=kinds[turned.kind],
            angle=(turned.angle + 90) % 360,
            position=np.c_[stock.width - y, x],
            sheet=np.full(len(x), len(layout.stocks) - 1),
        )
        parts.position[:, 0] -= job.placed_boxes(parts)[:, 0].min()
        return job.tidied(Layout.joined([layout.subset(~is_last), parts], layout.stocks, 0))

    strip = _turned_strip(job, kinds, counts, stock)
    # Only the layout that is taken needs the exact check.
    across = replace(search.subproblem(strip, shelve(strip), 1.0), is_valid=lambda *_: True)
    with suppress(OutOfTime):
        nest(across)
    if across.best is not None and across.best.length <= goal:
        search.adopt(whole(across.best))


def _least_height(kind: Kind) -> float:
    boxes = kind.bounds(kind.turns(24))
    return float((boxes[:, 3] - boxes[:, 1]).min())


def _turned_strip(job: Job, kinds: np.ndarray, counts: np.ndarray, stock: Stock) -> Job:
    """These parts on a strip that is the sheet after a quarter turn clockwise."""
    rooms, turned = np.array([[np.inf, stock.width]]), []
    for kind in (job.kinds[index] for index in kinds):
        rules = kind.rules
        if rules.rotations is not None:
            rules = replace(rules, rotations=[(angle - 90) % 360 for angle in rules.rotations])
        turned.append(Kind(kind.shape, (rules,), job.spacing, rooms, kind.corners))
    return Job(tuple(turned), counts, (Stock(np.inf, stock.width, stock.origin),), job.spacing)

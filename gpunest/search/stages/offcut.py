"""The search shortens the last sheet from the right. This tries from the top, where that could leave more."""

from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core import Job, Kind, Layout, Planner, Search, Stage, Stock
from gpunest.search.core.objective import TOP_HANDICAP
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.decoder.around import place_again

LIKELY_DENSITY = 0.9  # Of the best nest that can be hoped for.


@dataclass(frozen=True)
class Offcut(Stage):
    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        if search.best and search.best.stocks and not search.job.missing(search.best.kind).any():
            _nest_from_the_top(search, search.best, planner)


def _nest_from_the_top(search: Search, layout: Layout, planner: Planner) -> None:
    job = search.job
    is_last = layout.sheet == len(layout.stocks) - 1
    stock, last = job.stocks[layout.stocks[-1]], layout.subset(is_last)
    used = min(layout.length / stock.width, job.far_corners(last)[:, 1].max() / stock.height)
    goal = (used - TOP_HANDICAP) * stock.height
    if job.areas[last.kind].sum() >= LIKELY_DENSITY * goal * stock.width:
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
    across = search.subproblem(strip, start=stacked(strip))
    planner.nest(across)
    if across.best is not None and across.best.length <= goal:
        place_again(search, job.tidied(job.clear_of_obstacles(whole(across.best))))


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

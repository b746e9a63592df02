"""Brings the urgent parts to the early sheets. The objective takes that only where it costs no stock."""

from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core import Job, Layout, Planner, Search, Stage


@dataclass(frozen=True)
class Priorities(Stage):
    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        job = search.job
        assert search.best is not None
        search.offer(_in_order(job, search.best))
        if job.missing(search.best.kind).any() or search.budget.expired():
            return
        # The first few sheets are filled with the most urgent parts that are left, and so on.
        left, sheets, done = job.counts, list(search.best.stocks), []
        while left.any() and sheets:
            count = _sheets_for_the_most_urgent(job, left, sheets)
            counts = np.bincount(sheets[:count], minlength=len(job.stocks))
            portion = replace(job.with_stock(counts).portion(left), ranks_order=False)
            nesting = search.subproblem(portion, share=count / len(sheets))
            planner.nest(nesting)
            if nesting.best is None:
                return
            done.append(nesting.best.of_whole(left))
            left, sheets = left - job.counts_of(done[-1].kind), sheets[count:]
        if not left.any():
            search.offer(_in_order(job, job.tidied(Layout.in_sequence(done))))


def _sheets_for_the_most_urgent(job: Job, left: np.ndarray, sheets: list[int]) -> int:
    """Those that they fill, and at least one. All, if no others are left."""
    is_urgent = job.tiers == job.tiers[left > 0].min()
    areas = np.cumsum([job.stocks[stock].area for stock in sheets])
    share = (job.areas * is_urgent) @ left / (job.areas @ left)
    return max(1, int(np.searchsorted(areas, share * areas[-1] * (1 + 1e-9))))


def _in_order(job: Job, layout: Layout) -> Layout:
    """With the sheets sorted. Among parts that differ only in priority, the urgent ones take the early places."""
    alike: dict[object, list[int]] = {}
    for index, kind in enumerate(job.kinds):
        rules = kind.rules
        key = kind.shape.wkb, kind.grade, rules.rotations, rules.mirror, rules.mirror_axes
        alike.setdefault(key, []).append(index)
    kinds = layout.kind.copy()
    for group in (group for group in alike.values() if len(group) > 1):
        rows = np.flatnonzero(np.isin(kinds, group))
        kinds[rows[layout.sheet[rows].argsort(kind="stable")]] = kinds[
            rows[job.tiers[kinds[rows]].argsort(kind="stable")]
        ]
    areas = np.zeros((job.tiers.max() + 1, len(layout.stocks)))
    np.add.at(areas, (job.tiers[kinds], layout.sheet), job.areas[kinds])
    return job.tidied(replace(layout, kind=kinds).reordered(np.lexsort(-areas[-2::-1])))

"""Many sheets. A few at a time are packed tighter, and each group hands its part-used sheet to the next."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpunest.search.budget import OutOfTime
from gpunest.search.context import Search
from gpunest.search.layout import Layout
from gpunest.search.overlap.fields import MOST_BYTES, rough_cost

WHOLE = 400  # Jobs of up to this many placed parts are nested whole, unless they have too many shapes.
GROUP = 120  # Parts.


def is_needed(search: Search) -> bool:
    if search.best is None or len(search.best.stocks) < 3:
        return False
    table_bytes, seconds = rough_cost(search.job)
    slow = (
        search.budget.iterations is None and seconds > 0.4 * search.budget.seconds_left * search.backend.speed
    )
    return len(search.best.kind) > WHOLE or table_bytes > 1.5 * MOST_BYTES or slow


def run(search: Search, improve: Callable[[Search], None]) -> None:
    assert search.best is not None
    layout, done = search.best, 0
    while done < len(layout.stocks) - 1 or (done == 0 and layout.stocks):
        search.budget.check()
        sizes, last = np.bincount(layout.sheet), len(layout.stocks) - 1
        end = min(last, done + max(1, int(np.searchsorted(sizes[done:].cumsum(), GROUP - sizes[last]))))
        group = [*range(done, end), last]
        share = sizes[done:end].sum() / max(1, sizes[done:last].sum()) or 1.0
        layout, kept = _tightened(search, layout, group, share, improve)
        search.offer(layout)
        done += max(1, kept - 1)


def _tightened(
    search: Search, layout: Layout, group: list[int], share: float, improve: Callable[[Search], None]
) -> tuple[Layout, int]:
    """The layout with the group's sheets nested anew, and how many they are now."""
    job, inside = search.job, np.isin(layout.sheet, group)
    counts = np.bincount(layout.kind[inside], minlength=len(job.kinds))
    missing = np.repeat(np.arange(len(counts)), job.missing(layout.kind))
    if len(missing):  # Some of the parts that were left out get a chance, the most urgent first.
        missing = search.random.permutation(missing)
        counts += np.bincount(
            missing[np.argsort(job.tiers[missing], kind="stable")[: GROUP // 4]], minlength=len(counts)
        )
    kinds = np.flatnonzero(counts)
    others = [sheet for sheet in range(len(layout.stocks)) if sheet not in group]
    taken = Counter(layout.stocks[sheet] for sheet in others)
    stocks = tuple(replace(stock, count=stock.count - taken[index]) for index, stock in enumerate(job.stocks))
    start = layout.subset(inside).without_empty_sheets()
    start = replace(start, kind=np.searchsorted(kinds, start.kind))
    part = search.subproblem(replace(job.portion(counts), stocks=stocks), start, share)
    with suppress(OutOfTime):
        improve(part)
    new, rest, first = part.best or start, layout.subset(~inside).without_empty_sheets(), group[0]
    # The group's full sheets go back where it began, and its last sheet stays the last of all.
    full = len(new.stocks) - 1
    rest = replace(rest, sheet=np.where(rest.sheet < first, rest.sheet, rest.sheet + full))
    sheet = np.where(new.sheet < full, first + new.sheet, len(others) + full)
    order = (*rest.stocks[:first], *new.stocks[:-1], *rest.stocks[first:], *new.stocks[-1:])
    return Layout.joined([rest, replace(new, kind=kinds[new.kind], sheet=sheet)], order, new.length), len(
        new.stocks
    )

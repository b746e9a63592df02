"""Moves area from a window's emptiest sheet to its others. Shortening cannot do that where parts are large."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpunest.search.improve.window_search import Report
from gpunest.search.improve.windows import Outcome, Slice, Window
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout

RECEIVING_SHARE = 0.75  # Of the visit. The rest is for the parts that were given in exchange.
SIZE_POWER = 1.15  # Of a part's area, as its price. Small parts are easier to find another place for.

# Searches a window of a job until a deadline, or for some moves.
Visit = Callable[[Job, Window, float, float], Report]


def donor_of(window: Window) -> Slice | None:
    """The whole sheet that is to give up its parts, if the window has one and other slices too."""
    donors = [one for one in window.slices if one.shrinks and one.is_tail and one.start == 0]
    return donors[0] if donors and len(donors[0].free) and len(window.slices) > 1 else None


def transfer(job: Job, layout: Layout, window: Window, visit: Visit, deadline: float, moves: float) -> Report:
    """The others are filled from the donor. What they give up in exchange must then fit on it."""
    donor = donor_of(window)
    assert donor is not None
    job, now = replace(job, prices=job.areas**SIZE_POWER), time.monotonic()
    others = tuple(replace(one, shrinks=False) for one in window.slices if one is not donor)
    receivers = Window(others, layout.kind[donor.free])
    report = visit(job, receivers, now + RECEIVING_SHARE * (deadline - now), RECEIVING_SHARE * moves)
    if report.outcome is None:
        return report
    before = np.concatenate([layout.kind[one.free] for one in window.slices])
    left = job.counts_of(before) - job.counts_of(report.outcome.parts.kind)
    staying = []
    for row in donor.free.tolist():
        if left[layout.kind[row]]:
            left[layout.kind[row]] -= 1
            staying.append(row)
    kept = layout.subset(np.array(staying, int))
    if left.any():
        rest = replace(donor, free=np.array(staying, int), shrinks=False)
        returned = Window((rest,), np.repeat(np.arange(len(left)), left))
        deadline = max(deadline, time.monotonic() + (1 - RECEIVING_SHARE) * (deadline - now))
        outcome = visit(job, returned, deadline, (1 - RECEIVING_SHARE) * moves).outcome
        if outcome is None or len(outcome.parts.kind) < len(staying) + left.sum():
            return report._replace(outcome=None)
        kept = outcome.parts
    kept = replace(kept, sheet=np.full(len(kept.kind), len(others)))
    parts = Layout.joined([report.outcome.parts, kept], (), 0)
    whole = replace(window, slices=(*others, donor))
    return report._replace(outcome=Outcome(whole, parts, np.r_[report.outcome.lengths, donor.length]))

"""Bounding boxes stacked in columns: a poor layout at once, so that every run has one."""

import numpy as np

from gpunest.geometry.turns import Turn
from gpunest.search.job import Job
from gpunest.search.job.kind import FIT, Kind
from gpunest.search.job.layout import Layout


def _quick_turn(kind: Kind, stock: int) -> tuple[float, ...] | None:
    """An angle, a mirror flag and the bounds in which the kind fits. As drawn if it can: that is no work."""
    bounds = np.array([kind.shape.bounds])
    if (kind.rules.rotations is None or 0 in kind.rules.rotations) and kind.fits(bounds)[0, stock]:
        return (0.0, False, *bounds[0].tolist())
    turns: list[Turn] = kind.turns()
    bounds = kind.bounds(turns)
    fitting = np.flatnonzero(kind.fits(bounds)[:, stock])
    return (*turns[fitting[0]], *bounds[fitting[0]].tolist()) if len(fitting) else None


def shelve(job: Job) -> Layout:
    """Parts are left out where the stock runs short, or has obstacles. On a strip they follow the last of those."""
    if not job.kinds:
        return Layout.from_rows([], (), 0)
    rows: list[tuple[float, ...]] = []
    stocks: list[int] = []
    waiting, length = job.counts.tolist(), 0.0
    for index, stock in sorted(enumerate(job.stocks), key=lambda item: item[1].cost / item[1].area):
        barred = {} if job.is_strip else stock.obstacles
        wanted = [k for k, kind in enumerate(job.kinds) if waiting[k] and kind.grade not in barred]
        turns = {k: turn for k in wanted if (turn := _quick_turn(job.kinds[k], index))}
        sheets, x, y = 0, 0.0, 0.0
        for kind in sorted(turns, key=lambda k: (job.tiers[k], turns[k][2] - turns[k][4])):
            angle, mirror, x0, y0, x1, y1 = turns[kind]
            while waiting[kind]:
                if y and y + y1 - y0 > stock.height * (1 + FIT):
                    x, y = length + job.spacing, 0.0
                if not sheets or x + x1 - x0 > stock.width * (1 + FIT):
                    if sheets == stock.count:
                        break
                    stocks.append(index)
                    sheets, x, y, length = sheets + 1, stock.clear_from * job.is_strip, 0.0, 0.0
                rows.append((kind, angle, mirror, x - x0, y - y0, len(stocks) - 1))
                y, length = y + y1 - y0 + job.spacing, max(length, x + x1 - x0)
                waiting[kind] -= 1
    return Layout.from_rows(rows, tuple(stocks), length)

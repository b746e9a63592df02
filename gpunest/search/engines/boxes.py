"""Bounding boxes stacked in columns, around the obstacles: a poor layout at once, so that every run has one."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunest.search.core import EMPTY, Job, Layout, Stock
from gpunest.search.core.kind import FIT

Row = tuple[float, ...]  # As Layout.from_rows takes it.


class _Box(NamedTuple):
    kind: int
    grade: int
    angle: float
    mirror: bool
    x: float  # Of its corner, from the part's position.
    y: float
    width: float
    height: float


def stacked(job: Job, start: Layout = EMPTY) -> Layout:
    """The start, with the parts that it lacks on spare sheets or at the strip's end, as far as their boxes fit."""
    waiting, spare = job.missing(start.kind).tolist(), job.spare_stock(start)
    stocks, rows = list(start.stocks), list[Row]()
    first_x = 0.0
    if job.is_strip and stocks:
        stocks, spare, first_x = [], np.ones(1), start.length + job.spacing
    for index in job.stock_order:
        queue = _queue(job, index, waiting) if spare[index] > 0 else deque()
        while queue and spare[index] > 0:
            if placed := list(_fill(job.stocks[index], job.spacing, queue, waiting, first_x)):
                rows += [(*row, len(stocks)) for row in placed]
                stocks.append(index)
                spare[index] -= 1
            else:
                queue.popleft()  # The obstacles leave no room for this box.
    if not rows:
        return start
    return job.tidied(Layout.joined([start, Layout.from_rows(rows, (), 0)], tuple(stocks), 0))


def _queue(job: Job, stock: int, waiting: list[int]) -> deque[_Box]:
    boxes = [box for kind, count in enumerate(waiting) if count and (box := _box(job, kind, stock))]
    return deque(sorted(boxes, key=lambda box: (job.tiers[box.kind], box.grade, -box.width)))


def _box(job: Job, index: int, stock: int) -> _Box | None:
    """In an orientation that fits. As drawn if it can be: that is no work."""
    kind, room = job.kinds[index], job.stocks[stock]
    _, _, width, height = kind.shape.bounds
    may_stay = kind.rules.rotations is None or 0 in kind.rules.rotations
    if may_stay and width <= room.width * (1 + FIT) and height <= room.height * (1 + FIT):
        return _Box(index, kind.grade, 0.0, False, 0.0, 0.0, width, height)
    turns = kind.turns()
    bounds = kind.bounds(turns)
    for turn, (x0, y0, x1, y1), fits in zip(turns, bounds.tolist(), kind.fits(bounds)[:, stock]):
        if fits:
            return _Box(index, kind.grade, *turn, x0, y0, x1 - x0, y1 - y0)
    return None


def _fill(stock: Stock, spacing: float, queue: deque[_Box], waiting: list[int], x: float) -> Iterator[Row]:
    """One sheet, from `x` on. The boxes that it takes leave the queue."""
    slack = FIT * stock.height
    while queue and x + queue[0].width <= stock.width * (1 + FIT):
        first, next_x = queue[0], None
        obstacles = stock.obstacle_boxes(first.grade)
        obstacles = obstacles[(obstacles[:, 0] < x + first.width - slack) & (obstacles[:, 2] > x)]
        y = 0.0
        for bottom, top in [*sorted(obstacles[:, 1::2].tolist()), (stock.height, stock.height)]:
            while queue and _joins(box := queue[0], first) and y + box.height <= bottom + slack:
                yield box.kind, box.angle, box.mirror, x - box.x, y - box.y
                y, next_x = y + box.height + spacing, x + first.width + spacing
                waiting[box.kind] -= 1
                if not waiting[box.kind]:
                    queue.popleft()
            y = max(y, top)
        x = next_x or float(obstacles[:, 2].min(initial=np.inf))
        if x == np.inf:
            return


def _joins(box: _Box, first: _Box) -> bool:
    return box.width <= first.width and box.grade == first.grade

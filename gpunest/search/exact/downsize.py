"""Moves the parts of each sheet, as they lie, to the cheapest sheet type that holds them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gpunest.search.job import Job
from gpunest.search.job.kind import FIT
from gpunest.search.job.layout import Layout


def downsized(job: Job, layout: Layout) -> Layout:
    if len(job.stocks) == 1 or not layout.stocks:
        return layout
    extents = np.zeros((len(layout.stocks), 2))
    np.maximum.at(extents, layout.sheet, job.far_corners(layout))
    stocks, used = list(layout.stocks), Counter(layout.stocks)
    for sheet, (width, height) in reversed(list(enumerate(extents / (1 + FIT)))):
        for index, stock in enumerate(job.stocks):
            holds = not stock.obstacles and width <= stock.width and height <= stock.height
            if holds and stock.cost < job.stocks[stocks[sheet]].cost and used[index] < stock.count:
                used[stocks[sheet]] -= 1
                used[index] += 1
                stocks[sheet] = index
    return replace(layout, stocks=tuple(stocks))

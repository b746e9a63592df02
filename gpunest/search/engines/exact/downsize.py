"""Moves the parts of each sheet, as they lie, to the cheapest sheet type that holds them."""

from dataclasses import replace

import numpy as np

from gpunest.search.core import Job, Layout
from gpunest.search.core.kind import FIT


def downsized(job: Job, layout: Layout) -> Layout:
    if len(job.stocks) == 1 or not layout.stocks:
        return layout
    corners = np.zeros((len(layout.stocks), 2))
    np.maximum.at(corners, layout.sheet, job.far_corners(layout) / (1 + FIT))
    sizes = np.array([(stock.width, stock.height) for stock in job.stocks])
    costs = np.array([stock.cost for stock in job.stocks])
    stocks, spare = list(layout.stocks), job.spare_stock(layout)
    for sheet in reversed(range(len(stocks))):
        options = np.flatnonzero(
            (costs < costs[stocks[sheet]]) & (spare > 0) & (corners[sheet] <= sizes).all(axis=1)
        )
        for index in options[costs[options].argsort(kind="stable")].tolist():
            if (job.stocks[index].obstacle_boxes()[:, :2] >= corners[sheet]).any(axis=1).all():
                spare[stocks[sheet]] += 1
                spare[index] -= 1
                stocks[sheet] = index
                break
    return replace(layout, stocks=tuple(stocks))

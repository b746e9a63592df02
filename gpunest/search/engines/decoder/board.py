"""The contact decoder's empty grid: the strip, or sheets side by side with walls between them."""

import math

import numpy as np

from gpunest.model.rigid import moved
from gpunest.raster.masks import SNAP, rasterise_within
from gpunest.search.core import Job


def stock_orders(job: Job) -> list[list[int]]:
    """Orders in which to open sheet types: by cost for area, then with each of a few others first."""
    order = job.stock_order
    others = sorted(order[1:], key=lambda k: -job.stocks[k].area)
    return [
        order,
        *([first, *(k for k in order if k != first)] for first in dict.fromkeys(others[:2] + others[-1:])),
    ]


def choose_sheets(job: Job, order: list[int], allowance: float) -> tuple[int, ...]:
    """Sheets with `allowance` times the area that the parts' boxes need, as far as the stock goes."""
    boxes = np.array([np.prod(np.array(kind.shape.bounds[2:]) + job.spacing) for kind in job.kinds])
    needed = allowance * np.minimum(boxes, 1.5 * job.sizes**2) * job.counts
    fits = np.array([kind.fitting_stocks for kind in job.kinds])
    sheets: list[int] = []
    for index in order:
        stock, share = job.stocks[index], needed[fits[:, index]].sum()
        wanted = min(math.ceil(share / stock.area), job.counts[fits[:, index]].sum())
        count = int(min(wanted, stock.count))
        sheets += [index] * count
        # What fits a sheet's box may still not fit between its obstacles, so a retry opens other types too.
        if count and not (stock.obstacles and allowance > 2):
            needed[fits[:, index]] *= 1 - count / wanted
    return tuple(sheets)


def lay_out(
    job: Job,
    stocks: tuple[int, ...],
    strip_length: float,
    cell: float,
    rim: int,
    masks: list[np.ndarray],
    flipped: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The column at which a stencil touches each sheet's left edge, and the grids [layer, x, y].

    Layer 0 has the walls, and each further one the walls and obstacles that a grade meets. Masks carry half
    of the spacing, so each room is that much larger on every side.
    """

    def cells(length: float) -> int:
        return math.floor((length + job.spacing) / cell + SNAP)

    grades = 1 + max((grade for stock in stocks for grade in job.stocks[stock].obstacles), default=-1)
    spare, rooms = 2 * max(map(len, masks)), {}
    # A part in several pieces must not be able to straddle the wall between two sheets.
    wall = max(rim, *(_widest_gap(mask) + 1 for mask in masks)) if len(stocks) > 1 else rim
    for index in set(stocks):
        stock = job.stocks[index]
        size = cells(strip_length) + spare if job.is_strip else cells(stock.width), cells(stock.height)
        rooms[index] = room = np.zeros((1 + grades, *size), bool)
        back = stock.width if flipped and not job.is_strip else 0
        for grade, obstacle in stock.obstacles.items():
            room[1 + grade] = rasterise_within(
                moved(obstacle, 0, flipped, (job.spacing / 2 + back, job.spacing / 2)),
                cell,
                size,
            )
        if len(stock.obstacles) == grades > 0:
            room[0] = room[1:].all(axis=0)  # What stops every grade counts as contact.
    starts = np.cumsum([0, *(rooms[index].shape[1] + wall for index in stocks)])
    grids = np.ones(
        (1 + grades, starts[-1] + (0 if job.is_strip else rim), cells(job.height) + 2 * rim), bool
    )
    for index, start in zip(stocks, starts + rim):
        _, columns, rows = rooms[index].shape
        grids[:, start : start + columns, rim : rim + rows] = rooms[index]
    return starts[:-1], grids


def _widest_gap(mask: np.ndarray) -> int:
    """The most empty columns in a row between its pieces."""
    return int(np.diff(np.flatnonzero(mask.any(axis=1))).max(initial=1)) - 1

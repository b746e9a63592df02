"""The `random` method: each part goes to the first random place where it fits, if one turns up."""

import time
from dataclasses import dataclass

import numpy as np
import shapely

from gpunest.model.rigid import moved, shifted_copies
from gpunest.search.core import Layout, Search, within
from gpunest.search.engines.decoder.board import choose_sheets, stock_orders

FIRST_DENSITY = 0.5  # A strip starts this dense, and grows whenever a part is given up.
GROWTH = 1.1
ALLOWANCE = 5.0  # Sheets, against what the parts' boxes need.


@dataclass(frozen=True)
class Parameters:
    tries: int = within(100, 1, 10**5)  # Failures after which a part is given up on a sheet.


def run(search: Search, parameters: Parameters) -> None:
    for _ in search.rounds():
        started = time.perf_counter()
        layout = _scattered(search, parameters.tries)
        search.tally.layouts += 1
        search.tally.seconds += time.perf_counter() - started
        search.offer(layout)


def _scattered(search: Search, tries: int) -> Layout:
    job, random = search.job, search.random
    stocks = (0,) if job.is_strip else choose_sheets(job, stock_orders(job)[0], ALLOWANCE)
    length, rows = job.least_length((0,)) / FIRST_DENSITY, []
    taken: list[list[shapely.Geometry]] = [[] for _ in stocks]
    kinds = random.permutation(job.copies)
    for number in kinds[np.argsort(job.tiers[kinds], kind="stable")]:
        kind, sheet = job.kinds[number], 0
        while sheet < len(stocks):
            search.budget.check()
            stock, turns = job.stocks[stocks[sheet]], kind.turns(72)
            turn = turns[random.integers(len(turns))]
            shape = moved(kind.shape, *turn)
            low = -np.array(shape.bounds[:2])
            leeway = (
                np.array([length if job.is_strip else stock.width, stock.height]) - shape.bounds[2:] - low
            )
            places = low + np.maximum(leeway, 0) * random.random((tries, 2))
            tried = shifted_copies(shape, places)
            free = np.full(tries, leeway.min() > -1e-11 * stock.height)
            free &= ~shapely.intersects(stock.obstacles.get(kind.grade), tried)
            free[shapely.STRtree(taken[sheet]).query(tried, "dwithin", job.spacing)[0]] = False
            if free.any():
                taken[sheet].append(tried[free.argmax()])
                rows.append((number, *turn, *places[free.argmax()], sheet))
                break
            length, sheet = length * GROWTH, sheet + (not job.is_strip)
    return job.tidied(Layout.from_rows(rows, stocks, 0.0))

"""Moves the parts of each different sheet, so that sheets which were the same stay the same."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from gpunest.search.core import Layout, Search


def for_each_layout(search: Search, new_positions: Callable[[Layout], np.ndarray]) -> None:
    """The function gets one sheet's parts. What it gives must use no more stock."""
    layout, job = search.best, search.job
    if layout is None or not len(layout.kind) or search.budget.is_late():
        return
    position = layout.position.copy()

    def move(copies: list[np.ndarray]) -> None:
        if not search.budget.is_late():
            position[np.array(copies)] = new_positions(layout.subset(copies[0]))

    # Time may run out, and the emptiest sheets have most to gain.
    sheets = sorted(_alike(layout), key=lambda copies: job.areas[layout.kind[copies[0]]].sum())
    with ThreadPoolExecutor(search.options.workers) as pool:
        list(pool.map(move, sheets))
    if not np.array_equal(position, layout.position):
        search.offer(job.tidied(replace(layout, position=position)))


def _alike(layout: Layout) -> list[list[np.ndarray]]:
    """The rows of each sheet, with sheets that are the same together."""
    groups: dict[bytes, list[np.ndarray]] = {}
    stocks = np.array(layout.stocks)[layout.sheet]
    table = np.c_[stocks, layout.kind, layout.angle, layout.mirror, layout.position]
    for sheet in np.unique(layout.sheet):
        rows = np.flatnonzero(layout.sheet == sheet)
        groups.setdefault(table[rows].tobytes(), []).append(rows)
    return list(groups.values())

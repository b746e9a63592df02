"""Pushes the parts of each sheet toward its lower left corner."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from gpunest.search.exact.repair import Repairer
from gpunest.search.job.layout import Layout
from gpunest.search.run.context import Search

MOST_PARTS = 400  # On a sheet. With more, one round of the linear program takes too long.


def run(search: Search) -> None:
    layout, job = search.best, search.job
    if layout is None or not layout.stocks or search.budget.expired():
        return
    repairer, position = Repairer(search), layout.position.copy()

    def settle(copies: list[np.ndarray]) -> None:
        if len(copies[0]) <= MOST_PARTS and not search.budget.expired():
            parts = layout.subset(copies[0])
            position[np.array(copies)] = repairer.settled(parts, layout.stocks[parts.sheet[0]])

    # Time may run out, and the emptiest sheets need it most.
    sheets = sorted(_alike(layout), key=lambda copies: job.areas[layout.kind[copies[0]]].sum())
    with ThreadPoolExecutor(search.options.workers) as pool:
        list(pool.map(settle, sheets))
    if not np.array_equal(position, layout.position):
        search.adopt(job.tidied(replace(layout, position=position)))


def _alike(layout: Layout) -> list[list[np.ndarray]]:
    """The rows of each sheet, with sheets that are the same together. They must stay the same."""
    groups: dict[bytes, list[np.ndarray]] = {}
    table = np.c_[
        np.array(layout.stocks)[layout.sheet], layout.kind, layout.angle, layout.mirror, layout.position
    ]
    for sheet in np.unique(layout.sheet):
        rows = np.flatnonzero(layout.sheet == sheet)
        groups.setdefault(table[rows].tobytes(), []).append(rows)
    return list(groups.values())

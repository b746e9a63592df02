"""Pushes the parts of each sheet toward its lower left corner."""

import numpy as np

from gpunest.search.exact.repair import Repairer
from gpunest.search.finish.sheets import for_each_layout
from gpunest.search.job.layout import Layout
from gpunest.search.run.context import Search

MOST_PARTS = 400  # On a sheet. With more, one round of the linear program takes too long.


def run(search: Search) -> None:
    if search.job.is_strip or search.budget.expired():
        return
    repairer = Repairer(search)

    def settled(parts: Layout) -> np.ndarray:
        if len(parts.kind) > MOST_PARTS:
            return parts.position
        return repairer.settled(parts, parts.stocks[parts.sheet[0]])

    for_each_layout(search, settled)

"""Bottom-left fill: the largest part first, each as near to the strip's start as it fits, then as low."""

import numpy as np

from gpunest.search.contact import BEST, ContactGrid, Genomes
from gpunest.search.context import Search


def run(search: Search) -> None:
    order = np.argsort(-search.job.areas[search.job.copies], kind="stable")[None]
    ContactGrid(search).evaluate(Genomes(order, np.full_like(order, BEST), np.ones(1)), grip=0)

"""The default: construct a first layout, then improve it window by window until the budget ends."""

from dataclasses import dataclass

from gpunest.search.construct import decoded, repeats
from gpunest.search.construct.shelves import shelve
from gpunest.search.improve import loop
from gpunest.search.job.layout import Layout
from gpunest.search.lattices import start as lattices
from gpunest.search.rectangles import packing
from gpunest.search.run.context import Search

REPEAT_SHARE = 0.9  # Of the budget. The rest is for the seams between the blocks.


@dataclass(frozen=True)
class Parameters:
    """There is nothing to set."""


def run(search: Search, parameters: Parameters) -> None:
    start = search.best
    search.offer(shelve(search.job))  # Poor, but there at once.
    _nest(search, start)


def _nest(search: Search, start: Layout | None = None) -> None:
    if search.solved:
        return
    is_large = not loop.is_one_window(search.job, len(search.job.copies))
    lattices.run(search)
    quick = decoded.quickly(search, is_large)
    packing.run(search)
    if is_large and search.best is not start:  # A start that beats the quick layout is worth going on from.
        if division := repeats.divide(search.job):
            with search.stage(REPEAT_SHARE) as stage:
                repeats.run(stage, division, _nest)
        else:
            decoded.finely(search, quick)
    decoded.select(search)
    loop.run(search)

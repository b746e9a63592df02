"""The default: construct a first layout, then improve it window by window until the budget ends."""

from dataclasses import dataclass, replace

from gpunest.search.construct import decoded, repeats, tilings
from gpunest.search.construct.shelves import shelve
from gpunest.search.finish import offcut, tidy
from gpunest.search.improve import loop
from gpunest.search.job.layout import Layout
from gpunest.search.lattices import start as lattices
from gpunest.search.overlap.engine import Engine
from gpunest.search.patterns import plans
from gpunest.search.rectangles import packing
from gpunest.search.run.context import Search

FINISH_SHARE, FINISH_SECONDS = 0.04, 3.0  # On sheets: of the budget, and at the most.
REPEAT_SHARE = 0.9  # Of the budget. The rest is for the seams between the blocks.


@dataclass(frozen=True)
class Parameters:
    """There is nothing to set."""


def run(search: Search, parameters: Parameters) -> None:
    start = search.best
    search.offer(shelve(search.job))  # Poor, but there at once.
    if search.job.is_strip:
        _nest(search, start=start)
        return
    with search.stage(1 - min(FINISH_SHARE, FINISH_SECONDS / max(1, search.budget.seconds_left))) as stage:
        if plans.is_long_run(search.job):
            plans.run(stage, _nest)
        else:
            _nest(stage, start=start)
    finish = replace(search, budget=search.budget.finishing(FINISH_SHARE, FINISH_SECONDS))
    with finish.stage(0.5) as stage:
        offcut.run(stage, _nest)
    tidy.run(finish)


def _nest(search: Search, engine: Engine | None = None, start: Layout | None = None) -> None:
    if search.solved:
        return
    is_large = not loop.is_one_window(search.job, len(search.job.copies))
    quick = decoded.quickly(search, is_large)
    tilings.run(search)
    lattices.run(search)
    packing.run(search)
    if is_large and search.best is not start:  # A start that beats the quick layout is worth going on from.
        if division := repeats.divide(search.job):
            with search.stage(REPEAT_SHARE) as stage:
                repeats.run(stage, division, _nest)
        else:
            decoded.finely(search, quick)
    decoded.select(search)
    loop.run(search, engine)

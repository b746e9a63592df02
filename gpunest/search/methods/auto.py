"""The default: construct a first layout in the ways that suit the job, then improve it until the budget ends."""

from dataclasses import dataclass, replace

from gpunest.search.construct import decoded, large_first, repeats, tilings
from gpunest.search.construct.shelves import shelve
from gpunest.search.finish import offcut, sharing, tidy
from gpunest.search.gpu import pace
from gpunest.search.improve import loop
from gpunest.search.job.layout import Layout
from gpunest.search.lattices import start as lattices
from gpunest.search.overlap.engine import Engine
from gpunest.search.patterns import plans
from gpunest.search.rectangles import packing
from gpunest.search.run.context import Search

REPEAT_SHARE = 0.9  # Of the budget. The rest is for the seams between the blocks.
FINISH_SHARE = 0.04  # Of the budget, for the last touches on sheets, but no more seconds than...
FINISH_SECONDS, FINISH_SECONDS_A_PART = 0.3, 0.004  # ...these.
SHARING_SCALE = 3  # Times both, if lines are to be shared.
OFFCUT_SHARE = 0.4  # Of that time.


@dataclass(frozen=True)
class Parameters:
    """There is nothing to set."""


def run(search: Search, parameters: Parameters) -> None:
    start = search.best
    search.offer(shelve(search.job))  # Poor, but there at once.
    if search.job.is_strip and not search.job.common_lines:
        _nest(search, start=start)
        return
    scale = SHARING_SCALE if search.job.common_lines else 1
    seconds = scale * (FINISH_SECONDS + FINISH_SECONDS_A_PART * len(search.job.copies))
    reserve = min(scale * FINISH_SHARE, seconds / max(1, search.budget.seconds_left))
    with search.stage(1 - reserve) as stage:
        if not (plans.is_long_run(search.job) and plans.run(stage, _nest)):
            _nest(stage, start=start)
    _finish(replace(search, budget=search.budget.finishing(scale * FINISH_SHARE, seconds)))


def _nest(search: Search, engine: Engine | None = None, start: Layout | None = None) -> None:
    """Each construction first looks whether the job suits it."""
    if search.solved:
        return
    is_large = not loop.is_one_window(search.job, len(search.job.copies))
    if is_large:
        pace.measure_gpus(search)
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
    if not large_first.run(search, _nest):
        decoded.select(search)
    loop.run(search, engine)


def _finish(search: Search) -> None:
    with search.stage(OFFCUT_SHARE) as stage:
        offcut.run(stage, _nest)
    with search.stage(0.5 if search.job.common_lines else 1) as stage:
        tidy.run(stage)
    sharing.run(search)

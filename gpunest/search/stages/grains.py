"""Chooses the axis of each part whose copies must all lie along one. The search then sees only that axis."""

from collections.abc import Callable

from gpunest.errors import MisfitError
from gpunest.model import Result
from gpunest.search.core import Job, Search
from gpunest.search.core.objective import rank
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.decoder.efforts import Effort

SHARE = 0.2  # Of the budget.
FIRST_TRIALS = 4  # That are made however few the iterations.
AXES_TRIED = 4  # For a part that lists more.

Axes = dict[int | None, float]  # In degrees, by the part's id.


def choose_axes(search: Search, start: Result | None, job_with: Callable[[Axes], Job]) -> Axes:
    """A start has settled the axes of its parts. For the others, quick layouts are compared."""
    placements = sorted(start.placements if start else (), key=lambda placed: placed.pinned)
    settled = {placed.part.id: placed.rotation % 180 for placed in placements if placed.part.one_grain}
    options = {id_: axes for id_, axes in _options(search.job).items() if id_ not in settled}
    best = settled | {id_: axes[0] for id_, axes in options.items()}
    options = {id_: axes for id_, axes in options.items() if len(axes) > 1}
    if not options:
        return best
    # All parts turned together first, and then one by one, the largest share of the area first.
    changes = [{id_: axes[1] for id_, axes in options.items()}] if len(options) > 1 else []
    changes += [{id_: axis} for id_, axes in options.items() for axis in axes]
    with search.stage(SHARE) as stage:
        least, trials = _quick_rank(stage, job_with, best), 1
        for change in changes:
            if trials >= FIRST_TRIALS and stage.budget.expired():
                break
            if best | change != best:
                trials += 1
                if (found := _quick_rank(stage, job_with, best | change)) < least:
                    best, least = best | change, found
    return best


def _options(job: Job) -> dict[int | None, list[float]]:
    """The axes along which each part fits the stock."""
    options = {}
    for index in (-job.areas * job.counts).argsort(kind="stable"):
        kind = job.kinds[index]
        for part in (part for part in kind.parts if part.one_grain and part.quantity > 1):
            turns = kind.turns(AXES_TRIED if part.rotations is None else 2 * AXES_TRIED)
            upright = [turn for turn in turns if not turn.mirror] or turns
            options[part.id] = list(dict.fromkeys(turn.angle % 180 for turn in upright))
    return options


def _quick_rank(search: Search, job_with: Callable[[Axes], Job], axes: Axes) -> tuple[object, ...]:
    try:
        job = job_with(axes)
    except MisfitError:
        return ((float("inf"),),)
    trial, effort = search.subproblem(job, start=stacked(job)), Effort(cells=24)
    effort.decode(effort.grid(trial), count=6)
    assert trial.best is not None
    return rank(job, trial.best)

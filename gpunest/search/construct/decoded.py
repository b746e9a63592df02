"""First layouts from the contact decoder, with the large parts first.

In a large job the improving loop has little time for each part, and keeps most of what it starts from.
So there a share of the budget goes to finer grids, and to letting each step choose among several parts.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpunest.search.gpu.pace import Teams, gpu_teams, gpus_lead
from gpunest.search.methods import ga
from gpunest.search.run.context import Search
from gpunest.search.sequence.contact import ContactGrid
from gpunest.search.sequence.decoding import Decoding, choose_stock
from gpunest.search.sequence.genomes import Genomes, newcomers


class Effort(NamedTuple):
    cells: int  # Across a typical part.
    choices: int

    @property
    def cost(self) -> float:
        cost = self.cells**2.2 * (0.4 + 0.6 * self.choices)
        return WEAK_PULL_COST * cost if self.choices >= MANY_CHOICES else cost

    @property
    def pulls(self) -> tuple[float, float]:
        return WEAK_PULLS if self.choices >= MANY_CHOICES else PULLS


COARSE_CELLS, FINE_CELLS = 24, 64
ANGLES = 4  # For a part that may take any. The loop finds the others.
# For each orientation on the fine grid. With less time than that, the first grid is a hurried one.
SETUP_SECONDS = 0.003
HURRIED_CELLS, HURRIED_ANGLES = 20, 2
FINE_PARTS = 350  # With more, the first grid is coarser: the time grows with the square of their number.
EFFORTS = [
    Effort(40, 1),
    Effort(64, 1),
    Effort(64, 4),
    Effort(64, 8),
    Effort(88, 8),
    Effort(112, 8),
    Effort(88, 20),
    Effort(112, 20),
]
LONGEST_LEAP = 14  # From one effort's cost to the next one's.
# What choices cost varies threefold between jobs. So a few are timed first, if there is room for three times more.
TRIAL_CHOICES, TRIAL_ROOM = 4, 3
REPEATABLE_EFFORT, REPEATABLE_FROM = Effort(48, 4), 100  # Under a work budget of that many iterations.
QUICK_GENOMES = 6
GRACE_SECONDS = 0.6  # By which the first real layout may overrun the limit: boxes are of no use to anyone.
FINE_SHARE = 0.2  # Of the time, or up to...
FINE_SECONDS, MOST_FINE_SHARE = 1.5, 0.8  # ...these: in a short run, this is the better use of it.
FINE_SHARE_PARTS = 300  # With fewer, the share is smaller: the loop rearranges more of them.
MOST_GPU_FINE_SHARE = 0.4  # GPUs improve a layout much even in a short run.
MOST_SAMPLED_PARTS = 2**21  # In all the layouts that GPUs decode at once. The host holds them too.
MOST_SLOWNESS = 8  # Slower teams afford so little effort that their best layout is no better than a core's.
OVERRUN = 1.4  # Of that time, at which a decoding is given up.
PULLS = (0.7, 2.5)  # Weaker finds snugger places, and leaves more holes behind.
# Among many choices some part always suits the front, so the pull can be weak. More places are then in reach.
MANY_CHOICES, WEAK_PULLS, WEAK_PULL_COST = 20, (0.28, 0.45), 1.4
CHOOSING_SHARE = 0.92  # Of the time, at the most, for decoding when parts must be left out.
CHOOSING_CELLS, CHOOSING_PULLS = 48, (0.2, 0.4)
CHOICE_GROWTH = 6
CHOOSING_OVERHEAD, CHOOSING_OVERRUN = 3, 1.45  # The time of a step apart from its choices, in choices.
SELECTION_SHARE = 0.15  # Of the budget, for the genetic search when parts must be left out.
SLOW_SHARE = 0.5  # The same, on a back end that makes too few moves to rely on the overlap search.
MOST_SELECTED = 250  # Parts. With more, it makes too few generations.


class Decoded(NamedTuple):
    grid: ContactGrid
    effort: Effort


def quickly(search: Search, is_large: bool) -> Decoded:
    job, is_timed = search.job, search.budget.iterations is None
    search = replace(search, budget=search.budget.extended(GRACE_SECONDS))
    job.prepare_spacing(search.options.workers, search.budget.check)  # No grid is made without it.
    effort, angles = Effort(COARSE_CELLS, 1), ANGLES
    if is_timed and is_large:
        affordable = FINE_CELLS * math.sqrt(FINE_PARTS / len(job.copies))
        effort = Effort(int(np.clip(affordable, COARSE_CELLS, FINE_CELLS)), 1)
    orientations = sum(min(kind.angle_count, ANGLES) for kind in job.kinds)
    if is_timed and search.budget.seconds_left < SETUP_SECONDS * orientations * effort.cells / FINE_CELLS:
        effort, angles = Effort(HURRIED_CELLS, 1), HURRIED_ANGLES
    grid = ContactGrid(search, Decoding(), effort.cells, angles)
    choose_stock(search, grid)
    if is_timed and search.decoder == "fft":
        grid.evaluate(newcomers(search, 1))
    elif is_timed and is_large:
        _decode(search, grid, search.options.workers)
    else:
        grid.evaluate(newcomers(search, QUICK_GENOMES))
    return Decoded(grid, effort)


def finely(search: Search, quick: Decoded) -> None:
    if search.solved or search.options.cells:
        return
    if search.budget.iterations is not None:
        if search.budget.iterations >= REPEATABLE_FROM:
            _decode(search, _with_effort(search, quick, REPEATABLE_EFFORT).grid, 2)
    elif search.decoder == "direct" and search.job.is_overfull:
        with search.stage(CHOOSING_SHARE) as stage:
            _choose_widely(stage, quick)
    elif search.decoder == "direct" and (left := search.budget.seconds_left) > 0:
        share = FINE_SHARE * min(1, len(search.job.copies) / FINE_SHARE_PARTS)
        seconds = max(share * left, min(FINE_SECONDS, MOST_FINE_SHARE * left))
        if gpus_lead(search):
            seconds = min(seconds, MOST_GPU_FINE_SHARE * left)
        end, teams = time.monotonic() + seconds, gpu_teams(search)
        with search.stage(min(1.0, OVERRUN * seconds / left)) as stage:
            if teams.slowness <= MOST_SLOWNESS:
                _sample(stage, quick, end, teams)
            else:
                _climb(stage, quick, end)


def _climb(search: Search, last: Decoded, end: float) -> None:
    """The cost of an effort is known only roughly, so it is approached in leaps, each timed before the next."""

    def is_affordable(effort: Effort) -> bool:
        return effort.cost > last.effort.cost and _ends_by(end, effort, last, last.grid.last_seconds)

    trial = Effort(last.effort.cells, TRIAL_CHOICES)
    if is_affordable(trial._replace(choices=TRIAL_ROOM * TRIAL_CHOICES)):
        last = _with_effort(search, last, trial)
        _decode(search, last.grid, search.options.workers)
    while not (search.solved or search.budget.expired()):
        if affordable := list(filter(is_affordable, EFFORTS)):
            last = _with_effort(search, last, affordable[-1])
        elif last.effort.choices == 1 or time.monotonic() + last.grid.last_seconds > end:
            return
        _decode(search, last.grid, search.options.workers, last.effort.pulls)


def _sample(search: Search, last: Decoded, end: float, teams: Teams) -> None:
    """Every GPU team decodes a layout. The best of hundreds beats a core's one, made with more effort."""
    seconds = teams.slowness * last.grid.last_seconds
    efforts = [last.effort, *(effort for effort in EFFORTS if effort.cost > last.effort.cost)]
    count = min(teams.size, MOST_SAMPLED_PARTS // len(search.job.copies))
    while not search.solved:
        affordable = [effort for effort in efforts if _ends_by(end, effort, last, seconds)]
        if not affordable:
            return
        last = _with_effort(search, last, affordable[-1])
        _decode(search, last.grid, count, last.effort.pulls)
        seconds = last.grid.last_seconds
        efforts = [effort for effort in efforts if effort.cost > last.effort.cost]


def _ends_by(end: float, effort: Effort, last: Decoded, seconds: float) -> bool:
    """Whether a decoding can be trusted to, if one with the last effort takes that many seconds."""
    leap = effort.cost / last.effort.cost
    setup = 0 if effort.cells == last.effort.cells else last.grid.setup_seconds
    return leap <= LONGEST_LEAP and time.monotonic() + setup + leap * seconds < end


def _choose_widely(search: Search, last: Decoded) -> None:
    """With parts to spare, a step can pick the one that fits best from many. More choices, for as long as they pay."""
    job, choices = search.job, 6
    while not search.solved:
        last, before = _with_effort(search, last, Effort(CHOOSING_CELLS, choices)), search.best
        _decode(search, last.grid, search.options.workers, CHOOSING_PULLS)
        if search.best is before or choices >= len(job.kinds):
            return
        leap = search.budget.seconds_left / CHOOSING_OVERRUN / last.grid.last_seconds
        affordable = int(leap * (choices + CHOOSING_OVERHEAD) - CHOOSING_OVERHEAD)
        if affordable < 1.5 * choices:
            return
        # With too many, parts of little value win by their fit. So the best number must not be leapt over.
        choices = min(affordable, CHOICE_GROWTH * choices)


def _with_effort(search: Search, last: Decoded, effort: Effort) -> Decoded:
    grid = last.grid
    if effort.cells != last.effort.cells:
        grid = ContactGrid(search, Decoding(), effort.cells, ANGLES, order=grid.order)
    grid.search, grid.choices = search, effort.choices
    return Decoded(grid, effort)


def _decode(search: Search, grid: ContactGrid, count: int, pulls: tuple[float, float] = PULLS) -> None:
    grid.evaluate(pulled_newcomers(search, count, pulls))


def pulled_newcomers(search: Search, count: int, pulls: tuple[float, float], noise: float = 0.05) -> Genomes:
    genomes = newcomers(search, count, noise)
    low, high = np.log(pulls)
    genomes.pull[:] = np.exp(search.random.uniform(low, high, count))
    return genomes


def select(search: Search) -> None:
    """Which parts to take is a matter of their order, which is the genetic search's strength in a small job."""
    if search.solved:
        return
    is_small = len(search.job.copies) <= MOST_SELECTED
    if search.budget.iterations is None and search.backend.speed < 1:
        _evolve(search, SLOW_SHARE)
    elif search.best is None or (is_small and search.job.missing(search.best.kind).any()):
        _evolve(search, SELECTION_SHARE)


def _evolve(search: Search, share: float) -> None:
    with search.stage(share) as stage:
        ga.run(replace(stage, options=replace(stage.options, population=None)), ga.Parameters())

"""cover(): from regions to what to buy, how to cut it and where each piece goes."""

import math
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from time import monotonic

import numpy as np

from gpunest.errors import InputError, InputWarning
from gpunest.geometry.cover_verification import cover_faults
from gpunest.interrupts import interruptible, stop_event
from gpunest.kernels import open_backend
from gpunest.model import Result, Run
from gpunest.model.checks import plural
from gpunest.model.cover import CoverProblem, CoverResult
from gpunest.panels import auto, methods
from gpunest.panels.grid import Split
from gpunest.panels.origins import ranked_splits
from gpunest.panels.placer import Board, Placer
from gpunest.panels.plans import Plan
from gpunest.search.core.budget import Budget
from gpunest.search.core.options import Options, chosen_seed, chosen_time, chosen_workers
from gpunest.version import __version__

ORIGINS = 10  # For each region, under `auto`, unless the job is large.
MANY_CELLS = 4000
SECONDS_A_PIECE = 1.2e-3  # Kept back for measuring and verifying the result.
POLISH_SHARE = 0.05

PUBLISHED: dict[str, Callable[[Placer, Budget, np.random.Generator], list[Board]]] = {
    "greedy": lambda placer, budget, _: methods.better_greedy(placer, budget),
    "first-fit": lambda placer, budget, _: methods.greedy(placer, budget, best_fit=False),
    "best-fit": lambda placer, budget, _: methods.greedy(placer, budget, best_fit=True),
    "mc": methods.monte_carlo,
    "ga": methods.genetic,
}
Found = tuple[Plan, Result | None]
METHODS = ("auto", *PUBLISHED)


def cover(
    problem: CoverProblem,
    *,
    time: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    method: str = "auto",
    backend: str = "auto",
    workers: int | None = None,
    stop: threading.Event | None = None,
) -> CoverResult:
    """Cover the regions at the least cost in panels of one size, then with the least cutting.

    The arguments are as for `nest`. The result has passed exact verification.
    """
    started = monotonic()
    time, seed = chosen_time(time, iterations), chosen_seed(seed)
    options = Options(time, iterations, chosen_workers(workers))
    stop = stop_event(stop)
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    engine, random = open_backend(backend, options.workers), np.random.default_rng(seed)
    plans = _first_plans(problem, ORIGINS if method == "auto" else 1)
    reserve = SECONDS_A_PIECE * max(len(plan.pieces) + plan.whole / 3 for plan in plans)
    whole = Budget.of(started + (options.time or math.inf) - reserve, options.iterations, stop)
    budget, found = whole.time_share(1 - POLISH_SHARE), list[Found]()

    def offer(plan: Plan, nested: Result | None) -> float:
        found.append((plan, nested))
        return min(_cost(*one) for one in found)

    with interruptible(stop):
        if method == "auto":
            auto.run(plans, budget, random, offer, backend=backend, workers=options.workers)
        else:
            for done, plan in enumerate(plans):
                share = budget.time_share(1 / (len(plans) - done))
                offer(
                    plan, plan.nested(PUBLISHED[method](plan.placer, share, random)) if plan.pieces else None
                )
    result = _best(found, whole, polish=method == "auto")
    run = Run(
        __version__,
        method,
        engine.name,
        seed,
        {"time": options.time, "iterations": options.iterations},
        len(found),
    )
    return replace(result, run=replace(run, seconds=monotonic() - started, interrupted=whole.stop.is_set()))


def _first_plans(problem: CoverProblem, origins: int) -> dict[Plan, list[list[Split]]]:
    plans = {}
    for panel in problem.panels:
        area = sum(region.shape.area for region in problem.regions)
        cells = area / (panel.width * panel.height) + 4 * len(problem.regions)
        count = max(1, min(origins, int(MANY_CELLS / cells)))
        splits = [ranked_splits(problem, panel, region, count) for region in problem.regions]
        plans[Plan(problem, panel, tuple(options[0] for options in splits))] = splits
    return plans


def _cost(plan: Plan, nested: Result | None) -> float:
    return (plan.whole + (len(nested.sheets) if nested else 0)) * plan.panel.price


def _best(found: list[Found], budget: Budget, polish: bool) -> CoverResult:
    """The cheapest that passes the exact check; among equals, the one with the least cutting."""
    for cost in sorted({_cost(*one) for one in found}):
        equals = _finished([one for one in found if _cost(*one) == cost], budget, polish)
        for result, plan in sorted(equals, key=lambda one: one[0].cut_length):
            if not (faults := cover_faults(result)):
                _warn_of_slivers(plan)
                return result
    raise InputError(f"no cover passes the exact check: {faults[0]}")


def _finished(found: list[Found], budget: Budget, polish: bool) -> Iterator[tuple[CoverResult, Plan]]:
    """Their covers, fewest pieces first: one at least, and more while there is time."""
    for plan, nested in sorted(found, key=lambda one: len(one[0].pieces)):
        if polish and nested:
            nested = plan.with_less_cutting(nested, lambda: not budget.expired())
        yield plan.covered(nested), plan
        if budget.expired():
            return


def _warn_of_slivers(plan: Plan) -> None:
    if slivers := sum(split.slivers for split in plan.splits):
        narrow = f"{plural(slivers, 'piece')} narrower than {plan.problem.min_piece:g}"
        warnings.warn(
            f"the cover has {narrow}: no origin that was tried avoids that", InputWarning, stacklevel=4
        )

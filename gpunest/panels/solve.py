"""cover(): from regions to what to buy, how to cut it and where each piece goes."""

import math
import threading
import warnings
from collections.abc import Callable
from dataclasses import replace
from time import monotonic

import numpy as np

from gpunest.errors import InputError, InputWarning
from gpunest.geometry.cover_verification import cover_faults
from gpunest.kernels import available_cores, open_backend
from gpunest.model import Result, Run
from gpunest.model.cover import CoverProblem, CoverResult
from gpunest.panels import auto, methods
from gpunest.panels.grid import Split
from gpunest.panels.origins import ranked_splits
from gpunest.panels.placer import Board, Placer
from gpunest.panels.plans import Plan
from gpunest.search.budget import Budget
from gpunest.search.options import DEFAULT_SECONDS, Options, chosen_seed
from gpunest.version import __version__

ORIGINS = 10  # For each region, under `auto`, unless the job is large.
MANY_CELLS = 4000
SECONDS_A_PIECE = 1.2e-3  # Kept back for measuring and verifying the result.
POLISH_SHARE = 0.05

PUBLISHED: dict[str, Callable[[Placer, Budget, np.random.Generator], list[Board]]] = {
    "greedy": lambda placer, budget, _: min(
        (methods.greedy(placer, budget, best) for best in (False, True)),
        key=lambda b: (len(b), -sum(x.shared for x in b)),
    ),
    "first-fit": lambda placer, budget, _: methods.greedy(placer, budget, best_fit=False),
    "best-fit": lambda placer, budget, _: methods.greedy(placer, budget, best_fit=True),
    "mc": methods.monte_carlo,
    "ga": methods.genetic,
}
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
    time = DEFAULT_SECONDS if time is None and iterations is None else time
    options = Options(time, iterations, available_cores() if workers is None else workers)
    seed = chosen_seed(seed)
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    engine, random = open_backend(backend, options.workers), np.random.default_rng(seed)
    plans = _first_plans(problem, ORIGINS if method == "auto" else 1)
    reserve = SECONDS_A_PIECE * max(len(plan.pieces) + plan.whole / 3 for plan in plans)
    whole = Budget(started + (time or math.inf) - reserve, options.iterations, stop or threading.Event())
    budget, found = whole.share(1 - POLISH_SHARE), list[tuple[Plan, Result | None]]()

    def offer(plan: Plan, nested: Result | None) -> float:
        found.append((plan, nested))
        return min(_cost(*one) for one in found)

    if method == "auto":
        auto.run(
            plans,
            replace(budget, iterations=iterations),
            random,
            offer,
            backend=engine.name,
            workers=options.workers,
        )
    for done, plan in enumerate(plans if method != "auto" else ()):
        share = replace(budget.share(1 / (len(plans) - done)), iterations=iterations)
        offer(plan, plan.nested(PUBLISHED[method](plan.placer, share, random)) if plan.pieces else None)
    result = _best(found, whole, polish=method == "auto")
    run = Run(__version__, method, engine.name, seed, {"time": time, "iterations": iterations}, len(found))
    return replace(result, run=replace(run, seconds=monotonic() - started, interrupted=whole.stop.is_set()))


def _first_plans(problem: CoverProblem, origins: int) -> dict[Plan, list[list[Split]]]:
    plans = {}
    for panel in problem.panels:
        cells = sum(region.shape.area for region in problem.regions) / (panel.width * panel.height) + 4 * len(
            problem.regions
        )
        count = max(1, min(origins, int(MANY_CELLS / cells)))
        splits = [ranked_splits(problem, panel, region, count) for region in problem.regions]
        plans[Plan(problem, panel, tuple(options[0] for options in splits))] = splits
    return plans


def _cost(plan: Plan, nested: Result | None) -> float:
    return (plan.whole + (len(nested.sheets) if nested else 0)) * plan.panel.price


def _best(found: list[tuple[Plan, Result | None]], budget: Budget, polish: bool) -> CoverResult:
    """The cheapest that passes the exact check; among equals, the one with the least cutting."""
    for cost in sorted({_cost(*one) for one in found}):
        results: list[tuple[CoverResult, Plan]] = []
        for plan, nested in sorted(
            (one for one in found if _cost(*one) == cost), key=lambda one: len(one[0].pieces)
        ):
            if not (results and budget.expired()):
                nested = (
                    plan.with_less_cutting(nested, lambda: not budget.expired())
                    if polish and nested
                    else nested
                )
                results.append((plan.covered(nested), plan))
        for result, plan in sorted(results, key=lambda one: one[0].cut_length):
            if not (faults := cover_faults(result)):
                if slivers := sum(split.slivers for split in plan.splits):
                    warnings.warn(
                        f"{slivers} pieces are narrower than {plan.problem.min_piece:g}: "
                        "no origin that was tried avoids them",
                        InputWarning,
                        stacklevel=3,
                    )
                return result
    raise InputError(f"no cover passes the exact check: {faults[0]}")

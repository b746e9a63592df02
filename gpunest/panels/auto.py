"""Our method: try origins through a quick stage two, then give the best plans to the sheet engine."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpunest.model import Result
from gpunest.panels import methods
from gpunest.panels.grid import Split, split_region
from gpunest.panels.placer import Board
from gpunest.panels.plans import Plan
from gpunest.search.core.budget import ITERATION, Budget
from gpunest.solve import nest

ORIGIN_SHARE = 0.4  # Of the budget.
FINALISTS = 3
MANY_PIECES, FEW_TRIES = 400, 4  # Trying every open panel takes time with the square of the pieces.
Offer = Callable[[Plan, Result | None], float]  # Gives the least cost so far.


def run(
    plans: dict[Plan, list[list[Split]]],
    budget: Budget,
    random: np.random.Generator,
    offer: Offer,
    **engine: Any,
) -> None:
    """`plans` has a first plan for each panel, with the splits that each of its regions could take."""
    trying, tried, least = budget.share(ORIGIN_SHARE), dict[Plan, tuple[float, list[Board]]](), np.inf

    def attempt(plan: Plan, pack: Callable[..., list[Board]] = methods.greedy) -> float:
        nonlocal least
        tries = FEW_TRIES if len(plan.pieces) > MANY_PIECES else None
        boards = pack(plan.placer, trying, tries=tries) if plan.pieces else []
        shares = np.array([board.area for board in boards]) / (plan.panel.width * plan.panel.height)
        # Between the panels that greedy needs and what the area alone would: the engine closes part of that gap.
        tried[plan] = (plan.whole + len(boards) - 0.4 * (1 - shares**2).sum()) * plan.panel.price, boards
        if (plan.whole + len(boards)) * plan.panel.price <= least:
            least = offer(plan, plan.nested(boards) if boards else None)
        return tried[plan][0]

    leaders = list(plans)
    for plan in leaders:
        attempt(plan)
    for plan in [] if leaders[0].problem.origin else plans:
        # The grid of the published methods, so that choosing the origin never does worse than not choosing.
        plain = tuple(
            split_region(plan.problem, plan.panel, split.region, (0.0, 0.0)) for split in plan.splits
        )
        if not trying.expired() and sum(s.slivers for s in plain) <= sum(s.slivers for s in plan.splits):
            attempt(Plan(plan.problem, plan.panel, plain), methods.better_greedy)
    changes = [
        (panel, region, split)
        for panel, options in enumerate(plans.values())
        for region, splits in enumerate(options)
        for split in splits[1:]
    ]
    for index in random.permutation(len(changes)):
        panel, region, split = changes[index]
        leader = leaders[panel]
        if trying.expired() or not leader.pieces:
            continue
        trying.spend(ITERATION)
        rival = Plan(
            leader.problem, leader.panel, (*leader.splits[:region], split, *leader.splits[region + 1 :])
        )
        if rival.least_cost <= least and attempt(rival) < tried[leader][0]:
            leaders[panel] = rival

    hopeful = [plan for plan in tried if plan.least_cost < least]
    finalists = sorted(hopeful, key=lambda plan: tried[plan][0])[:FINALISTS]
    for rank, plan in enumerate(finalists):
        stage = budget.share(1 / min(2, len(finalists) - rank))
        if plan.least_cost < least and not stage.expired():
            seconds = stage.real_seconds_left if np.isfinite(stage.deadline) else None
            start, seed = plan.nested(tried[plan][1]), int(random.integers(2**31))
            nested = nest(
                plan.nesting,
                time=seconds,
                iterations=stage.iterations_left,
                seed=seed,
                start=start,
                stop=budget.stop,
                **engine,
            )
            least = offer(plan, nested) if not nested.unplaced else least

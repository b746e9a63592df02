"""How good a layout is by its job's own objective, as one number. docs/sweeps.md defines it."""

import math
from typing import Any

import numpy as np

from gpunest.model import Part, Problem, Result

TIER_FACTOR = 1e3  # What a part is worth against one of the next lower priority.


def measures(result: Result) -> dict[str, Any]:
    """What a record holds of a layout. Those that do not apply are None."""
    problem = result.problem
    return {
        "objective": problem.objective or ("length" if problem.strip else "sheets"),
        "score": score(result),
        "density": result.density,
        "utility_factor": result.utility_factor,
        "length": result.length,
        "sheets": len(result.sheets),
        "unplaced": len(result.unplaced),
        "cost": None if problem.strip else result.cost,
        "fractional_sheets": len(result.sheets) - _unused_share(result) if result.sheets else None,
        "value": None if problem.strip else sum(_value(placed.part) for placed in result.placements),
    }


def score(result: Result) -> float:
    """From 0 to 1, where 1 is a bound that the areas give. More is better."""
    problem = result.problem
    if problem.strip or not result.placements:
        return result.density
    worths = _worths(problem)
    placed = sum(worths[one.part.id] for one in result.placements)
    if problem.objective == "fill":
        return placed / (_most_worth(problem, worths) or 1)
    # A free sheet counts as a very cheap one.
    least = 1e-6 * max(sheet.price for sheet in problem.sheets)
    prices = {sheet.id: max(sheet.price, least) or sheet.shape.area for sheet in problem.sheets}
    area = sum(part.quantity * part.shape.area for part in problem.parts)
    bound = area * min(prices[sheet.id] / sheet.shape.area for sheet in problem.sheets)
    cost = sum(prices[sheet.id] for sheet in result.sheets)
    if result.unplaced:
        # It is charged for all the stock, so that it is behind every layout that is complete.
        whole = sum(
            prices[sheet.id] * min(problem.available(sheet), len(result.placements) + len(result.unplaced))
            for sheet in problem.sheets
        )
        share = placed / (sum(part.quantity * worths[part.id] for part in problem.parts) or 1)
        return share * min(1.0, bound / whole)
    # The last sheet's length only breaks ties of cost, so it can take off no more than a change of sheet would.
    step = np.diff(np.unique([0, *prices.values()])).min()
    return min(1.0, float(bound / (cost - step * _unused_share(result))))


def _unused_share(result: Result) -> float:
    x0, _, x1, _ = result.sheets[-1].shape.bounds
    return max(0.0, 1 - result.length / (x1 - x0))


def _value(part: Part) -> float:
    return part.shape.area if part.value is None else part.value


def _worths(problem: Problem) -> dict[int | None, float]:
    tiers = sorted({part.priority for part in problem.parts}, reverse=True)
    return {
        part.id: _value(part) / TIER_FACTOR ** min(tiers.index(part.priority), 50) for part in problem.parts
    }


def _most_worth(problem: Problem, worths: dict[int | None, float]) -> float:
    """If the parts could be poured into the stock."""
    room, total = math.fsum(problem.available(sheet) * sheet.shape.area for sheet in problem.sheets), 0.0
    for part in sorted(problem.parts, key=lambda part: -worths[part.id] / part.shape.area):
        copies = min(part.quantity, room / part.shape.area)
        room, total = room - copies * part.shape.area, total + copies * worths[part.id]
    return total

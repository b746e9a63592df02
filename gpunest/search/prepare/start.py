"""A layout that the user gives to start from, carried over to the job's own parts and sheets."""

import warnings
from collections import Counter
from dataclasses import replace

from gpunest.errors import InputError, InputWarning
from gpunest.geometry.verification import Verifier
from gpunest.model import Part, Placement, Problem, Result
from gpunest.model.checks import plural
from gpunest.search.prepare.pins import with_true_length

FAULTS_SHOWN = 5


def adopted(problem: Problem, start: Result) -> Result:
    """The start's moves on this problem's parts and sheets. It may lack parts, but must have no other fault."""
    if not isinstance(start, Result):
        raise InputError("the start must be a layout of parts")
    if bool(start.problem.strip) != bool(problem.strip):
        raise InputError("the start layout does not suit this job: one is on a strip and the other on sheets")
    parts = {part.id: part for part in problem.parts}
    types = {sheet.id: sheet for sheet in problem.sheets}
    placements = [replace(placed, part=_counterpart(parts, placed)) for placed in start.placements]
    whole = Result(problem, placements, start.length, [types.get(one.id, one) for one in start.sheets])
    verifier = Verifier(problem)
    pinned = replace(whole, placements=[placed for placed in placements if placed.pinned])
    if pinned.placements:
        pinned = with_true_length(pinned)
        if faults := _faults(verifier, pinned):
            others = f"; and {plural(len(faults) - FAULTS_SHOWN, 'more fault')}" * (
                len(faults) > FAULTS_SHOWN
            )
            raise InputError(f"the pinned parts cannot stay: {'; '.join(faults[:FAULTS_SHOWN])}{others}")
        whole = with_true_length(whole)
    if not (faults := _faults(verifier, whole)):
        return whole
    if not pinned.placements:
        raise InputError(f"the start layout does not suit this job: {faults[0]}")
    warnings.warn(f"kept only the pinned parts of the start, because {faults[0]}", InputWarning, stacklevel=4)
    return pinned


def _counterpart(parts: dict[int | None, Part], placed: Placement) -> Part:
    """Ids shift when files are added to a job, and a pin must not pass to another shape."""
    part = parts.get(placed.part.id, placed.part)
    slack = 1e-9 * placed.part.shape.length
    if not placed.pinned or part.shape.equals_exact(placed.part.shape, slack):
        return part
    alike = [other for other in parts.values() if other.shape.equals_exact(placed.part.shape, slack)]
    if not alike:
        raise InputError(f"the pinned {placed.part.label} is not in the job: no part has its shape")
    return min(alike, key=lambda other: other.name != placed.part.name)


def _faults(verifier: Verifier, result: Result) -> list[str]:
    placed = Counter(placement.part.id for placement in result.placements)
    return verifier.faults(
        result, missing=[part for part in result.problem.parts if placed[part.id] < part.quantity]
    )

"""Between the user's Problem and Result, and the strategies' Job and Layout."""

import math

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.turns import Turn
from gpunest.model import Part, Placement, Problem, Result
from gpunest.rigid import all_moved, matrices
from gpunest.search.job import Job, Kind, Layout, Stock


def make_job(problem: Problem) -> Job:
    """Group identical parts into kinds, and refuse any that cannot fit the stock."""
    parts = [part for part in problem.parts if part.quantity]
    shapes = np.array([part.shape for part in parts], object)
    shapes = all_moved(shapes, np.tile(np.eye(2), (len(parts), 1, 1)), -shapely.bounds(shapes)[:, :2])
    groups: dict[object, tuple[shapely.Polygon, list[Part]]] = {}
    for part, shape, outline in zip(parts, shapes, shapely.to_wkb(shapely.normalize(shapes))):
        groups.setdefault((outline, part.rotations, part.mirror), (shape, []))[1].append(part)
    height = problem.stock.height - 2 * problem.margin
    kinds = [Kind(shape, tuple(same), problem.spacing, np.array([[math.inf, height]])) for shape, same in groups.values()]
    for kind in kinds:
        _check_fits(kind)
    counts = np.array([sum(part.quantity for part in kind.parts) for kind in kinds])
    return Job(tuple(kinds), counts, (Stock(math.inf, height, (problem.margin,) * 2),), problem.spacing)


def _check_fits(kind: Kind) -> None:
    upright = kind.rules.rotations is None or 0 in kind.rules.rotations
    if (upright and kind.fits(np.array([kind.shape.bounds])).any()) or kind.turns():
        return
    bounds = kind.bounds([Turn(angle, False) for angle in kind.rules.rotations or [kind.resting[1]]])
    raise InputError(
        f"{kind.rules.label} is too large for the strip: it is at least "
        f"{(bounds[:, 3] - bounds[:, 1]).min():.9g} high at its allowed angles, "
        f"and there is room for {max(0, kind.rooms[0, 1]):.9g}"
    )


def _corner_shifts(parts: list[Part], angle: np.ndarray, mirror: np.ndarray) -> np.ndarray:
    """Where each part's own move takes the corner of its box, which is its kind's origin."""
    corners = shapely.bounds([part.shape for part in parts])[:, :2]
    return np.einsum("nij,nj->ni", matrices(angle, mirror), corners)


def make_result(problem: Problem, job: Job, layout: Layout) -> Result:
    copies = [(part for part in kind.parts for _ in range(part.quantity)) for kind in job.kinds]
    parts = [next(copies[kind]) for kind in layout.kind.tolist()]
    shifts = layout.position + problem.margin - _corner_shifts(parts, layout.angle, layout.mirror)
    moves = zip(parts, layout.angle.tolist(), map(tuple, shifts.tolist()), layout.mirror.tolist())
    return Result(problem, tuple(Placement(*move) for move in moves), layout.length + 2 * problem.margin)


def make_layout(job: Job, result: Result) -> Layout:
    """The layout of a verified result, which may come from another solver."""
    kind_of = {part.id: index for index, kind in enumerate(job.kinds) for part in kind.parts}
    placements, margin = result.placements, result.problem.margin
    parts = [placement.part for placement in placements]
    angle, mirror = np.array([p.rotation for p in placements]), np.array([p.mirror for p in placements])
    position = np.array([p.translation for p in placements]) - margin + _corner_shifts(parts, angle, mirror)
    kind = np.array([kind_of[part.id] for part in parts])
    return Layout(kind, angle, mirror, position, np.zeros_like(kind), (0,), result.length - 2 * margin)

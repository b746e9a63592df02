"""The exact check of a layout against the original shapes."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import shapely

from gpunest.model import Part, Placement, Result
from gpunest.rigid import Shape, all_moved, matrices

# An intrusion counts as touching up to this share of the stock's height...
TOUCH = 1e-7
# ...and of the part's mean thickness, so that a hair-thin part cannot hide in the tolerance.
THIN_TOUCH = 1e-3
ANGLE_TOLERANCE = 1e-4


def verify(result: Result) -> list[str]:
    """Every fault in the layout, in words. A valid layout gives an empty list."""
    return Verifier().faults(result)


class Verifier:
    """Verifies many layouts of one problem, eroding each part only once."""

    def __init__(self) -> None:
        self._cores: dict[int, tuple[Part, Shape]] = {}

    def faults(self, result: Result) -> list[str]:
        faults = [*_demand_faults(result), *_move_faults(result)]
        moves = np.array([(p.rotation, p.mirror, *p.translation) for p in result.placements]).reshape(-1, 4)
        if not (np.isfinite(moves).all() and np.isfinite(result.length)):
            return [*faults, "a position, an angle or the length is NaN or infinite"]
        cores = np.empty(len(moves), object)
        cores[:] = [self._core(p.part, result.problem.stock.height) for p in result.placements]
        cores = all_moved(cores, matrices(moves[:, 0], moves[:, 1]), moves[:, 2:])
        return [*faults, *_stock_faults(result, cores), *_overlap_faults(result, cores)]

    def _core(self, part: Part, height: float) -> Shape:
        """The part less its tolerance: parts that only touch have cores that do not meet."""
        if id(part) not in self._cores:
            shape = part.shape
            slack = min(TOUCH * height, THIN_TOUCH * 2 * shape.area / shape.length)
            core = shape.buffer(-slack, join_style="mitre")
            # An erosion that lost more than a rim would hide overlaps: then allow nothing.
            intact = core.area >= shape.area - 2 * slack * shape.length
            self._cores[id(part)] = part, core if intact else shape
        return self._cores[id(part)][1]


def _describe(placement: Placement) -> str:
    x, y = placement.polygon.representative_point().coords[0]
    return f"{placement.part.label} near ({x:.6g}, {y:.6g})"


def _demand_faults(result: Result) -> Iterator[str]:
    parts = {part.id: part for part in result.problem.parts}
    placed: Counter[int | None] = Counter()
    for placement in result.placements:
        known = parts.get(placement.part.id)
        if known is placement.part or known == placement.part:
            placed[placement.part.id] += 1
        else:
            yield f"{placement.part.label} is not in the job"
    for part in parts.values():
        if placed[part.id] != part.quantity:
            yield f"{part.label}: {placed[part.id]} placed, {part.quantity} wanted"


def _move_faults(result: Result) -> Iterator[str]:
    for placement in result.placements:
        part, angle = placement.part, placement.rotation
        if placement.mirror and not part.mirror:
            yield f"{part.label} may not be mirrored"
        if part.rotations is not None and not any(
            abs((angle - allowed + 180) % 360 - 180) <= ANGLE_TOLERANCE for allowed in part.rotations
        ):
            yield f"{part.label} may not be turned by {angle:g} degrees"


def _stock_faults(result: Result, cores: np.ndarray) -> Iterator[str]:
    bounds = shapely.bounds(cores)
    far = np.array([result.length, result.problem.stock.height]) - bounds[:, 2:]
    clearance = np.minimum(bounds[:, :2], far).min(axis=1)
    for index in np.flatnonzero(clearance < result.problem.margin):
        fault = "leaves the strip" if clearance[index] < 0 else "is inside the margin"
        yield f"{_describe(result.placements[index])} {fault}"


def _overlap_faults(result: Result, cores: np.ndarray) -> Iterator[str]:
    spacing = result.problem.spacing
    reach = shapely.bounds(cores) + np.array([-spacing, -spacing, spacing, spacing])
    first, second = shapely.STRtree(cores).query(shapely.box(*reach.T))
    first, second = first[first < second], second[first < second]
    shapely.prepare(cores)
    if spacing:
        close = shapely.dwithin(cores[first], cores[second], spacing)
    else:
        close = shapely.intersects(cores[first], cores[second])
    for a, b in zip(first[close], second[close]):
        fault = "overlap" if cores[a].intersects(cores[b]) else f"are closer than {spacing:g}"
        yield f"{_describe(result.placements[a])} and {_describe(result.placements[b])} {fault}"

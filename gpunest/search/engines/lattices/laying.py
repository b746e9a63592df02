"""Lays lattices in a room: the offset at which most parts fit, and a second lattice in what is left."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpunest.search.core import Kind
from gpunest.search.engines.lattices.lattice import Lattice, steps_within
from gpunest.search.engines.lattices.obstacles import Obstacle

OFFSETS = 40  # That are tried along each side.
MOST_LOOKUPS = 200_000  # Of a part in the raster of an obstacle, over all offsets.
CUTS = 5  # The last few rows or columns may give way to a second lattice.
SECOND_TRIED = 8  # Of the lattices, for that.
BORDER_YIELD = 0.7  # The share of a free border that other copies are expected to fill.
FIT = 1e-9  # Of the room's height.


@dataclass(frozen=True)
class Laid:
    """Copies of one kind, in the order of their right ends."""

    turns: np.ndarray  # [copy, angle and mirror]
    positions: np.ndarray
    ends: np.ndarray  # The upper right corners of their boxes.

    def __getitem__(self, rows: np.ndarray | slice) -> "Laid":
        return Laid(self.turns[rows], self.positions[rows], self.ends[rows])

    @property
    def count(self) -> int:
        return len(self.turns)

    @property
    def rank(self) -> tuple[int, float]:
        return -self.count, float(self.ends[:, 0].max(initial=0))

    def clear_of(self, obstacle: Obstacle | None) -> "Laid":
        return self[~obstacle.hits(self.turns, self.positions)] if obstacle else self

    def beside(self, other: "Laid", shift: np.ndarray) -> "Laid":
        both = Laid(
            np.r_[self.turns, other.turns],
            np.r_[self.positions, other.positions + shift],
            np.r_[self.ends, other.ends + shift],
        )
        return both[both.ends[:, 0].argsort(kind="stable")]


def laid(kind: Kind, lattice: Lattice, room: np.ndarray, most: int, obstacle: Obstacle | None = None) -> Laid:
    """As many as fit a room of [width, height], but of more than `most` only the leftmost."""
    boxes = kind.bounds(lattice.turns)
    sizes = boxes[0, 2:] - boxes[0, :2]
    basis = np.array([lattice.along, lattice.across])
    period = np.abs(basis).sum(axis=0)
    height = min(room[1], sizes[1] + most * period[1])
    rows = max(1.0, (height - sizes[1]) / period[1])
    enough = sizes[0] + 2 * period[0] + 1.1 * most * lattice.area_per_part / (rows * period[1])
    if obstacle:
        enough += min(obstacle.far_corner[0], enough)
    spare = np.minimum(room, (enough, height)) - sizes + FIT * room[1]
    starts = [np.zeros(2)] if lattice.partner is None else [np.zeros(2), lattice.partner]
    corners = [
        steps_within(basis, -start - box[:2], spare + period - start - box[:2]) @ basis + start + box[:2]
        for start, box in zip(starts, boxes)
    ]
    member = np.repeat(np.arange(len(corners)), list(map(len, corners)))
    inside, shifted = _fullest_offsets(np.concatenate(corners), spare, period, FIT * room[1], bool(obstacle))
    is_kept = inside.copy()
    if obstacle:
        for index, turn in enumerate(lattice.turns):
            is_kept[:, member == index] &= ~obstacle.may_hit(turn, shifted[:, member == index])
    best = is_kept.sum(axis=1).argmax()
    member, placed = member[inside[best]], shifted[best, inside[best]]
    if not obstacle:
        placed -= placed.min(axis=0, initial=np.inf)
    found = Laid(np.array(lattice.turns, float)[member], placed - boxes[member, :2], placed + sizes)
    return found[np.argsort(placed[:, 0], kind="stable")].clear_of(obstacle)[:most]


def _fullest_offsets(
    corners: np.ndarray, spare: np.ndarray, period: np.ndarray, slack: float, are_many: bool
) -> tuple[np.ndarray, np.ndarray]:
    """[offset, corner]: which lie within `spare` of the origin, and where. It is the best offset, or many."""
    xs, in_x = _origins(corners[:, 0], spare[0], period[0], slack, are_many)
    ys, in_y = _origins(corners[:, 1], spare[1], period[1], slack, are_many)
    counts = in_x.astype(np.float32) @ in_y.astype(np.float32).T
    wanted = 1 + MOST_LOOKUPS // (len(corners) + 1) if are_many else 1
    columns, rows = np.unravel_index(np.argsort(-counts, axis=None, kind="stable")[:wanted], counts.shape)
    shifted = corners - np.c_[xs[columns], ys[rows]][:, None]
    return in_x[columns] & in_y[rows], np.maximum(shifted, 0)


def _origins(
    values: np.ndarray, length: float, period: float, slack: float, are_many: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Along one axis: the places for the room's wall, and the corners that lie in the room from each.

    Some part touches the wall, but around an obstacle the places in between count too.
    """
    near = np.unique(np.round(values[values <= period] / slack)) * slack
    near = near[:: max(1, len(near) // OFFSETS)]
    if are_many or not len(near):
        near = np.r_[near, np.linspace(0, period, OFFSETS // 3, endpoint=False)]
    return near, (values >= near[:, None] - slack) & (values <= near[:, None] + length)


def best_layings(
    kind: Kind,
    lattices: list[Lattice],
    room: np.ndarray,
    most: int,
    obstacle: Obstacle | None,
    is_late: Callable[[], bool],
) -> list[Laid]:
    """The best laying of one lattice or two. If parts are left over, others follow whose borders may take more."""
    found = [laid(kind, lattice, room, most) for lattice in lattices]
    order = sorted(range(len(found)), key=lambda index: found[index].rank)
    # Rows along one side suit the strip that is left along it, so both directions must be among these.
    seconds = [lattices[index] for index in order[:SECOND_TRIED]]
    if obstacle:
        densest = min(lattices, key=lambda lattice: lattice.area_per_part)
        found = [laid(kind, one, room, most, obstacle) for one in (*seconds, densest)]
    for first in [one for one in sorted(found, key=lambda laying: laying.rank)[:3] if 0 < one.count < most]:
        for axis in (0, 1):
            for cut in np.unique(first.ends[:, axis].round(9))[-CUTS:]:
                if not is_late():
                    found.append(_with_second(kind, first, axis, cut, seconds, room, most).clear_of(obstacle))
    best = min(found, key=lambda laying: laying.rank)
    if best.count in (0, most):
        return [best]
    area_per_part = min(lattice.area_per_part for lattice in lattices)

    def promise(laying: Laid) -> float:
        unused = room.prod() - laying.ends.max(axis=0, initial=0).prod()
        return round(laying.count + BORDER_YIELD * unused / area_per_part, 2)

    by_promise = {promise(laying): laying for laying in [*found, best]}
    others = [by_promise[key] for key in sorted(by_promise, reverse=True)]
    return [best, *(laying for laying in others if laying is not best)]


def _with_second(
    kind: Kind, first: Laid, axis: int, cut: float, lattices: list[Lattice], room: np.ndarray, most: int
) -> Laid:
    kept = first[first.ends[:, axis] <= cut + 1e-9]
    shift = np.zeros(2)
    shift[axis] = kept.ends[:, axis].max() + kind.spacing
    if room[axis] <= shift[axis]:
        return kept
    options = [laid(kind, lattice, room - shift, most - kept.count) for lattice in lattices]
    return kept.beside(min(options, key=lambda laying: laying.rank), shift)

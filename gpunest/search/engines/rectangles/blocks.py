"""Blocks: the rectangles that stand for one part, or for two that fill a box together, as right triangles do."""

import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from gpunest.geometry.rings import edges, spread
from gpunest.geometry.turns import Turn
from gpunest.kernels.source import record
from gpunest.model.rigid import moved
from gpunest.search.core import Job, Kind, Layout

WELL_FILLED = 0.9  # Of its box. A part that fills less is tried in a pair...
PAIR_GAIN = 0.9  # ...which must take at most this share of two boxes.
EDGES_TRIED = 12


def _fills(job: Job) -> np.ndarray:
    """How much of its box each kind fills. A triangle fills half, and a pair of them all."""
    fills = job.areas / job.box_areas
    return np.where((np.abs(fills - 0.5) < 0.01) & (job.counts > 1), 1, fills)


def box_fill(job: Job) -> float:
    return float(job.areas @ job.counts / (job.areas / _fills(job) @ job.counts))


def boxy_share(job: Job) -> float:
    """Of the area, in parts that nearly fill their boxes."""
    return float(np.average(_fills(job) >= 0.85, weights=job.areas * job.counts))


class Member(NamedTuple):
    """A part of a block. Its position is from the block's corner."""

    angle: float
    mirror: bool
    x: float
    y: float


@dataclass(frozen=True)
class Block:
    kind: int
    count: int
    size: np.ndarray  # With the spacing.
    upright: list[Member]
    turned: list[Member]  # Empty if it may not take a quarter turn.


class Blocks:
    def __init__(self, job: Job) -> None:
        self._job = job
        blocks = [block for kind in np.flatnonzero(job.counts).tolist() for block in _blocks_of(job, kind)]
        self.kinds = np.array([block.kind for block in blocks])
        self.counts = np.array([block.count for block in blocks])
        self.sizes = np.array([block.size for block in blocks])
        self.parts = np.array([len(block.upright) for block in blocks])
        self.areas = self.sizes.prod(axis=1)
        self._may_turn = [bool(block.turned) for block in blocks]
        self._members = np.zeros((len(blocks), 2, 2, len(Member._fields)))  # [block, turned, member]
        for members, block in zip(self._members, blocks):
            members[:, : len(block.upright)] = block.upright, block.turned or block.upright

    def within(self, counts: np.ndarray) -> "Blocks":
        """The same blocks for other counts of the kinds. Pairs take all that they can."""
        blocks = copy.copy(self)
        pairs = np.zeros(len(counts), int)
        pairs[self.kinds[self.parts == 2]] = counts[self.kinds[self.parts == 2]] // 2
        blocks.counts = np.where(self.parts == 2, pairs[self.kinds], (counts - 2 * pairs)[self.kinds])
        return blocks

    def records(self, worths: np.ndarray) -> np.ndarray:
        """For the kernel, given the worth of each kind."""
        records = np.zeros(len(self.kinds), record("Block"))
        records["width"], records["height"] = self.sizes.T
        records["worth"] = worths[self.kinds] * self.parts
        records["may_turn"] = self._may_turn
        return records

    def layout(self, slots: np.ndarray, sheets: np.ndarray, stocks: tuple[int, ...]) -> Layout:
        """Its length is left at 0."""
        owner, member = spread(self.parts[slots["block"]])
        slots = slots[owner]
        members = self._members[slots["block"], slots["is_turned"], member]
        position = members[:, 2:] + np.c_[slots["rect"]["x0"], slots["rect"]["y0"]]
        kinds = self.kinds[slots["block"]]
        return Layout(kinds, members[:, 0], members[:, 1] > 0, position, sheets[owner], stocks, 0.0)


def _blocks_of(job: Job, index: int) -> list[Block]:
    kind, count = job.kinds[index], int(job.counts[index])
    turns = kind.turns(8) if kind.rules.rotations else kind.turns()
    bounds = kind.bounds(turns)
    turn = turns[int(np.round((bounds[:, 2:] - bounds[:, :2]).prod(axis=1) / job.areas[index], 9).argmin())]
    single = [Member(*turn, 0.0, 0.0)]
    pair = _pair(kind, turn) if count > 1 else None
    groups = [(pair, count // 2), (single, count % 2)] if pair else [(single, count)]
    return [_block(kind, index, members, copies) for members, copies in groups]


def _block(kind: Kind, index: int, members: list[Member], count: int) -> Block:
    turned: list[Member] = []
    for sign in (1, -1):
        if all(kind.allows(Turn(one.angle + 90 * sign, one.mirror)) for one in members):
            turned = [Member((a + 90 * sign) % 360, m, -sign * y, sign * x) for a, m, x, y in members]
            break
    box = _box(kind, members)
    size = box[2:] - box[:2] + kind.spacing
    return Block(index, count, size, _in_corner(kind, members), turned and _in_corner(kind, turned))


def _box(kind: Kind, members: list[Member]) -> np.ndarray:
    boxes = kind.bounds([Turn(one.angle, one.mirror) for one in members])
    boxes = boxes + [(one.x, one.y) * 2 for one in members]
    return np.r_[boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)]


def _in_corner(kind: Kind, members: list[Member]) -> list[Member]:
    x0, y0 = _box(kind, members)[:2]
    return [one._replace(x=one.x - x0, y=one.y - y0) for one in members]


def _pair(kind: Kind, turn: Turn) -> list[Member] | None:
    """The part and its half turn about the middle of an edge, if that saves enough of their boxes."""
    box = kind.bounds([turn])[0]
    size = box[2:] - box[:2]
    opposite = Turn((turn.angle + 180) % 360, turn.mirror)
    if kind.shape.area >= WELL_FILLED * size.prod() or not kind.allows(opposite):
        return None
    shape = moved(kind.spaced, *turn)
    starts, ends, _ = edges(np.array([shape]))
    shifts = (starts + ends)[np.argsort(-np.hypot(*(ends - starts).T), kind="stable")[:EDGES_TRIED]]
    sizes = size + np.abs(shifts - box[:2] - box[2:])
    areas = (sizes + kind.spacing).prod(axis=1)
    for edge in areas.argsort(kind="stable"):
        if areas[edge] > PAIR_GAIN * 2 * (size + kind.spacing).prod():
            break
        overlap = shapely.intersection(shape, moved(shape, 180, shift=shifts[edge])).area
        if overlap <= 1e-12 * shape.area and kind.fits(np.r_[0, 0, sizes[edge]][None]).all():
            return [Member(*turn, 0.0, 0.0), Member(*opposite, *shifts[edge])]
    return None

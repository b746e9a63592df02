"""What both ways of moving a part share, as in mover.h. Every float is single precision, in the kernel's order."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.fields import F, nearest

PROBES, HEADINGS, MAX_PROBE_ROUNDS = 8, 8, 24
CELL_BLOCK, FULL, MAP_COLUMNS, MAP_ROWS, MAP_PAR = 16, 65535, 64, 56, 768
FREE = 0
FRESH, RUNNING, SEPARATED, STUCK, UNFIT = range(5)


class Pose(NamedTuple):
    x: Any
    y: Any
    tilt: Any
    orientation: int
    room: int
    pin: int = FREE
    clearance: Any = F(0)


class Candidate(NamedTuple):
    pose: Pose
    cost: Any


def clamped(value: Any, low: Any, high: Any) -> Any:
    return np.maximum(np.minimum(value, high), low)


def is_roomy(inside: np.ndarray) -> bool:
    return bool((inside[2:] - inside[:2] > F(-1e-3)).all())


def placed(pose: Pose, x: Any, y: Any, inside: np.ndarray) -> Pose:
    return pose._replace(x=clamped(x, inside[0], inside[2]), y=clamped(y, inside[1], inside[3]))


def cheapest(costs: np.ndarray) -> tuple[int, Any]:
    """The kernels keep a probe's number in the lowest bits of its cost."""
    costs = (costs.view(np.uint32) & ~np.uint32(PROBES - 1)).view(F)
    return int(costs.argmin()), costs.min()


def in_order(terms: np.ndarray) -> Any:
    """The sum over the first axis, one after the other. NumPy's own sum adds in pairs."""
    return terms.cumsum(axis=0, dtype=F)[-1] if len(terms) else np.zeros(terms.shape[1:], F)[()]


def random_bits(seed: int, counter: int) -> int:
    bits = (seed + counter * 0x9E3779B9) % 2**32
    bits = (bits ^ bits >> 16) * 0x7FEB352D % 2**32
    bits = (bits ^ bits >> 15) * 0x846CA68B % 2**32
    return bits ^ bits >> 16


def random_fraction(bits: int) -> Any:
    return F(bits >> 8) * F(2**-24)


class Random(ABC):
    @abstractmethod
    def draw(self) -> int: ...

    def below(self, limit: int) -> int:
        return self.draw() * int(limit) >> 32

    def fraction(self) -> Any:
        return random_fraction(self.draw())


class Mover(Random):
    boxes: np.ndarray  # Of each orientation, without any tilt.

    def __init__(self, team: int, job: Any) -> None:
        self.job, self.tuning, self.attempt = job, job.tuning[0], job.attempts[team]
        self.count = count = int(self.attempt["part_count"])
        self.rooms, self.poses = job.rooms[team], job.poses[team, :count]
        self.weights = job.weights[team].reshape(-1, job.capacity)[:count, :count]
        self.sides = job.sides[team].reshape(4, -1)[:, :count]
        self.tariff = tuple(self.tuning["tariff"])

    def prepare(self) -> None:
        """Before a new attempt."""

    @abstractmethod
    def own_box(self, pose: Pose) -> np.ndarray:
        """Around the reference point."""

    @abstractmethod
    def size_weight_of(self, pose: Pose) -> Any: ...

    @abstractmethod
    def may_tilt(self, pose: Pose) -> bool: ...

    @abstractmethod
    def orientations_of(self, pose: Pose) -> range: ...

    @abstractmethod
    def fit(self, part: int, pose: Pose, rival: Any) -> Any:
        """The best `pose` near one that is only roughly right, and its `cost`."""

    @abstractmethod
    def pair_costs(self, part: int, others: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def best_pose(self, part: int) -> Pose: ...

    def draw(self) -> int:
        draws = int(self.attempt["draws"])
        self.attempt["draws"] = (draws + 1) % 2**32
        return random_bits(int(self.attempt["seed"]), draws)

    def pose(self, part: int) -> Pose:
        x, y, tilt, orientation, room, pin, clearance = self.poses[part].item()
        return Pose(F(x), F(y), F(tilt), orientation, room, pin, F(clearance))

    def weight(self, part: Any, others: Any) -> np.ndarray:
        return np.maximum(self.weights[part, others] * self.attempt["weight_scale"], F(1))

    def range(self, pose: Pose) -> np.ndarray:
        """Where the pose's reference point may lie in its room."""
        return np.array([0, 0, *self.rooms[pose.room].item()], F) - self.own_box(pose)

    def box_at(self, pose: Pose, pad: Any) -> np.ndarray:
        pad = pad + pose.clearance
        shift = F(pose.room) * self.job.room_pitch
        box = np.array(pose[:2] * 2, F) + self.own_box(pose) + np.array([-pad, -pad, pad, pad], F)
        return box + np.array([shift, 0] * 2, F)

    def near(self, part: int, pose: Pose, pad: Any) -> np.ndarray:
        box = self.box_at(pose, pad)
        meets = (self.sides[:2] < box[2:, None]).all(axis=0) & (box[:2, None] < self.sides[2:]).all(axis=0)
        meets[part] = False
        return np.flatnonzero(meets)

    def in_room(self, part: int, room: int) -> np.ndarray:
        return np.flatnonzero((self.poses["room"] == room) & (np.arange(self.count) != part))

    def room_to_visit(self, own_room: int, visit: int) -> int:
        rooms = int(self.attempt["room_count"])
        return (own_room + 1 + self.below(rooms - 1)) % rooms if visit else own_room

    def wants_scan(self, cost: Any) -> bool:
        return self.fraction() < self.tuning["scan_rate"] * min(cost / self.tuning["calm"], F(1))

    def noise(self, columns: int, rows: int, pitch: int) -> np.ndarray:
        """A cleared cost map."""
        cells = np.arange(rows)[:, None] * pitch + np.arange(columns)
        return cells * (self.draw() % 2**16 | 1) % 2**16 >> 14

    def pick_cells(
        self,
        costs: np.ndarray,
        corner: tuple[Any, Any],
        pose: Pose,
        present: Candidate,
        best: list[Candidate],
    ) -> None:
        costs, stride, (x0, y0) = np.minimum(costs, FULL), self.tuning["stride"], corner
        pose = pose._replace(clearance=present.pose.clearance)

        def rule_out(x: int, y: int, radius: int) -> None:
            rows = slice(max(0, y - radius), max(0, y + radius + 1))
            costs[rows, max(0, x - radius) : max(0, x + radius + 1)] = FULL

        if (pose.orientation, pose.room) == (present.pose.orientation, present.pose.room):
            per_cell = F(1) / stride
            rule_out(nearest((present.pose.x - x0) * per_cell), nearest((present.pose.y - y0) * per_cell), 1)
        for _ in range(2):
            y, x = divmod(int(costs.argmin()), costs.shape[1])
            cost = F(costs[y, x]) * present.cost * (F(1) / F(MAP_PAR))
            if cost >= best[-1].cost:
                break
            there = placed(pose, x0 + F(x) * stride, y0 + F(y) * stride, self.range(pose))
            best[-1] = Candidate(there, cost)
            best.sort(key=lambda candidate: candidate.cost)
            rule_out(x, y, 2)

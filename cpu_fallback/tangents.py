"""The planes that predict the cost of a small shift, as in tangents.h."""

from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.fields import DEPTH_UNIT, F, charge
from cpu_fallback.mover import PROBES, clamped, in_order

MOST_TANGENTS, MOST_LINES, CROSSING_KEYS, NEAR_DEPTH = 24, 7, 32, F(-204)
LINE_PAIRS = np.array(np.tril_indices(MOST_LINES))


class Shift(NamedTuple):
    x: Any
    y: Any
    cost: Any


class Footing(NamedTuple):
    tangents: np.ndarray  # [tangent][depth, slope in x, slope in y, weight]
    cost: Any

    def learned_from(self, failed: "Footing", shift: Shift, tariff: tuple[Any, Any]) -> "Footing":
        met = failed.tangents[(failed.tangents[:, 0] > tariff[0]) & (failed.tangents[:, 3] > 0)]
        met[:, 0] -= met[:, 1] * shift.x + met[:, 2] * shift.y
        return self._replace(tangents=np.concatenate([self.tangents, met])[:MOST_TANGENTS])

    def choose_lines(self, tariff: tuple[Any, Any]) -> None:
        if len(self.tangents) > MOST_LINES:
            for front, k in enumerate(np.flatnonzero(self.tangents[:, 0] > tariff[0]).tolist()):
                self.tangents[[front, k]] = self.tangents[[k, front]]


def walls_of(free: np.ndarray, radius: Any) -> np.ndarray:
    shifts = np.where(free[2:] < -free[:2], free[2:], free[:2])
    walls = np.array([(-shifts[0], 1, 0, 0), (-shifts[1], 0, 1, 0)], F) * F(DEPTH_UNIT)
    return walls[abs(shifts) < radius]


def footing_among(walls: np.ndarray, tangents: np.ndarray, tariff: tuple[Any, Any]) -> Footing:
    terms = np.zeros(-(-len(tangents) // PROBES) * PROBES, F)
    terms[: len(tangents)] = charge(tangents[:, 0], *tariff) * tangents[:, 3]
    sums = in_order(terms.reshape(-1, PROBES))
    while len(sums) > 1:
        sums = sums[: len(sums) // 2] + sums[len(sums) // 2 :]
    near = tangents[tangents[:, 0] > NEAR_DEPTH]
    return Footing(np.concatenate([walls, near])[:MOST_TANGENTS], sums[0])


def best_shift(tangents: np.ndarray, tariff: tuple[Any, Any], free: np.ndarray, radius: Any) -> Shift:
    lines = min(len(tangents), MOST_LINES)
    first, second = LINE_PAIRS[:, : lines * (lines + 1) // 2]
    a, a_x, a_y, _ = tangents[first].T
    perpendicular = np.array([np.zeros_like(a), -a_y, a_x])
    b, b_x, b_y = np.where(first == second, perpendicular, tangents[second, :3].T)
    divisor = a_x * b_y - b_x * a_y
    far_x, far_y = b * a_y - a * b_y, a * b_x - b * a_x
    size = np.maximum(np.maximum(abs(far_x), abs(far_y)) * (F(1) / radius), abs(divisor)) + F(1e-9)
    scale = np.copysign(F(1) / size, divisor)
    x, y = clamped(far_x * scale, free[0], free[2]), clamped(far_y * scale, free[1], free[3])
    depth, slope_x, slope_y, weight = tangents.T[:, :, None]
    terms = charge(depth + (slope_x * x + slope_y * y), *tariff) * weight
    costs = in_order(np.vstack([x * x + y * y, terms]))
    costs = (costs.view(np.uint32) & ~np.uint32(CROSSING_KEYS - 1)).view(F)
    crossing = costs.argmin()
    return Shift(x[crossing], y[crossing], costs[crossing])

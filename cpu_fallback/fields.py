"""Pair fields and their patches, as in fields.h and patches.h."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

F = np.float32
DEPTH_UNIT, DIAGONAL, DEEP, BORDER, DEEPEST, NODE_BLOCK, SAMPLE_UNIT = 128, 181, 192, 2, 32000, 16, 32
BOX_NORMALS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)], F)


def nearest(values: Any) -> Any:
    return np.floor(values + F(0.5)).astype(int)


def build_fields(team: int, job: Any) -> None:
    plan = job.plans[team]
    field, corners = plan["field"], job.corners.view(F).reshape(-1, 4)
    width, height = int(field["width"]), int(field["height"])
    stored = job.depths[field["offset"] : field["offset"] + width * height].reshape(height, width)
    pairs = list(
        product(
            range(plan["first_moving"], plan["end_moving"]), range(plan["first_fixed"], plan["end_fixed"])
        )
    )
    if job.first_pair and job.first_pair >= len(pairs):
        return
    nodes = stored.astype(int) if job.first_pair else np.full((height, width), -BORDER * DEPTH_UNIT)
    for pair in pairs[job.first_pair : job.end_pair]:
        drawn, fixed = (corners[job.piece_starts[piece] : job.piece_starts[piece + 1]] for piece in pair)
        moving = np.empty_like(drawn)
        moving[:, ::2] = plan["cos"] * drawn[:, ::2] - plan["sin"] * drawn[:, 1::2]
        moving[:, 1::2] = plan["sin"] * drawn[:, ::2] + plan["cos"] * drawn[:, 1::2]
        _deepen(nodes, field, *_planes(moving, fixed))
    stored[:] = _way_out(nodes) if job.end_pair >= len(pairs) else nodes


def _planes(moving: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Normals and reaches such that the pieces' depth at an offset is the least reach - normal . offset."""
    normals = np.concatenate([fixed[:, 2:], -moving[:, 2:], BOX_NORMALS])
    on_fixed, on_moving = (
        piece[:, :1] * normals[:, 0] + piece[:, 1:2] * normals[:, 1] for piece in (fixed, moving)
    )
    far, near = on_fixed.max(axis=0), on_moving.min(axis=0)
    far[: len(fixed)] = on_fixed.diagonal()
    near[len(fixed) : -4] = on_moving.diagonal(len(fixed))
    return normals, far - near


def _deepen(nodes: np.ndarray, field: Any, normals: np.ndarray, reach: np.ndarray) -> None:
    x0, y0 = field["origin_x"], field["origin_y"]
    left = max(0, int(x0 - reach[-3]) - BORDER) // NODE_BLOCK * NODE_BLOCK
    right = (min(nodes.shape[1] - 1, int(x0 + reach[-4]) + BORDER) // NODE_BLOCK + 1) * NODE_BLOCK
    bottom, top = max(0, int(y0 - reach[-1]) - BORDER + 1), min(len(nodes), int(y0 + reach[-2]) + BORDER + 1)
    on_row = reach[:, None] - normals[:, 1:] * (np.arange(bottom, top, dtype=F) - y0)
    along = normals[:, :1] * (np.arange(left, right, dtype=F) - x0)
    depth = (on_row[:, :, None] - along[:, None]).min(axis=0).clip(F(-BORDER), F(DEEP / DEPTH_UNIT))
    window = nodes[bottom:top, left:right]
    np.maximum(window, nearest(depth * F(DEPTH_UNIT)), out=window)


def _way_out(nodes: np.ndarray) -> np.ndarray:
    """Deep nodes get their distance to a shallow one: by rows up and down, then along the rows."""
    nodes[nodes == DEEP] = DEEPEST
    for rows in (nodes, nodes[::-1]):
        for before, row in zip(rows, rows[1:]):
            through = np.minimum(before[1:-1] + DEPTH_UNIT, np.minimum(before[:-2], before[2:]) + DIAGONAL)
            np.minimum(row[1:-1], np.maximum(through, DEEP), out=row[1:-1])
    ramp = DEPTH_UNIT * np.arange(nodes.shape[1])
    for rows in (nodes, nodes[:, ::-1]):
        np.minimum(rows, np.maximum(np.minimum.accumulate(rows - ramp, axis=1) + ramp, DEEP), out=rows)
    return nodes


class FieldCells(NamedTuple):
    """The cells that positions lie in, read along their lower sides and their upper ones."""

    low: np.ndarray
    high: np.ndarray
    low_rise: np.ndarray
    high_rise: np.ndarray
    v: np.ndarray


class Neighbours(NamedTuple):
    """The fields between a moving orientation and some others, each array as a column."""

    x: np.ndarray
    y: np.ndarray
    cos: np.ndarray
    sin: np.ndarray
    field: np.ndarray
    clearance: np.ndarray

    @staticmethod
    def of(
        job: Any, orientation: int, others: np.ndarray, follows: Any, x: np.ndarray, y: np.ndarray
    ) -> "Neighbours":
        reference, theirs = job.orientations["reference"][orientation], job.orientations["reference"][others]
        swap = (reference > theirs) | ((reference == theirs) & follows)
        moving, fixed = (
            job.orientations[np.where(swap, others, orientation)],
            job.orientations[np.where(swap, orientation, others)],
        )
        field = job.fields[
            moving["reference"], fixed["reference"], (moving["turn"] - fixed["turn"]) % job.turns
        ]
        sign = np.where(swap, F(-1), F(1))
        columns = x, y, sign * fixed["cos"], sign * fixed["sin"], field, np.zeros_like(sign)
        return Neighbours(*(values[:, None] for values in columns))

    def only(self, rows: Any) -> "Neighbours":
        return Neighbours(*(values[rows] for values in self))

    def cells(self, nodes: np.ndarray, x: Any, y: Any) -> FieldCells:
        x, y, field, width = x - self.x, y - self.y, self.field, self.field["width"]
        last_x, last_y = width.astype(F) - F(1.25), field["height"].astype(F) - F(1.25)
        u = np.maximum(np.minimum((self.cos * x + self.sin * y) + field["origin_x"], last_x), 0)
        v = np.maximum(np.minimum((self.cos * y - self.sin * x) + field["origin_y"], last_y), 0)
        node = field["offset"] + v.astype(np.int32) * width + u.astype(np.int32)
        u, v = u - np.floor(u), v - np.floor(v)
        a, b, c, d = (nodes[node + step].astype(F) for step in (0, 1, width, width + 1))
        return FieldCells(a + u * (b - a), c + u * (d - c), b - a, d - c, v)

    def depths(self, nodes: np.ndarray, x: Any, y: Any) -> np.ndarray:
        """[neighbour, position], by bilinear interpolation."""
        low, high, _, _, v = self.cells(nodes, x, y)
        return (low + self.clearance) + v * (high - low)

    def planes(self, nodes: np.ndarray, x: Any, y: Any) -> np.ndarray:
        """[neighbour][depth, slope in x, slope in y] at one position."""
        low, high, low_rise, high_rise, v = self.cells(nodes, x, y)
        along, across = low_rise + v * (high_rise - low_rise), high - low
        slope_x, slope_y = self.cos * along - self.sin * across, self.sin * along + self.cos * across
        return np.hstack([(low + self.clearance) + v * across, slope_x, slope_y])


def charge(depth: np.ndarray, tolerance: Any, fee: Any) -> np.ndarray:
    return np.where(depth > tolerance, depth + fee, F(0))


def build_patches(team: int, job: Any) -> None:
    row, zero = job.first_row + team, np.zeros(job.proxy_count, F)
    others = Neighbours.of(job, job.proxies[row], job.proxies, False, zero, zero)
    for column, patch in enumerate(job.patches[row]):
        y, x = np.indices((patch["rows"], patch["width"]), F).reshape(2, -1) * job.stride
        depth = others.only(slice(column, column + 1)).depths(job.depths, patch["x"] + x, patch["y"] + y)[0]
        cost = charge(depth - job.slack, 0, job.fee) * F(1 / SAMPLE_UNIT)
        job.samples[patch["offset"] : patch["offset"] + len(cost)] = np.minimum(cost, 255)

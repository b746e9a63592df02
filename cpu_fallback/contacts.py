"""Distance fields and the contacts that are read from them, as in distances.h and contacts.h."""

from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.fields import DEEPEST, DEPTH_UNIT, F, nearest
from cpu_fallback.mover import PROBES, Pose, clamped

MAX_CONTACTS = 64


def build_distances(team: int, job: Any) -> None:
    blocks = job.ranges[team]
    outline = job.outlines[blocks["outline"]]
    nodes = np.arange(blocks["first_block"] * PROBES, blocks["end_block"] * PROBES)
    y, x = np.array(np.divmod(nodes, outline["width"]), F)
    least, sign = np.full_like(x, 1e30), np.full_like(x, -DEPTH_UNIT)
    for x0, y0, x1, y1 in job.edges[outline["first_edge"] : outline["end_edge"]].view((F, 4)):
        dx, dy, across, up = x1 - x0, y1 - y0, x - x0, y - y0
        per_length = F(1) / max(dx * dx + dy * dy, F(1e-12))
        along = clamped((across * dx + up * dy) * per_length, F(0), F(1))
        least = np.minimum(np.square(across - along * dx) + np.square(up - along * dy), least)
        if dy:
            sign[((y < y0) != (y < y1)) & (across > up / dy * dx)] *= -1
    depths = nearest(clamped(sign * np.sqrt(least), F(-DEEPEST), F(DEEPEST)))
    job.nodes[outline["first_node"] + nodes] = depths


class Affine(NamedTuple):
    xx: Any
    xy: Any
    x0: Any
    yx: Any
    yy: Any
    y0: Any

    def of(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`blocks` is [block, xy, point]."""
        x, y = blocks[:, 0], blocks[:, 1]
        return (self.xx * x + self.x0) + self.xy * y, (self.yx * x + self.y0) + self.yy * y


UNMOVED = Affine(*map(F, (1, 0, 0, 0, 1, 0)))


class Frame(NamedTuple):
    x: Any
    y: Any
    cos: Any
    sin: Any
    side: Any
    outline: Any
    clearance: Any

    @staticmethod
    def of(job: Any, pose: Pose) -> "Frame":
        stance, tilt = job.stances[pose.orientation], pose.tilt
        scale = F(1) / (F(1) + tilt * tilt)
        cos, sin = (F(1) - tilt * tilt) * scale, F(2) * tilt * scale
        whole_cos = stance["cos"] * cos - stance["sin"] * sin
        whole_sin = stance["sin"] * cos + stance["cos"] * sin
        outline = job.outlines[stance["outline"]]
        return Frame(pose.x, pose.y, whole_cos, whole_sin, stance["side"], outline, pose.clearance)

    @property
    def into_room(self) -> Affine:
        return Affine(self.cos * self.side, -self.sin, self.x, self.sin * self.side, self.cos, self.y)


class View:
    """A body's distance field, set up to be read at points in another frame."""

    def __init__(self, job: Any, body: Frame, to_room: Affine = UNMOVED) -> None:
        self._nodes, self._outline = job.nodes[body.outline["first_node"] :], body.outline
        cos, sin = body.cos * body.outline["per_cell"], body.sin * body.outline["per_cell"]
        ux, uy = cos * body.side, sin * body.side
        x, y = to_room.x0 - body.x, to_room.y0 - body.y
        self._to_nodes = Affine(
            ux * to_room.xx + uy * to_room.yx,
            ux * to_room.xy + uy * to_room.yy,
            (ux * x + uy * y) + body.outline["origin_x"],
            cos * to_room.yx - sin * to_room.xx,
            cos * to_room.yy - sin * to_room.xy,
            (cos * y - sin * x) + body.outline["origin_y"],
        )

    def read(self, blocks: np.ndarray) -> np.ndarray:
        """[block, depth and slopes along u and v, point]"""
        outline, width = self._outline, int(self._outline["width"])
        free_u, free_v = self._to_nodes.of(blocks)
        u = clamped(free_u, F(0), F(width) - F(1.25))
        v = clamped(free_v, F(0), F(outline["height"]) - F(1.25))
        beyond = np.square(free_u - u) + np.square(free_v - v)
        node = v.astype(int) * width + u.astype(int)
        u, v = u - np.floor(u), v - np.floor(v)
        a, b, c, d = (self._nodes[node + step].astype(F) for step in (0, 1, width, width + 1))
        low = a + u * (b - a)
        rise = (c + u * (d - c)) - low
        far = -np.sqrt(a * a + beyond * F(DEPTH_UNIT**2))
        depth = np.where(beyond > 0, far, low + v * rise) * outline["pitch"]
        return np.stack([depth, (b - a) + v * ((d - c) - (b - a)), rise], axis=1)


class Toucher:
    """How deep two bodies overlap, and their contacts as rows of a depth and its slopes in x, y and turn."""

    def __init__(self, job: Any, mine: Frame, other: Frame, reach: Any) -> None:
        self._job, self._frames, self._reach = job, (mine, other), reach
        self.deepest, self.contacts = F(-1e30), np.zeros((0, 4), F)
        a, b = mine.outline, other.outline
        if (a["is_obstacle"] or b["is_obstacle"]) and a["grade"] != b["grade"]:
            return
        self._allowance = (a["allowance"] + b["allowance"]) - (mine.clearance + other.clearance) * F(
            DEPTH_UNIT
        )
        self._views = View(job, other, mine.into_room), View(job, mine, other.into_room)
        for group in zip_longest(self._near_blocks(0), self._near_blocks(1), fillvalue=np.zeros(0, int)):
            if batch := [(way, blocks) for way, blocks in enumerate(group) if len(blocks)]:
                self._look_up(batch)
        self.deepest -= self._allowance

    def _near_blocks(self, way: int) -> list[np.ndarray]:
        """Group by group."""
        outline = self._frames[way].outline
        groups = -(-(outline["first_pole"] - outline["first_block"]) // PROBES)
        circles = self._job.groups[outline["first_group"] : outline["first_group"] + groups]
        is_near = self._views[way].read(circles)[:, 0] + circles[:, 2] > self._allowance - self._reach
        return [outline["first_block"] + PROBES * k + np.flatnonzero(row) for k, row in enumerate(is_near)]

    def _look_up(self, batch: list[tuple[int, np.ndarray]]) -> None:
        readings = [self._views[way].read(self._job.blocks[blocks]) for way, blocks in batch]
        self.deepest = max(self.deepest, *(reading[:, 0].max() for reading in readings))
        floor = max(self.deepest - F(2) * self._reach, self._allowance - self._reach)
        if self.deepest <= floor:
            return
        for (way, blocks), reading in zip(batch, readings):
            for rows, depths in zip(self._rows(way, blocks, reading), reading[:, 0]):
                if len(self.contacts) <= MAX_CONTACTS - PROBES:
                    self.contacts = np.concatenate([self.contacts, rows[depths > floor]])

    def _rows(self, way: int, blocks: np.ndarray, reading: np.ndarray) -> np.ndarray:
        mine, into, to_room = self._frames[0], self._frames[1 - way], self._frames[way].into_room
        from_mine = to_room._replace(x0=to_room.x0 - mine.x, y0=to_room.y0 - mine.y)
        arm_x, arm_y = from_mine.of(self._job.blocks[blocks])
        cos, sin = (-into.cos, -into.sin) if way else (into.cos, into.sin)
        u, v = into.side * reading[:, 1], reading[:, 2]
        per_x, per_y = cos * u - sin * v, sin * u + cos * v
        return np.stack(
            [reading[:, 0] - self._allowance, per_x, per_y, per_y * arm_x - per_x * arm_y], axis=2
        )

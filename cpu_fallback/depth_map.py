"""The depth map of a room and the stamps that it is made of, as in depth_map.h."""

from typing import Any

import numpy as np

from cpu_fallback.contacts import Frame, View
from cpu_fallback.fields import SAMPLE_UNIT, F
from cpu_fallback.mover import CELL_BLOCK, PROBES, Pose, clamped

POLE_REACH, STAMP_CONTACT = 10, 64


def stamp_side(radius: Any, stride: Any) -> int:
    return int(F(2) * (radius + F(POLE_REACH)) / stride) + 3


def stamp_bytes(radius: Any, stride: Any) -> int:
    side = stamp_side(radius, stride)
    return side * -(-side // CELL_BLOCK) * CELL_BLOCK


def is_stale(stamp: Any, pose: Pose, radius: Any) -> bool:
    made = stamp["pose"]
    slide = abs(pose.x - made["x"]) + abs(pose.y - made["y"])
    arc = abs(pose.tilt - made["tilt"]) * F(2) * radius
    return pose.orientation != made["orientation"] or pose.room != made["room"] or slide + arc > F(0.75)


def samples_of(stamp: Any, samples: np.ndarray) -> np.ndarray:
    rows, width = stamp["rows"], -(-stamp["columns"] // CELL_BLOCK) * CELL_BLOCK
    return samples[stamp["offset"] : stamp["offset"] + rows * width].reshape(rows, width)


def renew(job: Any, stamp: Any, samples: np.ndarray, pose: Pose, own_box: np.ndarray) -> None:
    frame, stride = Frame.of(job, pose), job.tuning[0]["stride"]
    box = np.array(pose[:2] * 2, F) + own_box + np.array([-1, -1, 1, 1], F) * F(POLE_REACH)
    nodes = np.floor(box / stride).astype(int) + 1
    columns, rows = np.minimum(nodes[2:] - nodes[:2], stamp_side(frame.outline["radius"], stride))
    stamp["pose"] = tuple(pose)
    stamp["column"], stamp["row"] = nodes[:2]
    columns = -(-columns // PROBES) * PROBES
    stamp["columns"], stamp["rows"] = columns, rows
    y, x = np.indices((rows, columns))
    points = np.stack([nodes[0] + x, nodes[1] + y], axis=1).astype(F) * stride
    depths = View(job, frame).read(points)[:, 0]
    stamped = samples_of(stamp, samples)
    stamped[:, :columns] = clamped(depths * F(1 / SAMPLE_UNIT) + F(STAMP_CONTACT + 0.5), F(0), F(255))
    stamped[:, columns:] = 0


class DepthMap:
    def __init__(self, column: int, row: int, columns: int, rows: int) -> None:
        self.column, self.row, self.columns, self.rows = column, row, columns, rows
        self.cells = np.zeros((rows, columns), int)

    def add(self, stamp: Any, samples: np.ndarray, weight: int) -> None:
        x, y = stamp["column"] - self.column, stamp["row"] - self.row
        shown = samples_of(stamp, samples)[
            max(0, -y) : max(0, self.rows - y), max(0, -x) : max(0, self.columns - x)
        ]
        x, y = max(0, x), max(0, y)
        under = self.cells[y : y + shown.shape[0], x : x + shown.shape[1]]
        np.maximum(under, shown.astype(int) << 8 | weight, out=under)

"""Guided local search that removes the overlap from a layout, as in separate.h."""

from typing import Any

import numpy as np

from cpu_fallback.fields import F, charge
from cpu_fallback.move import Mover, Pose

FRESH, RUNNING, SEPARATED, STUCK = range(4)
MOST_LOSS = 1_000_000


def _gains(loss: int, before: int) -> bool:
    return 50 * loss < 49 * before


class Separator(Mover):
    def __init__(self, team: int, job: Any) -> None:
        super().__init__(team, job)
        self.losses = job.losses[team, : self.count, : self.count]
        self.best_poses = job.best_poses[team, 0, : self.count]

    def put(self, part: int, pose: Pose) -> None:
        self.poses[part], self.sides[:, part] = tuple(pose), self.box_of(pose, F(0))

    def measure(self, part: int) -> None:
        pose = self.pose(part)
        others, seen = self.neighbours(part, pose, self.job.gap)
        heft = self.hefts[pose.form] * self.hefts[self.poses["form"][others]]
        cost = charge(seen.depths(self.job.depths, pose.x, pose.y)[:, 0], *self.tariff) * heft
        losses = np.zeros(self.count, np.int32)
        losses[others] = np.where(cost > 0, 1 + np.minimum(cost, MOST_LOSS).astype(np.int32), 0)
        self.attempt["loss"] += losses.sum() - self.losses[part].sum()
        self.losses[part] = self.losses[:, part] = losses

    def load(self, poses: np.ndarray) -> None:
        self.poses[:], self.losses[:], self.attempt["loss"] = poses, 0, 0
        for part in range(self.count):
            self.put(part, self.pose(part))
        for part in range(self.count):
            self.measure(part)

    def remember(self) -> None:
        self.attempt["least_loss"], self.best_poses[:] = self.attempt["loss"], self.poses

    def begin(self) -> None:
        attempt = self.attempt
        self.weights[:], attempt["weight_scale"], attempt["stale_passes"], attempt["strikes"] = 0, 1, 0, 0
        self.load(self.poses)
        self.remember()
        attempt["loss_before_strike"], attempt["status"] = (
            attempt["loss"],
            RUNNING if attempt["loss"] else SEPARATED,
        )

    def move_all(self) -> None:
        queue = np.flatnonzero(self.losses.any(axis=1)).tolist()
        for last in range(len(queue) - 1, 0, -1):
            pick = self.below(last + 1)
            queue[pick], queue[last] = queue[last], queue[pick]
        for part in queue:
            movable = self.job.families["look_count"][self.job.forms["family"][self.poses["form"][part]]]
            if movable and self.losses[part].any():
                self.put(part, self.best_pose(part))
                self.measure(part)
                self.attempt["moves"] += 1

    def reweigh(self) -> None:
        tuning, pairs = self.tuning, np.nonzero(self.losses)
        scale = self.attempt["weight_scale"] * tuning["decay"]
        slope = (tuning["most_growth"] - tuning["least_growth"]) / F(self.losses.max())
        grown = self.weight(*pairs) * (tuning["least_growth"] + slope * self.losses[pairs].astype(F))
        self.weights[pairs] = np.minimum(grown, F(1e12)) / scale
        self.attempt["weight_scale"] = scale
        if scale <= F(1e-12):
            self.weights[:], self.attempt["weight_scale"] = np.maximum(self.weights * scale, F(1)), 1

    def make_pass(self) -> None:
        attempt = self.attempt
        self.move_all()
        attempt["stale_passes"] = (
            0 if _gains(attempt["loss"], attempt["least_loss"]) else attempt["stale_passes"] + 1
        )
        if attempt["loss"] < attempt["least_loss"]:
            self.remember()
        if attempt["loss"] == 0:
            attempt["status"] = SEPARATED
            return
        self.reweigh()
        if attempt["stale_passes"] < attempt["patience"]:
            return
        attempt["strikes"] = (
            0 if _gains(attempt["least_loss"], attempt["loss_before_strike"]) else attempt["strikes"] + 1
        )
        attempt["loss_before_strike"], attempt["stale_passes"] = attempt["least_loss"], 0
        if attempt["strikes"] >= attempt["most_strikes"]:
            attempt["status"] = STUCK
        else:
            self.load(self.best_poses)


def separate(team: int, job: Any) -> None:
    separator = Separator(team, job)
    attempt = separator.attempt
    if attempt["status"] == FRESH:
        separator.begin()
    end = attempt["moves"] + job.moves
    while attempt["status"] == RUNNING and attempt["moves"] < end:
        separator.make_pass()

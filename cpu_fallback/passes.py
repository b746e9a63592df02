"""Guided local search, as in passes.h."""

from typing import Any

import numpy as np

from cpu_fallback.fields import F
from cpu_fallback.mover import FREE, Mover, Pose
from cpu_fallback.swaps import Swapper

STRAY_FACTOR = 3


def differing(one: np.ndarray, other: np.ndarray) -> list[int]:
    """The bodies that two layouts have in different places."""
    place = ["x", "y", "tilt", "orientation", "room"]
    return np.flatnonzero(one[place] != other[place]).tolist()


class Passer(Swapper):
    def __init__(self, team: int, job: Any, mover: Mover) -> None:
        super().__init__(team, job, mover)
        self.best_poses = job.best_poses[team, : mover.count]

    def remember(self) -> None:
        self.attempt["least_loss"] = self.attempt["loss"]
        self.best_poses[:] = self.poses

    def undo(self) -> None:
        moved = differing(self.poses, self.best_poses)
        for part in moved:
            self.put(part, Pose(*self.best_poses[part]))
        for part in moved:
            self.measure(part)
        self.attempt["least_loss"] = self.attempt["loss"]

    def has_strayed(self) -> bool:
        most = STRAY_FACTOR * self.attempt["least_loss"] + int(self.mover.tuning["stray_excess"])
        return bool(self.attempt["loss"] > most)

    def overlapping(self) -> np.ndarray:
        return np.flatnonzero(self.losses.any(axis=1) & (self.involved > 0))

    def is_jump(self, start: Pose, end: Pose) -> bool:
        is_far = abs(end.x - start.x) + abs(end.y - start.y) > self.mover.tuning["stride"]
        return bool(start.orientation != end.orientation or start.room != end.room or is_far)

    def move(self, part: int) -> None:
        tries_swap = self.mover.fraction() < self.mover.tuning["swap_rate"]
        if tries_swap and (partner := self.swap(part)) is not None:
            self.attempt["jumps"] += 1
            self.measure(part)
            self.measure(partner)
        elif (pose := self.mover.best_pose(part)) != self.mover.pose(part):
            self.attempt["jumps"] += self.is_jump(self.mover.pose(part), pose)
            self.put(part, pose)
            self.measure(part)

    def move_all(self) -> int:
        queue = self.overlapping().tolist()
        for last in range(len(queue) - 1, 0, -1):
            pick = self.mover.below(last + 1)
            queue[pick], queue[last] = queue[last], queue[pick]
        for part in queue:
            if self.poses["pin"][part] == FREE and self.losses[part].any():
                self.move(part)
                self.attempt["moves"] += 1
        return len(queue)

    def reweigh(self) -> None:
        tuning, weights, queue = self.mover.tuning, self.mover.weights, self.overlapping()
        first, second = np.nonzero(self.losses[np.ix_(queue, queue)])
        pairs = queue[first], queue[second]
        scale = self.attempt["weight_scale"] * tuning["decay"]
        slope = (tuning["most_growth"] - tuning["least_growth"]) / F(self.losses[pairs].max(initial=1))
        grown = self.mover.weight(*pairs) * (tuning["least_growth"] + slope * self.losses[pairs].astype(F))
        weights[pairs] = np.minimum(grown, F(1e12)) / scale
        self.attempt["weight_scale"] = scale
        if scale <= F(1e-12):
            weights[:] = np.maximum(weights * scale, F(1))
            self.attempt["weight_scale"] = 1

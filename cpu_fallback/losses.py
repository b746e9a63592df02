"""Where each body is, and the loss of each pair, as in losses.h."""

from typing import Any

import numpy as np

from cpu_fallback.fields import F
from cpu_fallback.mover import FREE, Mover, Pose, in_order

MOST_LOSS = 1_000_000


class Ledger:
    def __init__(self, team: int, job: Any, mover: Mover) -> None:
        self.job, self.mover, self.attempt, self.poses = job, mover, mover.attempt, mover.poses
        self.losses = job.losses[team].reshape(-1, job.capacity)[: mover.count, : mover.count]
        self.involved = job.lists[team, 2 * job.capacity :][: mover.count]

    def put(self, part: int, pose: Pose) -> None:
        self.poses[part] = tuple(pose)
        self.mover.sides[:, part] = self.mover.box_at(pose, F(0))

    def measure(self, part: int) -> None:
        pose = self.mover.pose(part)
        others = self.mover.near(part, pose, self.job.gap)
        if pose.pin != FREE:
            others = others[self.poses["pin"][others] != pose.pin]
        cost = self.mover.pair_costs(part, others)
        losses = np.zeros(len(self.poses), np.int32)
        losses[others] = np.where(cost > 0, 1 + np.minimum(cost, MOST_LOSS).astype(np.int32), 0)
        self.attempt["loss"] += losses.sum() - self.losses[part].sum()
        self.losses[part] = self.losses[:, part] = losses
        self.involved[losses > 0] = self.involved[part] = 1

    def load(self) -> None:
        self.losses[:] = self.attempt["loss"] = 0
        for part in range(len(self.poses)):
            self.put(part, self.mover.pose(part))
        for part in range(len(self.poses)):
            self.measure(part)

    def weighted_loss(self, part: int) -> Any:
        others = self.mover.near(part, self.mover.pose(part), self.job.gap)
        return in_order(self.losses[part, others].astype(F) * self.mover.weight(part, others))

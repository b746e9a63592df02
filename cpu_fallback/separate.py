"""Guided local search that removes the overlap from a layout, as in separate.h."""

from typing import Any

import numpy as np

from cpu_fallback.fields import F
from cpu_fallback.mover import FREE, Mover, is_roomy, placed
from cpu_fallback.outline_move import OutlineMover
from cpu_fallback.swaps import Swapper
from cpu_fallback.table_move import TableMover

FRESH, RUNNING, SEPARATED, STUCK, UNFIT = range(5)


def _gains(loss: int, before: int) -> bool:
    return 50 * loss < 49 * before


class Separator(Swapper):
    def __init__(self, team: int, job: Any, mover: Mover) -> None:
        super().__init__(team, job, mover)
        self.best_poses = job.best_poses[team, : mover.count]

    def remember(self) -> None:
        self.attempt["least_loss"] = self.attempt["loss"]
        self.best_poses[:] = self.poses

    def contain(self) -> bool:
        fits = True
        for part in np.flatnonzero(self.poses["pin"] == FREE).tolist():
            pose = self.mover.pose(part)
            inside = self.mover.range(pose)
            self.poses[part] = tuple(placed(pose, pose.x, pose.y, inside))
            fits &= is_roomy(inside)
        return fits

    def begin(self) -> None:
        attempt, fits = self.attempt, self.contain()
        self.mover.weights[:] = attempt["stale_passes"] = attempt["strikes"] = 0
        attempt["weight_scale"] = 1
        self.mover.prepare()
        self.load(self.poses)
        self.remember()
        attempt["loss_before_strike"] = attempt["loss"]
        attempt["status"] = UNFIT if not fits else RUNNING if attempt["loss"] else SEPARATED

    def move(self, part: int) -> None:
        tries_swap = self.mover.fraction() < self.mover.tuning["swap_rate"]
        if tries_swap and (partner := self.swap(part)) is not None:
            self.measure(part)
            self.measure(partner)
        elif (pose := self.mover.best_pose(part)) != self.mover.pose(part):
            self.put(part, pose)
            self.measure(part)

    def move_all(self) -> None:
        queue = np.flatnonzero(self.losses.any(axis=1)).tolist()
        for last in range(len(queue) - 1, 0, -1):
            pick = self.mover.below(last + 1)
            queue[pick], queue[last] = queue[last], queue[pick]
        for part in queue:
            if self.poses["pin"][part] == FREE and self.losses[part].any():
                self.move(part)
                self.attempt["moves"] += 1

    def reweigh(self) -> None:
        tuning, weights, pairs = self.mover.tuning, self.mover.weights, np.nonzero(self.losses)
        scale = self.attempt["weight_scale"] * tuning["decay"]
        slope = (tuning["most_growth"] - tuning["least_growth"]) / F(self.losses.max())
        grown = self.mover.weight(*pairs) * (tuning["least_growth"] + slope * self.losses[pairs].astype(F))
        weights[pairs] = np.minimum(grown, F(1e12)) / scale
        self.attempt["weight_scale"] = scale
        if scale <= F(1e-12):
            weights[:] = np.maximum(weights * scale, F(1))
            self.attempt["weight_scale"] = 1

    def make_pass(self) -> None:
        attempt = self.attempt
        self.move_all()
        has_gained = _gains(attempt["loss"], attempt["least_loss"])
        attempt["stale_passes"] = 0 if has_gained else attempt["stale_passes"] + 1
        if attempt["loss"] < attempt["least_loss"]:
            self.remember()
        if attempt["loss"] == 0:
            attempt["status"] = SEPARATED
            return
        self.reweigh()
        if attempt["stale_passes"] < attempt["patience"]:
            return
        has_gained = _gains(attempt["least_loss"], attempt["loss_before_strike"])
        attempt["strikes"] = 0 if has_gained else attempt["strikes"] + 1
        attempt["loss_before_strike"] = attempt["least_loss"]
        attempt["stale_passes"] = 0
        if attempt["strikes"] >= attempt["most_strikes"]:
            attempt["status"] = STUCK
        else:
            self.load(self.best_poses)

    def run(self) -> None:
        attempt = self.attempt
        if attempt["status"] == FRESH:
            self.begin()
        end = attempt["moves"] + self.job.moves
        for _ in range(self.job.moves):
            if attempt["status"] != RUNNING or attempt["moves"] >= end:
                break
            self.make_pass()


def separate_on_tables(team: int, job: Any) -> None:
    Separator(team, job, TableMover(team, job)).run()


def separate_on_outlines(team: int, job: Any) -> None:
    Separator(team, job, OutlineMover(team, job)).run()

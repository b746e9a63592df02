"""Removes the overlap from a layout, as in separate.h."""

from typing import Any

import numpy as np

from cpu_fallback.chains import Chainer
from cpu_fallback.mover import FREE, FRESH, RUNNING, SEPARATED, STUCK, UNFIT, is_roomy, placed
from cpu_fallback.outline_move import OutlineMover
from cpu_fallback.table_move import TableMover


class Separator(Chainer):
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
        self.mover.weights[:] = 0
        attempt["weight_scale"] = 1
        self.mover.prepare()
        self.load()
        self.remember()
        attempt["loss_to_beat"] = attempt["loss"]
        attempt["status"] = UNFIT if not fits else RUNNING if attempt["loss"] else SEPARATED

    def take_stock(self) -> None:
        attempt = self.attempt
        has_gained = 50 * attempt["least_loss"] < 49 * attempt["loss_to_beat"]
        attempt["stale"] = 0 if has_gained else attempt["stale"] + 1
        attempt["loss_to_beat"] = min(attempt["least_loss"], attempt["loss_to_beat"])
        if attempt["loss"] == 0:
            attempt["status"] = SEPARATED
        elif attempt["stale"] >= attempt["patience"]:
            attempt["status"] = STUCK

    def make_pass(self) -> None:
        attempt, in_chains = self.attempt, self.mover.tuning["chain_moves"] > 0
        if in_chains and attempt["chain_moves"] == 0:
            self.begin_chain()
        queued = self.move_all()
        if not in_chains and attempt["loss"] < attempt["least_loss"]:
            self.remember()
        has_ended_chain = in_chains and self.judge_chain(queued)
        if not in_chains or has_ended_chain:
            self.take_stock()
        if not has_ended_chain and attempt["loss"] > 0:
            self.reweigh()
        if not in_chains and self.has_strayed():
            self.undo()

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

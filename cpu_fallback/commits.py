"""Many teams on one layout, as in commits.h."""

from typing import Any

import numpy as np

from cpu_fallback.chains import Chainer
from cpu_fallback.mover import KEEPING, RUNNING, SEPARATED, STUCK, Pose
from cpu_fallback.outline_move import OutlineMover
from cpu_fallback.passes import differing
from cpu_fallback.table_move import TableMover

MOST_OFFERS, GAIN_DIVISOR = 32, 20


def has_gain(attempt: Any, common_loss: int) -> bool:
    return bool(GAIN_DIVISOR * (common_loss - attempt["least_loss"]) > attempt["site_loss"])


class Sharer(Chainer):
    def best_poses_of(self, team: int) -> np.ndarray:
        return self.job.best_poses[team, : len(self.poses)]

    def differing(self, one: np.ndarray, other: np.ndarray) -> list[int]:
        self.attempt["chores"] += 2
        return differing(one, other)

    def take_poses(self, bodies: list[int], source: np.ndarray, involves: bool) -> None:
        for body in bodies:
            self.put(body, Pose(*source[body]))
        for body in bodies:
            self.measure(body, involves)
        self.attempt["chores"] += len(bodies) + 2

    def best_offer(self) -> int | None:
        attempts, keeper = self.job.attempts, int(self.attempt["keeper"])
        is_open = self.losses.any(axis=1) & (self.involved == 0)
        offers = [
            team
            for team in range(keeper + 1, keeper + self.attempt["crew_size"])
            if has_gain(attempts[team], self.attempt["least_loss"]) and is_open[attempts["site"][team]]
        ]
        return min(offers, key=lambda team: attempts["least_loss"][team], default=None)

    def try_offer(self, team: int) -> None:
        bodies = self.differing(self.best_poses_of(team), self.best_poses)
        self.involved[self.job.attempts["site"][team]] = 1
        self.attempt["chores"] += 2
        if self.claimed[bodies].any():
            return
        before = self.attempt["loss"]
        self.take_poses(bodies, self.best_poses_of(team), True)
        if self.attempt["loss"] >= before:
            self.take_poses(bodies, self.best_poses, True)
        else:
            self.claimed[bodies] = 1

    def commit(self) -> None:
        attempt = self.attempt
        if attempt["status"] != KEEPING:
            return
        self.claimed[:] = self.involved[:] = 0
        attempt["chores"] += 4
        for _ in range(MOST_OFFERS):
            if (team := self.best_offer()) is None:
                break
            self.try_offer(team)
        attempt["loss_to_beat"] = attempt["least_loss"]
        attempt["stale"] = 0 if attempt["loss"] < attempt["least_loss"] else attempt["stale"] + 1
        self.remember()
        if attempt["loss"] == 0:
            attempt["status"] = SEPARATED
        elif attempt["stale"] >= attempt["patience"]:
            attempt["status"] = STUCK

    def take_changes(self, common: np.ndarray, changed: np.ndarray) -> None:
        attempt, before = self.attempt, self.attempt["loss"]
        self.best_poses[changed] = common[changed]
        self.take_poses(np.flatnonzero(changed).tolist(), common, False)
        attempt["least_loss"] += attempt["loss"] - before
        attempt["loss_to_beat"] += attempt["loss"] - before

    def start_at_new_site(self, common: np.ndarray) -> None:
        attempt = self.attempt
        self.take_poses(self.differing(self.poses, common), common, False)
        self.remember()
        attempt["loss_to_beat"] = attempt["loss"]
        attempt["stale"] = attempt["chain_moves"] = 0
        attempt["status"] = RUNNING if attempt["loss"] else SEPARATED
        if attempt["loss"]:
            self.claim_site()

    def catch_up(self) -> None:
        attempt, job, keeper = self.attempt, self.job, int(self.attempt["keeper"])
        if not attempt["crew_size"] or keeper == self.team or job.attempts["status"][keeper] != KEEPING:
            return
        changed = job.lists[keeper, 3 * job.capacity :][: len(self.poses)] > 0
        has_offered = has_gain(attempt, job.attempts["loss_to_beat"][keeper])
        is_upset = self.claimed[changed].any() or self.involved[changed].any()
        attempt["chores"] += 2
        if attempt["status"] == RUNNING and not has_offered and not is_upset:
            self.take_changes(self.best_poses_of(keeper), changed)
        else:
            self.start_at_new_site(self.best_poses_of(keeper))


def commit_on_tables(team: int, job: Any) -> None:
    Sharer(team, job, TableMover(team, job)).commit()


def commit_on_outlines(team: int, job: Any) -> None:
    Sharer(team, job, OutlineMover(team, job)).commit()


def catch_up_on_tables(team: int, job: Any) -> None:
    Sharer(team, job, TableMover(team, job)).catch_up()


def catch_up_on_outlines(team: int, job: Any) -> None:
    Sharer(team, job, OutlineMover(team, job)).catch_up()

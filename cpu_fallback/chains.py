"""Ejection chains, as in chains.h."""

import numpy as np

from cpu_fallback.mover import STUCK
from cpu_fallback.passes import Passer


class Chainer(Passer):
    def overlapping_body(self, must_be_claimed: bool) -> int | None:
        bodies = np.flatnonzero(self.losses.any(axis=1) & ((self.claimed > 0) | (not must_be_claimed)))
        return int(bodies[self.mover.below(len(bodies))]) if len(bodies) else None

    def involve_only(self, first: int) -> None:
        self.involved[:] = self.losses[first] > 0
        self.involved[first] = 1

    def claim_site(self) -> None:
        site = self.overlapping_body(False)
        assert site is not None
        self.attempt["site"], self.attempt["site_loss"] = site, self.losses[site].sum()
        self.involve_only(site)
        self.claimed[:] = self.involved

    def begin_chain(self) -> None:
        first, tuning = self.overlapping_body(self.attempt["crew_size"] > 0), self.mover.tuning
        if first is None:
            self.attempt["status"] = STUCK
            return
        self.involve_only(first)
        self.attempt["chain_moves"], self.attempt["jumps"] = tuning["chain_moves"], 0
        self.attempt["allowance"] = int(self.mover.fraction() * tuning["chain_allowance"])

    def judge_chain(self, queued: int) -> bool:
        attempt = self.attempt
        is_kept = attempt["loss"] < attempt["least_loss"] + (attempt["allowance"] if attempt["jumps"] else 0)
        if is_kept and attempt["crew_size"]:
            self.claimed |= self.involved
        if is_kept:
            self.remember()
        attempt["chain_moves"] -= queued
        is_done = (is_kept and attempt["jumps"]) or queued == 0 or attempt["loss"] == 0
        is_hopeless = attempt["loss"] > attempt["least_loss"] + int(self.mover.tuning["chain_excess"])
        if not is_done and not is_hopeless and attempt["chain_moves"] > 0:
            return False
        if not is_kept:
            self.undo()
        attempt["chain_moves"] = 0
        return True

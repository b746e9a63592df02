"""Ejection chains, as in chains.h."""

import numpy as np

from cpu_fallback.passes import Passer


class Chainer(Passer):
    def begin_chain(self) -> None:
        overlapping, tuning = np.flatnonzero(self.losses.any(axis=1)), self.mover.tuning
        first = overlapping[self.mover.below(len(overlapping))]
        self.involved[:] = self.losses[first] > 0
        self.involved[first] = 1
        self.attempt["chain_moves"], self.attempt["jumps"] = tuning["chain_moves"], 0
        self.attempt["allowance"] = int(self.mover.fraction() * tuning["chain_allowance"])

    def judge_chain(self, queued: int) -> bool:
        attempt = self.attempt
        is_kept = attempt["loss"] < attempt["least_loss"] + (attempt["allowance"] if attempt["jumps"] else 0)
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

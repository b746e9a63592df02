"""Two similar parts change places, as in swaps.h."""

from typing import Any

import numpy as np

from cpu_fallback.fields import F
from cpu_fallback.losses import Ledger
from cpu_fallback.mover import FREE, Candidate, Pose, is_roomy, placed

PARTNERS, PARTNER_KEYS = 24, 32


class Swapper(Ledger):
    def unlikeness(self, orientation: Any, other: int) -> Any:
        x0, y0, x1, y1 = np.abs(self.mover.boxes[orientation] - self.mover.boxes[other]).T
        return (x0 + x1) + (y0 + y1)

    def choose_partner(self, pose: Pose) -> tuple[int, int] | None:
        """A body, and the orientation that it would take."""
        mover, choices = self.mover, []
        for number in range(PARTNERS):
            bits = mover.draw()
            body = bits * mover.count >> 32
            at = mover.pose(body)
            own = mover.orientations_of(at)
            if at.pin == FREE and pose.orientation not in own:
                orientation = own[(bits << 16) % 2**32 * len(own) >> 32]
                key = int(self.unlikeness(orientation, pose.orientation).view(np.uint32)) // PARTNER_KEYS
                choices.append((key, number, body, orientation))
        return min(choices)[2:] if choices else None

    def arrivals_of(self, part: Pose, leaving: int) -> list[int]:
        own = self.mover.orientations_of(part)
        unlike = self.unlikeness(np.array(own), leaving)
        likeliest = unlike.argsort(kind="stable")[:2]
        return [own[index] for index in likeliest if unlike[index] < F(1.5) * unlike.min() + F(4)]

    def best_in_place_of(self, body: int, arrivals: list[int], most: Any) -> Candidate:
        mover = self.mover
        best = Candidate(mover.pose(body), most)
        for orientation in arrivals:
            pose = mover.pose(body)._replace(orientation=orientation)
            if not mover.may_tilt(pose):
                pose = pose._replace(tilt=F(0))
            if not is_roomy(inside := mover.range(pose)):
                continue
            size_weight = mover.size_weight_of(pose)
            fitted = mover.fit(body, placed(pose, pose.x, pose.y, inside), best.cost / size_weight)
            if fitted.cost * size_weight < best.cost:
                best = Candidate(fitted.pose, fitted.cost * size_weight)
        return best

    def exchange_weights(self, part: int, other: int) -> None:
        weights, pair = self.mover.weights, [part, other]
        weights[pair] = weights[pair[::-1]]
        weights[:, pair] = weights[:, pair[::-1]]

    def swap(self, part: int) -> int | None:
        pose = self.mover.pose(part)
        if (chosen := self.choose_partner(pose)) is None:
            return None
        partner, orientation = chosen
        before = self.weighted_loss(part) + self.weighted_loss(partner)
        here = self.best_in_place_of(part, [orientation], before)
        if here.cost >= before:
            return None
        self.put(part, here.pose)
        going = self.arrivals_of(pose, self.mover.pose(partner).orientation)
        there = self.best_in_place_of(partner, going, before - here.cost)
        pays = there.cost < before - here.cost
        self.put(part, there.pose if pays else pose)
        if not pays:
            return None
        self.exchange_weights(part, partner)
        self.put(partner, here.pose)
        return partner

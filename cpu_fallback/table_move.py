"""One move of the overlap search on pair tables, as in table_move.h."""

from typing import Any

import numpy as np

from cpu_fallback.fields import DEPTH_UNIT, SAMPLE_UNIT, F, Neighbours, charge, nearest
from cpu_fallback.mover import (
    CELL_BLOCK,
    MAP_COLUMNS,
    MAP_PAR,
    MAP_ROWS,
    Candidate,
    Mover,
    Pose,
    clamped,
    is_roomy,
    placed,
)
from cpu_fallback.tangents import Footing, best_shift, footing_among, walls_of

MOST_SHIFTS, WORTHWHILE, HOPELESS, AS_PREDICTED, UNRIVALLED = 8, F(0.99), F(1.5), F(1.02), F(3e37)


def shifts_within(inside: np.ndarray, pose: Pose) -> np.ndarray:
    return inside - np.array(pose[:2] * 2, F)


class TableMover(Mover):
    def __init__(self, team: int, job: Any) -> None:
        super().__init__(team, job)
        self.boxes, self.size_weights = job.orientations["box"].view((F, 4)), job.orientations["size_weight"]
        self.slide_radius = F(0.5) * self.tuning["stride"]

    def own_box(self, pose: Pose) -> np.ndarray:
        return self.boxes[pose.orientation]

    def may_tilt(self, pose: Pose) -> bool:
        return False

    def size_weight_of(self, pose: Pose) -> Any:
        return self.size_weights[pose.orientation]

    def orientations_of(self, pose: Pose) -> range:
        kind = self.job.kinds[self.job.orientations["kind"][pose.orientation]]
        return range(kind["first_orientation"], kind["first_orientation"] + kind["orientation_count"])

    def neighbours(self, part: int, pose: Pose, others: np.ndarray) -> tuple[np.ndarray, Neighbours]:
        """Which of the others the part has a field with, and those fields."""
        at = self.poses[others]
        seen = Neighbours.of(self.job, pose.orientation, at["orientation"], part > others, at["x"], at["y"])
        seen = seen._replace(clearance=(pose.clearance + at["clearance"][:, None]) * F(DEPTH_UNIT))
        meets = seen.field["width"][:, 0] > 0
        return meets, seen.only(meets)

    def pair_costs(self, part: int, others: np.ndarray) -> np.ndarray:
        pose, costs = self.pose(part), np.zeros(len(others), F)
        meets, seen = self.neighbours(part, pose, others)
        size_weight = (
            self.size_weights[pose.orientation] * self.size_weights[self.poses["orientation"][others[meets]]]
        )
        costs[meets] = charge(seen.depths(self.job.depths, pose.x, pose.y)[:, 0], *self.tariff) * size_weight
        return costs

    def gather(self, part: int, pose: Pose, reach: Any) -> tuple[Neighbours, np.ndarray]:
        others = self.near(part, pose, reach + self.job.gap)
        meets, seen = self.neighbours(part, pose, others)
        others = others[meets]
        weights = self.weight(part, others) * self.size_weights[self.poses["orientation"][others]]
        return seen, weights[:, None]

    def footing_at(self, pose: Pose, free: np.ndarray, seen: Neighbours, weights: np.ndarray) -> Footing:
        tangents = np.hstack([seen.planes(self.job.depths, pose.x, pose.y), weights])
        return footing_among(walls_of(free, self.slide_radius), tangents, self.tariff)

    def fit(self, part: int, pose: Pose, rival: Any) -> Candidate:
        inside, radius, reach = self.range(pose), self.slide_radius, self.slide_radius + F(0.25)
        gathered_at, neighbours = pose, self.gather(part, pose, reach)
        footing = self.footing_at(pose, shifts_within(inside, pose), *neighbours)
        for _ in range(MOST_SHIFTS):
            if footing.cost == 0 or radius <= self.tuning["fine_step"]:
                break
            footing.choose_lines(self.tariff)
            shift = best_shift(footing.tangents, self.tariff, shifts_within(inside, pose), radius)
            if shift.cost > WORTHWHILE * footing.cost or shift.cost > HOPELESS * rival:
                break
            following = placed(pose, pose.x + shift.x, pose.y + shift.y, inside)
            if max(abs(following.x - gathered_at.x), abs(following.y - gathered_at.y)) > reach:
                gathered_at, neighbours = following, self.gather(part, following, reach)
            found = self.footing_at(following, shifts_within(inside, following), *neighbours)
            length = max(abs(shift.x), abs(shift.y))
            if found.cost < footing.cost:
                pose, footing = following, found
                if length < F(0.99) * radius and found.cost < AS_PREDICTED * shift.cost:
                    break
            else:
                footing, radius = footing.learned_from(found, shift, self.tariff), length
        return Candidate(pose, footing.cost)

    def sample_axis(self, low: Any, high: Any, most: int) -> tuple[Any, int]:
        stride = self.tuning["stride"]
        first = low - self.fraction() * F(0.5) * stride
        count = max(1, int((high - first) / stride + F(1.5)))
        if count <= most:
            return first, count
        return first + F(min(max(self.below(count) - most // 2, 0), count - most)) * stride, most

    def scan(self, part: int, pose: Pose, present: Candidate, best: list[Candidate]) -> None:
        job, stride, inside = self.job, self.tuning["stride"], self.range(pose)
        if not is_roomy(inside):
            return
        x0, columns = self.sample_axis(inside[0], inside[2], MAP_COLUMNS)
        y0, rows = self.sample_axis(inside[1], inside[3], MAP_ROWS)
        costs = self.noise(columns, rows, (columns + 2 * CELL_BLOCK - 1) // CELL_BLOCK * CELL_BLOCK)
        others = self.in_room(part, pose.room)
        at = self.poses[others]
        patches = job.patches[
            job.orientations["proxy"][pose.orientation], job.orientations["proxy"][at["orientation"]]
        ]
        xs = nearest((at["x"] + patches["x"] - x0) * (F(1) / stride))
        ys = nearest((at["y"] + patches["y"] - y0) * (F(1) / stride))
        scale = F(MAP_PAR * SAMPLE_UNIT) / present.cost
        factors = nearest(
            clamped(self.weight(part, others) * self.size_weights[at["orientation"]] * scale, F(1), F(257))
        )
        for (offset, width, height, _, _), x, y, factor in zip(
            patches.tolist(), xs.tolist(), ys.tolist(), factors
        ):
            patch = job.samples[offset : offset + width * height].reshape(height, width)
            patch = patch[max(0, -y) : max(0, rows - y), max(0, -x) : max(0, columns - x)]
            x, y = max(0, x), max(0, y)
            costs[y : y + len(patch), x : x + patch.shape[1]] += patch * factor
        self.pick_cells(costs, (x0, y0), pose, present, best)

    def relocate(self, part: int, kind: Any, best: Candidate) -> Candidate:
        tuning = self.tuning
        cells = [Candidate(best.pose, best.cost * tuning["hope"])] * tuning["candidates"]
        scan_group = self.job.scan_groups[kind["first_scan_group"] + self.below(kind["scan_group_count"])]
        for visit in range(min(self.attempt["room_count"], 2)):
            room = self.room_to_visit(best.pose.room, visit)
            for orientation in scan_group[scan_group >= 0].tolist():
                self.scan(part, Pose(F(0), F(0), F(0), orientation, room), best, cells)
        for cell in cells:
            if cell.cost >= best.cost * tuning["hope"]:
                break
            refined = self.fit(part, cell.pose, best.cost)
            best = refined if refined.cost < best.cost else best
        return best

    def turn_slightly(self, part: int, kind: Any, best: Candidate) -> Candidate:
        share, first = self.fraction(), int(kind["first_orientation"])
        turn = (1 + int(share * share * F(kind["turn_reach"]))) * (2 * self.below(2) - 1)
        for trial in range(4):
            if best.cost == 0:
                break
            pose = best.pose._replace(
                orientation=first + (best.pose.orientation - first + turn) % int(kind["orientation_count"])
            )
            turned = best
            if is_roomy(inside := self.range(pose)):
                pose = placed(pose, pose.x, pose.y, inside)
                turned = self.fit(part, pose, best.cost)
            if turned.cost < best.cost:
                best = turned
            elif trial == 0:
                turn = -turn
            else:
                break
        return best

    def best_pose(self, part: int) -> Pose:
        pose = self.pose(part)
        kind = self.job.kinds[self.job.orientations["kind"][pose.orientation]]
        best = slid = self.fit(part, pose, UNRIVALLED)
        if self.wants_scan(best.cost):
            best = self.relocate(part, kind, best)
        if best.cost > 0 and kind["turn_reach"]:
            best = self.turn_slightly(part, kind, best)
        if 0 < best.cost < slid.cost:
            best = self.fit(part, best.pose, UNRIVALLED)
        return best.pose

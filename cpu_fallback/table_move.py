"""One move of the overlap search on pair tables, as in table_move.h."""

from typing import Any

import numpy as np

from cpu_fallback.fields import BORDER, DEPTH_UNIT, SAMPLE_UNIT, F, Neighbours, charge, nearest
from cpu_fallback.mover import (
    CELL_BLOCK,
    HEADINGS,
    MAP_COLUMNS,
    MAP_PAR,
    MAP_ROWS,
    MAX_PROBE_ROUNDS,
    Candidate,
    Mover,
    Pose,
    cheapest,
    clamped,
    in_order,
    is_roomy,
    placed,
)

UNRIVALLED = F(3e37)


class TableMover(Mover):
    def __init__(self, team: int, job: Any) -> None:
        super().__init__(team, job)
        self.boxes, self.size_weights = job.orientations["box"].view((F, 4)), job.orientations["size_weight"]

    def own_box(self, pose: Pose) -> np.ndarray:
        return self.boxes[pose.orientation]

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
        if reach < BORDER:
            matters = seen.depths(self.job.depths, pose.x, pose.y)[:, 0] > -reach * F(DEPTH_UNIT)
            others, seen = others[matters], seen.only(matters)
        return seen, (self.weight(part, others) * self.size_weights[self.poses["orientation"][others]])[
            :, None
        ]

    def descend(self, part: int, pose: Pose, step: Any, last_step: Any, rival: Any) -> Candidate:
        x0, y0, x1, y1 = self.range(pose)
        reach, origin, cost = F(0), pose, F(3e38)
        for round in range(MAX_PROBE_ROUNDS):
            if cost == 0 or (round and step <= last_step):
                break
            if max(abs(pose.x - origin.x), abs(pose.y - origin.y)) + step > reach:
                reach, origin = F(2) * step + F(0.25), pose
                seen, weights = self.gather(part, pose, reach)
            dx, dy = self.job.compass[self.below(HEADINGS) if round % 2 else 0 if round else HEADINGS]
            xs, ys = clamped(pose.x + step * dx, x0, x1), clamped(pose.y + step * dy, y0, y1)
            probe, least = cheapest(
                in_order(charge(seen.depths(self.job.depths, xs, ys), *self.tariff) * weights)
            )
            if better := least < cost:
                cost, pose = least, pose._replace(x=xs[probe], y=ys[probe])
            if not better or round == probe == 0:
                step *= self.tuning["shrink"]
            if round >= 2 and cost > rival * (F(1) + F(0.5) * step):
                break
        return Candidate(pose, cost)

    def fit(self, part: int, pose: Pose, rival: Any) -> Candidate:
        return self.descend(part, pose, F(0.5) * self.tuning["stride"], self.tuning["rough_step"], rival)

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
                turned = self.descend(
                    part, pose, F(0.5) + share, F(0.5) * self.tuning["rough_step"], best.cost
                )
            if turned.cost < best.cost:
                best = turned
            elif trial == 0:
                turn = -turn
            else:
                break
        return best

    def best_pose(self, part: int) -> Pose:
        tuning, pose = self.tuning, self.pose(part)
        kind = self.job.kinds[self.job.orientations["kind"][pose.orientation]]
        first_step = self.fraction() * F(0.7) * tuning["stride"] + F(0.1)
        best = self.descend(part, pose, first_step, tuning["rough_step"], UNRIVALLED)
        if self.wants_scan(best.cost):
            best = self.relocate(part, kind, best)
        if best.cost > 0 and kind["turn_reach"]:
            best = self.turn_slightly(part, kind, best)
        if best.cost > 0:
            best = self.descend(part, best.pose, tuning["rough_step"], tuning["fine_step"], UNRIVALLED)
        return best.pose

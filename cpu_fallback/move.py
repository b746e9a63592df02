"""One move of the overlap search, as in move.h. Every float is single precision, in the kernel's order."""

from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.fields import BORDER, DEPTH_UNIT, SAMPLE_UNIT, F, Neighbours, charge, nearest

PROBES, HEADINGS, MAX_PROBE_ROUNDS = 8, 8, 24
CELL_BLOCK, FULL, MAP_COLUMNS, MAP_ROWS, MAP_PAR = 16, 65535, 80, 64, 768
UNRIVALLED = F(3e37)


class Pose(NamedTuple):
    x: Any
    y: Any
    form: int
    room: int


class Candidate(NamedTuple):
    pose: Pose
    cost: Any


def _clamped(value: Any, low: Any, high: Any) -> Any:
    return np.maximum(np.minimum(value, high), low)


class Mover:
    def __init__(self, team: int, job: Any) -> None:
        self.job, self.tuning, self.attempt = job, job.tuning[0], job.attempts[team]
        self.count = count = int(self.attempt["part_count"])
        self.rooms, self.poses = job.rooms[team], job.poses[team, :count]
        self.weights, self.sides = job.weights[team, :count, :count], job.sides[team, :, :count]
        self.boxes, self.hefts = job.forms["box"].view((F, 4)), job.forms["heft"]
        self.tariff = tuple(self.tuning["tariff"])

    def draw(self) -> int:
        bits = (int(self.attempt["seed"]) + int(self.attempt["draws"]) * 0x9E3779B9) % 2**32
        self.attempt["draws"] = (int(self.attempt["draws"]) + 1) % 2**32
        bits = (bits ^ bits >> 16) * 0x7FEB352D % 2**32
        bits = (bits ^ bits >> 15) * 0x846CA68B % 2**32
        return bits ^ bits >> 16

    def below(self, limit: int) -> int:
        return self.draw() * int(limit) >> 32

    def fraction(self) -> Any:
        return F(self.draw() >> 8) * F(2**-24)

    def pose(self, part: int) -> Pose:
        x, y, form, room = self.poses[part].item()
        return Pose(F(x), F(y), form, room)

    def weight(self, part: Any, others: Any) -> np.ndarray:
        return np.maximum(self.weights[part, others] * self.attempt["weight_scale"], F(1))

    def range(self, form: int, room: int) -> tuple[Any, Any, Any, Any]:
        x0, y0, x1, y1 = self.boxes[form]
        return -x0, -y0, self.rooms[room]["width"] - x1, self.rooms[room]["height"] - y1

    def roomy(self, form: int, room: int) -> bool:
        x0, y0, x1, y1 = self.range(form, room)
        return bool(x1 - x0 > F(-1e-3) and y1 - y0 > F(-1e-3))

    def box_of(self, pose: Pose, pad: Any) -> np.ndarray:
        shift = F(pose.room) * self.job.room_pitch
        box = np.array(pose[:2] * 2, F) + self.boxes[pose.form] + np.array([-pad, -pad, pad, pad], F)
        return box + np.array([shift, 0] * 2, F)

    def near(self, part: int, box: np.ndarray) -> np.ndarray:
        meets = (self.sides[:2] < box[2:, None]).all(axis=0) & (box[:2, None] < self.sides[2:]).all(axis=0)
        meets[part] = False
        return np.flatnonzero(meets)

    def neighbours(self, part: int, pose: Pose, pad: Any) -> tuple[np.ndarray, Neighbours]:
        others = self.near(part, self.box_of(pose, pad))
        at = self.poses[others]
        seen = Neighbours.of(self.job, pose.form, at["form"], part > others, at["x"], at["y"])
        meets = seen.field["width"][:, 0] > 0
        return others[meets], seen.only(meets)

    def gather(self, part: int, pose: Pose, reach: Any) -> tuple[Neighbours, np.ndarray]:
        others, seen = self.neighbours(part, pose, reach + self.job.gap)
        if reach < BORDER:
            matters = seen.depths(self.job.depths, pose.x, pose.y)[:, 0] > -reach * F(DEPTH_UNIT)
            others, seen = others[matters], seen.only(matters)
        return seen, (self.weight(part, others) * self.hefts[self.poses["form"][others]])[:, None]

    def descend(self, part: int, pose: Pose, step: Any, last_step: Any, rival: Any) -> Candidate:
        x0, y0, x1, y1 = self.range(pose.form, pose.room)
        reach, origin, cost = F(0), pose, F(3e38)
        for round in range(MAX_PROBE_ROUNDS):
            if cost == 0 or (round and step <= last_step):
                break
            if max(abs(pose.x - origin.x), abs(pose.y - origin.y)) + step > reach:
                reach, origin = F(2) * step + F(0.25), pose
                seen, weights = self.gather(part, pose, reach)
            dx, dy = self.job.compass[self.below(HEADINGS) if round % 2 else 0 if round else HEADINGS]
            xs, ys = _clamped(pose.x + step * dx, x0, x1), _clamped(pose.y + step * dy, y0, y1)
            costs = np.zeros(PROBES, F)
            for term in charge(seen.depths(self.job.depths, xs, ys), *self.tariff) * weights:
                costs += term
            costs = (costs.view(np.uint32) & ~np.uint32(PROBES - 1)).view(F)
            probe = costs.argmin()
            if better := costs[probe] < cost:
                cost, pose = costs[probe], pose._replace(x=xs[probe], y=ys[probe])
            if not better or round == probe == 0:
                step *= self.tuning["shrink"]
            if round >= 2 and cost > rival * (F(1) + F(0.5) * step):
                break
        return Candidate(pose, cost)

    def sample_axis(self, low: Any, high: Any, most: int) -> tuple[Any, int]:
        stride = self.tuning["stride"]
        first = low - self.fraction() * F(0.5) * stride
        count = max(1, int((high - first) / stride + F(1.5)))
        if count <= most:
            return first, count
        return first + F(min(max(self.below(count) - most // 2, 0), count - most)) * stride, most

    def cost_map(self, part: int, form: int, room: int, present: Candidate) -> tuple[np.ndarray, Any, Any]:
        job, stride, inside = self.job, self.tuning["stride"], self.range(form, room)
        x0, columns = self.sample_axis(inside[0], inside[2], MAP_COLUMNS)
        y0, rows = self.sample_axis(inside[1], inside[3], MAP_ROWS)
        pitch = (columns + 2 * CELL_BLOCK - 1) // CELL_BLOCK * CELL_BLOCK
        costs = (np.arange(rows)[:, None] * pitch + np.arange(columns)) * (
            self.draw() % 2**16 | 1
        ) % 2**16 >> 14
        others = np.flatnonzero((self.poses["room"] == room) & (np.arange(self.count) != part))
        at = self.poses[others]
        patches = job.patches[job.forms["stand_in"][form], job.forms["stand_in"][at["form"]]]
        xs, ys = (
            nearest((at[axis] + patches[axis] - first) * (F(1) / stride))
            for axis, first in (("x", x0), ("y", y0))
        )
        scale = F(MAP_PAR * SAMPLE_UNIT) / present.cost
        factors = nearest(_clamped(self.weight(part, others) * self.hefts[at["form"]] * scale, F(1), F(257)))
        for (offset, width, height, _, _), x, y, factor in zip(
            patches.tolist(), xs.tolist(), ys.tolist(), factors
        ):
            patch = job.samples[offset : offset + width * height].reshape(height, width)
            patch = patch[max(0, -y) : max(0, rows - y), max(0, -x) : max(0, columns - x)]
            costs[max(0, y) : max(0, y) + len(patch), max(0, x) : max(0, x) + patch.shape[1]] += (
                patch * factor
            )
        return np.minimum(costs, FULL), x0, y0

    def scan(self, part: int, form: int, room: int, present: Candidate, best: list[Candidate]) -> None:
        if not self.roomy(form, room):
            return
        costs, x0, y0 = self.cost_map(part, form, room, present)
        stride, inside = self.tuning["stride"], self.range(form, room)

        def rule_out(x: int, y: int, radius: int) -> None:
            costs[
                max(0, y - radius) : max(0, y + radius + 1), max(0, x - radius) : max(0, x + radius + 1)
            ] = FULL

        if (form, room) == present.pose[2:]:
            rule_out(
                nearest((present.pose.x - x0) * (F(1) / stride)),
                nearest((present.pose.y - y0) * (F(1) / stride)),
                1,
            )
        for _ in range(2):
            y, x = divmod(int(costs.argmin()), costs.shape[1])
            cost = F(costs[y, x]) * present.cost * (F(1) / F(MAP_PAR))
            if cost >= best[-1].cost:
                break
            place = (
                _clamped(x0 + F(x) * stride, inside[0], inside[2]),
                _clamped(y0 + F(y) * stride, inside[1], inside[3]),
            )
            best[-1] = Candidate(Pose(*place, form, room), cost)
            best.sort(key=lambda candidate: candidate.cost)
            rule_out(x, y, 2)

    def relocate(self, part: int, family: Any, best: Candidate) -> Candidate:
        tuning, rooms = self.tuning, int(self.attempt["room_count"])
        cells = [Candidate(best.pose, best.cost * tuning["hope"])] * tuning["candidates"]
        look = self.job.looks[family["first_look"] + self.below(family["look_count"])]
        for visit in range(min(rooms, 2)):
            room = (best.pose.room + (1 + self.below(rooms - 1) if visit else 0)) % rooms
            for form in look[look >= 0].tolist():
                self.scan(part, form, room, best, cells)
        for cell in cells:
            if cell.cost >= best.cost * tuning["hope"]:
                break
            refined = self.descend(
                part, cell.pose, F(0.5) * tuning["stride"], tuning["rough_step"], best.cost
            )
            best = refined if refined.cost < best.cost else best
        return best

    def swing(self, part: int, family: Any, best: Candidate) -> Candidate:
        share, first = self.fraction(), int(family["first_form"])
        turn = (1 + int(share * share * F(family["swing"]))) * (2 * self.below(2) - 1)
        for trial in range(4):
            if best.cost == 0:
                break
            x, y, form, room = best.pose
            form, turned = first + (form - first + turn) % int(family["form_count"]), best
            if self.roomy(form, room):
                x0, y0, x1, y1 = self.range(form, room)
                pose = Pose(_clamped(x, x0, x1), _clamped(y, y0, y1), form, room)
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
        family = self.job.families[self.job.forms["family"][pose.form]]
        first_step = self.fraction() * F(0.7) * tuning["stride"] + F(0.1)
        best = self.descend(part, pose, first_step, tuning["rough_step"], UNRIVALLED)
        if self.fraction() < tuning["scan_rate"] * min(best.cost / tuning["calm"], F(1)):
            best = self.relocate(part, family, best)
        if best.cost > 0 and family["swing"]:
            best = self.swing(part, family, best)
        if best.cost > 0:
            best = self.descend(part, best.pose, tuning["rough_step"], tuning["fine_step"], UNRIVALLED)
        return best.pose

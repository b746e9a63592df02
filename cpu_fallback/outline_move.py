"""One move of the overlap search on distance fields, as in outline_move.h."""

from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.contacts import Frame, Toucher, View
from cpu_fallback.depth_map import POLE_REACH, STAMP_CONTACT, DepthMap, is_stale, renew, stamp_bytes
from cpu_fallback.fields import DEPTH_UNIT, SAMPLE_UNIT, F, charge, nearest
from cpu_fallback.mover import (
    CELL_BLOCK,
    HEADINGS,
    MAP_COLUMNS,
    MAP_PAR,
    MAP_ROWS,
    MAX_PROBE_ROUNDS,
    PROBES,
    Candidate,
    Mover,
    Pose,
    cheapest,
    clamped,
    in_order,
    is_roomy,
    placed,
)

TWISTS, SCANNED_ORIENTATIONS = 16, 4
NEARLY, TRUSTED, UNRIVALLED = F(1.3), F(0.6), F(1e30)


class Proposal(NamedTuple):
    pose: Pose
    cost: Any
    cost_before: Any
    distance: Any


class Touches(NamedTuple):
    """The contacts of all pairs in one table, and for each pair: its first, its depth and its weight."""

    contacts: np.ndarray
    firsts: np.ndarray
    deepest: np.ndarray
    weights: np.ndarray


def _turned(pose: Pose, angle: Any) -> Pose:
    tilt = (pose.tilt + F(0.5) * angle) / (F(1) - pose.tilt * F(0.5) * angle)
    return pose._replace(tilt=clamped(tilt, F(-1), F(1)))


class OutlineMover(Mover):
    def __init__(self, team: int, job: Any) -> None:
        super().__init__(team, job)
        self.boxes = job.stances["box"].view((F, 4))
        self.stamps, self.samples = job.stamps[team, : self.count], job.stamp_samples[team]

    def outline_of(self, orientation: Any) -> Any:
        return self.job.outlines[self.job.stances["outline"][orientation]]

    def may_tilt(self, pose: Pose) -> bool:
        return bool(self.outline_of(pose.orientation)["tilts"])

    def size_weight_of(self, pose: Pose) -> Any:
        return self.outline_of(pose.orientation)["size_weight"]

    def orientations_of(self, pose: Pose) -> range:
        outline = self.outline_of(pose.orientation)
        return range(
            outline["first_orientation"], outline["first_orientation"] + outline["orientation_count"]
        )

    def frame(self, body: int) -> Frame:
        return Frame.of(self.job, self.pose(body))

    def prepare(self) -> None:
        radii = self.outline_of(self.poses["orientation"])["radius"]
        sizes = np.array([stamp_bytes(radius, self.tuning["stride"]) for radius in radii], int)
        self.stamps["offset"] = sizes.cumsum() - sizes
        self.stamps["pose"]["orientation"] = -1

    def own_box(self, pose: Pose) -> np.ndarray:
        if pose.tilt == 0:
            return self.boxes[pose.orientation]
        frame, rim = Frame.of(self.job, pose._replace(x=F(0), y=F(0))), self.job.half_spacing
        x, y = frame.into_room.of(self.job.blocks[frame.outline["first_block"] : frame.outline["first_pole"]])
        return np.array([rim + x.min(), rim + y.min(), x.max() - rim, y.max() - rim], F)

    def pair_costs(self, part: int, others: np.ndarray) -> np.ndarray:
        mine = self.frame(part)
        depths = np.array([Toucher(self.job, mine, self.frame(other), F(0)).deepest for other in others], F)
        size_weights = (
            mine.outline["size_weight"] * self.outline_of(self.poses["orientation"][others])["size_weight"]
        )
        return charge(depths, *self.tariff) * size_weights

    def gather(self, part: int, pose: Pose, reach: Any) -> Touches:
        mine, others = Frame.of(self.job, pose), self.near(part, pose, reach + self.job.gap)
        touchers = [Toucher(self.job, mine, self.frame(other), reach * F(DEPTH_UNIT)) for other in others]
        counts = np.array([len(toucher.contacts) for toucher in touchers], int)
        weights = (
            self.weight(part, others) * self.outline_of(self.poses["orientation"][others])["size_weight"]
        )
        return Touches(
            np.concatenate([np.zeros((0, 4), F), *(toucher.contacts for toucher in touchers)]),
            (counts.cumsum() - counts)[counts > 0],
            np.array([toucher.deepest for toucher in touchers], F)[counts > 0],
            weights[counts > 0],
        )

    def cheapest_step(self, touches: Touches, dx: Any, dy: Any, turn: Any) -> tuple[int, Any]:
        depth, per_x, per_y, per_turn = touches.contacts.T[:, :, None]
        depths = np.maximum.reduceat((per_x * dx + per_y * dy) + (depth + per_turn * turn), touches.firsts)
        return cheapest(in_order(charge(depths, *self.tariff) * touches.weights[:, None]))

    def refine(self, part: int, pose: Pose, reach: Any, last_step: Any, rival: Any = UNRIVALLED) -> Proposal:
        touches, inside = self.gather(part, pose, reach), self.range(pose)
        cost = first_cost = in_order(charge(touches.deepest, *self.tariff) * touches.weights)
        if cost == 0:
            return Proposal(pose, cost, cost, F(0))
        outline, shrink = self.outline_of(pose.orientation), self.tuning["shrink"]
        per_rim, left, right = F(0), inside, inside
        if outline["tilts"]:
            per_rim, shrink = min(F(1) / outline["radius"], F(0.4) / reach), F(0.5) + F(0.5) * shrink
            left, right = (
                self.range(_turned(pose, reach * per_rim)),
                self.range(_turned(pose, -reach * per_rim)),
            )
        level = (inside - np.array(pose[:2] * 2, F))[:, None]
        x, y, rim, step = F(0), F(0), F(0), F(0.6) * reach
        for round in range(MAX_PROBE_ROUNDS):
            if cost == 0 or step <= last_step:
                break
            if outline["tilts"] and round % 2:
                across, up, turning = self.job.twists[self.below(TWISTS)]
            else:
                across, up = self.job.compass[self.below(HEADINGS) if round % 4 else 0]
                turning = np.zeros(PROBES, F)
            rims = clamped(rim + step * turning, -reach, reach)
            leftward, rightward = np.maximum([rims, -rims], F(0)) * (F(1) / reach)
            walls = level + (leftward * (left - inside)[:, None] + rightward * (right - inside)[:, None])
            dx = clamped(clamped(x + step * across, -reach, reach), walls[0], walls[2])
            dy = clamped(clamped(y + step * up, -reach, reach), walls[1], walls[3])
            probe, least = self.cheapest_step(touches, dx, dy, rims * per_rim)
            if least < cost * F(0.999):
                cost, x, y, rim = least, dx[probe], dy[probe], rims[probe]
            else:
                step *= shrink
            if round >= 2 and cost > rival * (NEARLY + F(0.5) * step):
                break
        tilted = _turned(pose, rim * per_rim) if rim else pose
        if not is_roomy(allowed := self.range(tilted)):
            return Proposal(pose, first_cost, first_cost, F(0))
        return Proposal(
            placed(tilted, pose.x + x, pose.y + y, allowed), cost, first_cost, abs(x) + abs(y) + abs(rim)
        )

    def fit(self, part: int, pose: Pose, rival: Any) -> Proposal:
        stride, last_step = self.tuning["stride"], self.tuning["rough_step"]
        found = self.refine(part, pose, F(0.6) * stride, last_step, rival)
        if found.cost >= rival * NEARLY or found.distance <= 1:
            return found
        return self.refine(part, found.pose, F(0.3) * stride, last_step, rival)

    def scanned_span(self, length: Any, most: int) -> tuple[int, int]:
        count = int(length / self.tuning["stride"]) + 2
        if count <= most:
            return 0, count
        return min(max(self.below(count) - most // 2, 0), count - most), most

    def survey(self, part: int, room: int, present_cost: Any, border: int) -> DepthMap:
        column, columns = self.scanned_span(self.rooms[room]["width"], MAP_COLUMNS)
        row, rows = self.scanned_span(self.rooms[room]["height"], MAP_ROWS)
        depths = DepthMap(column - border, row - border, columns + 2 * border, rows + 2 * border)
        scale, grade = F(MAP_PAR * SAMPLE_UNIT) / present_cost, self.frame(part).outline["grade"]
        for body in self.in_room(part, room):
            pose, stamp = self.pose(body), self.stamps[body]
            outline = self.outline_of(pose.orientation)
            if is_stale(stamp, pose, outline["radius"]):
                renew(self.job, stamp, self.samples, pose, self.own_box(pose))
            if not (outline["is_obstacle"] and outline["grade"] != grade):
                factor = clamped(self.weight(part, body) * outline["size_weight"] * scale, F(1), F(255))
                depths.add(stamp, self.samples, int(factor + F(0.5)))
        return depths

    def find_poles(self, pose: Pose) -> np.ndarray:
        """Rows of a column, a row, and the depth at which the pole begins to overlap."""
        frame, stride = Frame.of(self.job, pose), self.tuning["stride"]
        blocks = self.job.blocks[frame.outline["first_pole"] : frame.outline["end_block"]]
        x, y = (nearest(values / stride) for values in frame.into_room.of(blocks))
        own = View(self.job, frame).read(np.stack([x, y], axis=1).astype(F) * stride)[:, 0]
        radius = np.minimum(own, F(POLE_REACH * DEPTH_UNIT))
        clear_below = clamped(STAMP_CONTACT - nearest(radius * F(1 / SAMPLE_UNIT)), 0, 255)
        poles = np.c_[x.ravel(), y.ravel(), clear_below.ravel()]
        return poles[np.r_[True, np.diff(poles[:, :2], axis=0).any(axis=1)]]

    def scan(
        self, depths: DepthMap, border: int, pose: Pose, present: Candidate, best: list[Candidate]
    ) -> None:
        stride, inside = self.tuning["stride"], self.range(pose)
        nodes = nearest(inside / stride)
        left, bottom = max(nodes[0], depths.column + border), max(nodes[1], depths.row + border)
        columns = min(nodes[2] + 1, depths.column + depths.columns - border) - left
        rows = min(nodes[3] + 1, depths.row + depths.rows - border) - bottom
        if not is_roomy(inside) or min(columns, rows) <= 0:
            return
        costs = self.noise(columns, rows, -(-columns // CELL_BLOCK) * CELL_BLOCK)
        for x, y, clear_below in self.find_poles(pose) + np.array(
            [left - depths.column, bottom - depths.row, 0]
        ):
            under = depths.cells[y : y + rows, x : x + columns]
            costs += np.maximum((under >> 8) - clear_below, 0) * (under & 255)
        self.pick_cells(costs, (F(left) * stride, F(bottom) * stride), pose, present, best)

    def relocate(self, part: int, best: Proposal) -> Proposal:
        tuning, outline, present = (
            self.tuning,
            self.outline_of(best.pose.orientation),
            Candidate(best.pose, best.cost),
        )
        cells = [Candidate(best.pose, best.cost * tuning["hope"])] * tuning["candidates"]
        border, orientations = (
            int(outline["radius"] / tuning["stride"]) + 2,
            int(outline["orientation_count"]),
        )
        first, apart = self.below(orientations), 1 + self.below(max(1, orientations - 1))
        for visit in range(min(self.attempt["room_count"], 2)):
            room = self.room_to_visit(present.pose.room, visit)
            depths = self.survey(part, room, present.cost, border)
            for k in range(min(orientations, SCANNED_ORIENTATIONS)):
                orientation = int(outline["first_orientation"]) + (first + k * apart) % orientations
                tilts = outline["tilts"] and self.fraction() < tuning["tilt_rate"]
                tilt = (F(2) * self.fraction() - F(1)) * F(0.4142) if tilts else F(0)
                self.scan(depths, border, Pose(F(0), F(0), tilt, orientation, room), present, cells)
        for cell in cells:
            if cell.cost >= best.cost * tuning["hope"]:
                break
            found = self.fit(part, cell.pose, best.cost)
            best = found if found.cost < best.cost else best
        return best

    def best_pose(self, part: int) -> Pose:
        tuning, pose, share = self.tuning, self.pose(part), self.fraction()
        slid = self.refine(
            part, pose, F(0.4) + share * share * F(0.6) * tuning["stride"], tuning["fine_step"]
        )
        best = self.relocate(part, slid) if self.wants_scan(slid.cost) else slid
        if best.distance < TRUSTED:
            return best.pose
        settled = self.refine(part, best.pose, F(0.5), tuning["fine_step"])
        return settled.pose if settled.cost <= slid.cost_before else pose

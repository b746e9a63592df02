"""Builds the tables of the overlap search on a back end. src/patches.h and src/state.h describe them."""

from typing import Any

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.source import constant, record
from gpunest.search.budget import Budget
from gpunest.search.overlap.fields import FieldPlans
from gpunest.search.overlap.forms import Draft

# Lengths are in cells. src/state.h says what each one does.
TUNING = {
    "stride": 6.0,
    "rough_step": 0.3,
    "fine_step": 0.05,
    "shrink": 0.42,
    "hope": 1.2,
    "least_growth": 1.11,
    "most_growth": 1.55,
    "decay": 0.95,
    "scan_rate": 0.8,
    "calm": 12.0 * constant("DEPTH_UNIT"),
    "candidates": 3,
}
TOLERANCE = 0.02  # Overlap that the search lets pass. It takes all it is given, and compaction must undo it.
FEE = 2.0  # For any overlap, so that one deep overlap is preferred to many shallow ones.
SLACK = 0.3  # Of the stride.
HEFT_POWER = 0.65  # Of a part's size.
SWING_DEGREES = 12
STAND_IN_ANGLES = (24, 12, 8)  # The most are scanned that keep the patches' rows below...
MANY_STAND_INS = 400
LAUNCH_SECONDS = 0.05


class Atlas:
    """`arguments` holds the separation kernel's tables. Obstacles are forms after those of the parts."""

    def __init__(self, backend: Backend, plans: FieldPlans, budget: Budget) -> None:
        self._backend, self._budget, self._plans = backend, budget, plans
        self.forms, self._job = plans.forms, plans.forms.job
        upload, unit = backend.upload, constant("DEPTH_UNIT")
        stand_ins, families, looks = self._families()
        table = self._form_table(stand_ins)
        fields = np.zeros((plans.base_count, plans.base_count, self.forms.steps), record("Field"))
        fields[plans.index] = plans.plans["field"]
        shared: dict[str, Any] = {
            "forms": upload(table),
            "fields": upload(fields),
            "depths": self._build_fields(),
        }
        shared |= {"bases": plans.base_count, "turns": self.forms.steps, "stand_in_count": len(stand_ins)}
        tuning = np.zeros(1, record("Tuning"))
        tuning["tariff"] = TOLERANCE * unit, FEE * unit
        for name, value in TUNING.items():
            tuning[name] = value
        spaced = plans.boxes[table["base"], table["turn"]]
        gap = 2 * max(0.0, float(np.abs(spaced - table["box"].view((np.float32, 4))).max()))
        widths = [stock.width for stock in self._job.stocks] if not self._job.is_strip else [0.0]
        self.arguments = {
            **shared,
            **self._build_patches(shared, stand_ins, table["base"][stand_ins], spaced[stand_ins]),
            **{"families": upload(families), "looks": upload(looks), "tuning": upload(tuning), "gap": gap},
            "room_pitch": max(widths) / self.forms.cell + gap + 64,
        }

    def capacity(self, draft: Draft) -> tuple[int, int]:
        """The most bodies and rooms that any draft which follows from this one can have."""
        job = self._job
        rooms = len(draft.stocks) + len(job.copies) - len(draft.poses)
        rooms = int(min(rooms, sum(stock.count for stock in job.stocks)))
        return len(job.copies) + rooms * max(len(stock.obstacles) for stock in job.stocks), rooms

    def with_obstacles(self, draft: Draft) -> np.ndarray:
        """The draft's poses, then those of its sheets' obstacles."""
        pinned = [
            (0, 0, len(self.forms.kind) + index, room)
            for room, stock in enumerate(draft.stocks)
            for index, (owner, _) in enumerate(self._plans.obstacles)
            if owner == stock
        ]
        return np.concatenate([draft.poses, np.array(pinned, record("Pose"))]) if pinned else draft.poses

    def _families(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        forms, kinds, size = self.forms, self._job.kinds, constant("LOOK")
        sides = sum(1 + kind.rules.mirror for kind in kinds)
        angles = next((count for count in STAND_IN_ANGLES if count * sides <= MANY_STAND_INS), 4)
        families = np.zeros(len(kinds) + 1, record("Family"))  # The last is that of the obstacles.
        stand_ins: list[int] = []
        looks: list[list[int]] = []
        for index, kind in enumerate(kinds):
            scanned = forms.of_kind(index).tolist()
            square = sorted({forms.nearest(index, turn) for turn in kind.turns(4)})
            if len(scanned) > len(square):
                scanned = sorted({*square, *(forms.nearest(index, turn) for turn in kind.turns(angles))})
            groups = _grouped([form for form in scanned if form not in square], size)
            # Square-on orientations are the likeliest to fit, and get half of the looks.
            groups += _grouped(square, size) * max(1, len(groups))
            dense = min(kind.angle_count, forms.steps) >= 24 and forms.counts[index] > len(square)
            swing = (
                min(
                    forms.counts[index] - 1, max(1, SWING_DEGREES * min(kind.angle_count, forms.steps) // 360)
                )
                if dense
                else 0
            )
            families[index] = forms.first[index], forms.counts[index], len(looks), len(groups), swing
            stand_ins += scanned
            looks += groups
        stand_ins += range(len(forms.kind), len(forms.kind) + len(self._plans.obstacles))
        return np.array(stand_ins, np.int32), families, np.array(looks, np.int32)

    def _form_table(self, stand_ins: np.ndarray) -> np.ndarray:
        forms, plans, job = self.forms, self._plans, self._job
        count, obstacles = len(forms.kind), np.arange(len(forms.bases), plans.base_count)
        table = np.zeros(count + len(obstacles), record("Form"))
        table["base"], table["turn"][:count] = np.r_[forms.base, obstacles], forms.turn
        table["box"].view((np.float32, 4))[:] = np.r_[forms.box, plans.boxes[obstacles, 0]]
        table["cos"], table["sin"] = plans.turn_matrices[table["turn"], :, 0].T
        table["heft"] = np.r_[
            (job.sizes[forms.kind] / job.typical_size) ** HEFT_POWER, np.full(len(obstacles), 2)
        ]
        table["family"] = np.r_[forms.kind, np.full(len(obstacles), len(job.kinds))]
        table["stand_in"][stand_ins] = np.arange(len(stand_ins))
        for kind in range(len(job.kinds)):
            mine, rows = forms.of_kind(kind), np.flatnonzero(table["family"][stand_ins] == kind)
            apart = np.abs((forms.angle[mine, None] - forms.angle[stand_ins[rows]] + 180) % 360 - 180)
            apart += 360 * (forms.mirror[mine, None] != forms.mirror[stand_ins[rows]])
            table["stand_in"][mine] = rows[apart.argmin(axis=1)]
        return table

    def _build_fields(self) -> Any:
        plans, backend = self._plans, self._backend
        depths = backend.zeros(plans.nodes, np.int16)
        corners = backend.upload(plans.pieces.corners().astype(np.float32).view(record("Corner"))[:, 0])
        shapes = {"corners": corners, "piece_starts": backend.upload(plans.pieces.starts.astype(np.int32))}
        launch = (plans.seconds.cumsum() / (LAUNCH_SECONDS * backend.speed)).astype(int)
        for batch in np.split(plans.plans, np.flatnonzero(np.diff(launch)) + 1):
            self._budget.check()
            backend.launch("build_fields", len(batch), plans=backend.upload(batch), depths=depths, **shapes)
        return depths

    def _build_patches(
        self, shared: dict[str, Any], stand_ins: np.ndarray, bases: np.ndarray, boxes: np.ndarray
    ) -> dict[str, Any]:
        backend, stride, block = self._backend, TUNING["stride"], constant("CELL_BLOCK")
        low, high = boxes[:, :2] - boxes[:, None, 2:], boxes[:, 2:] - boxes[:, None, :2]
        # Samples are centred, and leave out the rim whose depth the slack would forgive anyway.
        counts = np.maximum(1, ((high - low) / stride - 2 * SLACK).astype(int) + 1)
        patches = np.zeros(low.shape[:2], record("Patch"))
        patches["x"], patches["y"] = np.moveaxis((low + high - (counts - 1) * stride) / 2, 2, 0)
        width = -(-counts[..., 0] // block) * block
        rows = counts[..., 1] * self._plans.meets[bases[:, None], bases]
        ends = np.cumsum(width * rows).reshape(rows.shape)
        patches["width"], patches["rows"], patches["offset"] = width, rows, ends - width * rows
        tables = {"patches": backend.upload(patches), "samples": backend.zeros(int(ends[-1, -1]), np.uint8)}
        unit = constant("DEPTH_UNIT")
        settings = {
            "stand_ins": backend.upload(stand_ins),
            "stride": stride,
            "slack": SLACK * stride * unit,
            "fee": FEE * unit,
        }
        batch = max(1, int(LAUNCH_SECONDS * backend.speed / 1e-6 / len(stand_ins)))
        for first in range(0, len(stand_ins), batch):
            self._budget.check()
            backend.launch(
                "build_patches",
                min(batch, len(stand_ins) - first),
                first_row=first,
                **shared,
                **tables,
                **settings,
            )
        return tables


def _grouped(forms: list[int], size: int) -> list[list[int]]:
    """Groups of far-apart forms, filled up with -1."""
    count = -(-len(forms) // size)
    return [[*forms[first::count], *[-1] * size][:size] for first in range(count)]

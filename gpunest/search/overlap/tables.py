"""Builds the tables of the overlap search on a back end. src/patches.h and src/state.h describe them."""

from typing import Any

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.separator import Scratch
from gpunest.kernels.source import constant, record
from gpunest.search.overlap.engine import Engine, tuning_record
from gpunest.search.overlap.table_forms import TableForms
from gpunest.search.overlap.table_plans import FieldPlans
from gpunest.search.run.budget import Budget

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
    "calm": 12.0,
    "candidates": 3,
}
FEE = 2.0
SLACK = 0.3  # Of the stride.
SWING_DEGREES = 12
FEWEST_SWINGING = 24  # With fewer angles, the next one is no small turn away.
STAND_IN_ANGLES = (24, 12, 8)  # The most are scanned that keep the patches' rows below...
MANY_STAND_INS = 400
LAUNCH_SECONDS = 0.05


class Atlas(Engine):
    kernel = "separate_on_tables"
    forms: TableForms

    def __init__(self, backend: Backend, plans: FieldPlans, budget: Budget) -> None:
        self._backend, self._budget, self._plans = backend, budget, plans
        super().__init__(plans.forms)
        self.has_all_angles = plans.forms.has_all_angles
        upload = backend.upload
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
        tuning = tuning_record(TUNING, FEE)
        spaced = plans.boxes[table["base"], table["turn"]]
        gap = 2 * max(0.0, float(np.abs(spaced - table["box"].view((np.float32, 4))).max()))
        self.arguments = {
            **shared,
            **self._build_patches(shared, stand_ins, table["base"][stand_ins], spaced[stand_ins]),
            **{"families": upload(families), "looks": upload(looks), "tuning": upload(tuning), "gap": gap},
        }

    def _scratch(self, capacity: int) -> tuple[Scratch, dict[str, int]]:
        scratch: Scratch = {
            "others": (capacity, record("Neighbour")),
            "crowd_places": (constant("CROWD_PLACES") * capacity, np.float32),
            "crowd_numbers": (constant("CROWD_NUMBERS") * capacity, np.int32),
        }
        return scratch, {}

    def _families(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        forms, kinds, size = self.forms, self._job.kinds, constant("LOOK")
        sides = sum(1 + kind.rules.mirror for kind in kinds)
        angles = next((count for count in STAND_IN_ANGLES if count * sides <= MANY_STAND_INS), 4)
        families = np.zeros(len(kinds) + 1, record("Family"))  # The last is that of the obstacles.
        stand_ins: list[int] = []
        looks: list[list[int]] = []
        for index in range(len(kinds)):
            square, scanned = self._scanned_forms(index, angles)
            groups = _grouped([form for form in scanned if form not in square], size)
            # Square-on orientations are the likeliest to fit, and get half of the looks.
            groups += _grouped(square, size) * max(1, len(groups))
            swing = self._swing(index) if forms.counts[index] > len(square) else 0
            families[index] = forms.first[index], forms.counts[index], len(looks), len(groups), swing
            stand_ins += scanned
            looks += groups
        stand_ins += range(len(forms.kind), len(forms.kind) + len(self.obstacles))
        return np.array(stand_ins, np.int32), families, np.array(looks, np.int32)

    def _scanned_forms(self, index: int, angles: int) -> tuple[list[int], list[int]]:
        """A kind's forms at quarter turns; and all that are scanned, which are about `angles`."""
        forms, kind = self.forms, self._job.kinds[index]
        square = {forms.nearest(index, turn) for turn in kind.turns(4)}
        if forms.counts[index] == len(square):
            return sorted(square), sorted(square)
        return sorted(square), sorted(square | {forms.nearest(index, turn) for turn in kind.turns(angles)})

    def _swing(self, index: int) -> int:
        angles = min(self._job.kinds[index].angle_count, self.forms.steps)
        if angles < FEWEST_SWINGING:
            return 0
        return int(min(self.forms.counts[index] - 1, max(1, SWING_DEGREES * angles // 360)))

    def _form_table(self, stand_ins: np.ndarray) -> np.ndarray:
        forms, plans, job = self.forms, self._plans, self._job
        count, obstacles = len(forms.kind), np.arange(len(forms.bases), plans.base_count)
        table = np.zeros(count + len(obstacles), record("Form"))
        table["base"], table["turn"][:count] = np.r_[forms.base, obstacles], forms.turn
        table["box"].view((np.float32, 4))[:] = np.r_[forms.box, plans.boxes[obstacles, 0]]
        table["cos"], table["sin"] = plans.turn_matrices[table["turn"], :, 0].T
        table["heft"] = self._hefts()[np.r_[forms.kind, len(job.kinds) + np.arange(len(obstacles))]]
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

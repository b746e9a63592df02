"""Builds the tables of the overlap search on a back end. src/patches.h and src/state.h describe them."""

import math
import time
from functools import partial
from typing import Any

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.separator import Scratch
from gpunest.kernels.source import constant, record
from gpunest.search.core import Budget, Job, OutOfTime
from gpunest.search.engines.overlap.engine import LAUNCH_SECONDS, Engine
from gpunest.search.engines.overlap.table_orientations import TableOrientations
from gpunest.search.engines.overlap.table_plans import FieldPlans, field_outlines
from gpunest.search.engines.overlap.tuning import ON_TABLES

FEE = 2.0  # Cells that a scan adds for any overlap.
SLACK = 0.3  # Of the stride.
SMALL_TURN_DEGREES = 12
FEWEST_TO_TURN = 24  # With fewer angles, the next one is no small turn away.
PROXY_ANGLES = (24, 12, 8)  # The most are scanned that keep the patches' rows below...
MANY_PROXIES = 400
INSTRUCTIONS_A_NODE = 10  # The most that a pair of pieces costs a GPU's team, for each node of their field.


class PairTables(Engine):
    kernel = "separate_on_tables"
    settings = ON_TABLES
    move_seconds = 2.5e-6
    orientations: TableOrientations

    def __init__(self, backend: Backend, plans: FieldPlans, budget: Budget) -> None:
        self._backend, self._budget, self._plans = backend, budget, plans
        super().__init__(plans.orientations)
        self.has_all_angles = plans.orientations.has_all_angles
        upload = backend.upload
        proxies, kinds, scan_groups = self._kind_table()
        table = self._orientation_table(proxies)
        fields = np.zeros(
            (plans.reference_count, plans.reference_count, self.orientations.steps), record("Field")
        )
        fields[plans.index] = plans.plans["field"]
        shared: dict[str, Any] = {
            "orientations": upload(table),
            "fields": upload(fields),
            "depths": self._build_fields(),
        }
        shared |= {
            "references": plans.reference_count,
            "turns": self.orientations.steps,
            "proxy_count": len(proxies),
        }
        spaced = plans.boxes[table["reference"], table["turn"]]
        gap = 2 * max(0.0, float(np.abs(spaced - table["box"].view((np.float32, 4))).max()))
        self.arguments = {
            **shared,
            **self._build_patches(shared, proxies, table["reference"][proxies], spaced[proxies]),
            "kinds": upload(kinds),
            "scan_groups": upload(scan_groups),
            "gap": gap,
        }
        self.recipe = partial(_built, self._job, self.orientations.cell, self.orientations.angles)
        del self._backend, self._budget, self._plans  # They only build it, and would not pickle.

    def _scratch(self, capacity: int, rooms: int) -> tuple[Scratch, dict[str, int]]:
        scratch: Scratch = {
            "others": (capacity, record("Neighbour")),
            "neighbourhood_places": (constant("NEIGHBOURHOOD_PLACES") * capacity, np.float32),
            "neighbourhood_numbers": (constant("NEIGHBOURHOOD_NUMBERS") * capacity, np.int32),
        }
        return scratch, {}

    def _kind_table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        orientations, size = self.orientations, constant("SCAN_GROUP")
        sides = sum(1 + kind.rules.mirror for kind in self._job.kinds)
        angles = next((count for count in PROXY_ANGLES if count * sides <= MANY_PROXIES), 4)
        kinds = np.zeros(len(self._job.kinds) + 1, record("Kind"))  # The last is that of the obstacles.
        proxies: list[int] = []
        scan_groups: list[list[int]] = []
        for index in range(len(self._job.kinds)):
            square, scanned = self._scanned_orientations(index, angles)
            groups = _grouped([orientation for orientation in scanned if orientation not in square], size)
            # Square-on orientations are the likeliest to fit, and get half of the scans.
            groups += _grouped(square, size) * max(1, len(groups))
            turn_reach = self._turn_reach(index) if orientations.counts[index] > len(square) else 0
            kinds[index] = (
                orientations.first[index],
                orientations.counts[index],
                len(scan_groups),
                len(groups),
                turn_reach,
            )
            proxies += scanned
            scan_groups += groups
        proxies += range(len(orientations.kind), len(orientations.kind) + len(self.obstacles))
        return np.array(proxies, np.int32), kinds, np.array(scan_groups, np.int32)

    def _scanned_orientations(self, index: int, angles: int) -> tuple[list[int], list[int]]:
        """A kind's orientations at quarter turns; and all that are scanned, which are about `angles`."""
        orientations, kind = self.orientations, self._job.kinds[index]
        square = {orientations.nearest(index, turn) for turn in kind.turns(4)}
        if orientations.counts[index] == len(square):
            return sorted(square), sorted(square)
        return sorted(square), sorted(
            square | {orientations.nearest(index, turn) for turn in kind.turns(angles)}
        )

    def _turn_reach(self, index: int) -> int:
        angles = min(self._job.kinds[index].angle_count, self.orientations.steps)
        if angles < FEWEST_TO_TURN:
            return 0
        return int(min(self.orientations.counts[index] - 1, max(1, SMALL_TURN_DEGREES * angles // 360)))

    def _orientation_table(self, proxies: np.ndarray) -> np.ndarray:
        orientations, plans, job = self.orientations, self._plans, self._job
        count, obstacles = (
            len(orientations.kind),
            np.arange(len(orientations.references), plans.reference_count),
        )
        table = np.zeros(count + len(obstacles), record("Orientation"))
        table["reference"], table["turn"][:count] = (
            np.r_[orientations.reference, obstacles],
            orientations.turn,
        )
        table["box"].view((np.float32, 4))[:] = np.r_[orientations.box, plans.boxes[obstacles, 0]]
        table["cos"], table["sin"] = plans.turn_matrices[table["turn"], :, 0].T
        table["size_weight"] = self._size_weights()[
            np.r_[orientations.kind, len(job.kinds) + np.arange(len(obstacles))]
        ]
        table["kind"] = np.r_[orientations.kind, np.full(len(obstacles), len(job.kinds))]
        table["proxy"][proxies] = np.arange(len(proxies))
        for kind in range(len(job.kinds)):
            mine, rows = orientations.of_kind(kind), np.flatnonzero(table["kind"][proxies] == kind)
            apart = np.abs(
                (orientations.angle[mine, None] - orientations.angle[proxies[rows]] + 180) % 360 - 180
            )
            apart += 360 * (orientations.mirror[mine, None] != orientations.mirror[proxies[rows]])
            table["proxy"][mine] = rows[apart.argmin(axis=1)]
        return table

    def _build_fields(self) -> Any:
        """Large pieces with many corners take several times their estimate, so the pace is watched."""
        plans, backend, started = self._plans, self._backend, time.monotonic()
        depths = backend.zeros(plans.nodes, np.int16)
        corners = backend.upload(plans.pieces.corners().astype(np.float32).view(record("Corner"))[:, 0])
        shapes = {"corners": corners, "piece_starts": backend.upload(plans.pieces.starts.astype(np.int32))}
        # Each launch takes fields from all over the list, so that it is a fair sample.
        launches = min(
            len(plans.plans), math.ceil(plans.seconds.sum() / (LAUNCH_SECONDS / 4 * backend.speed))
        )
        for done in range(launches):
            if (time.monotonic() - started) * (launches - done) / max(
                2, done
            ) > self._budget.real_seconds_left:
                raise OutOfTime
            batch = plans.plans[done::launches]
            arguments = {"plans": backend.upload(batch), "depths": depths, **shapes}
            pairs = max(1, int(plans.piece_pairs[done::launches].max()))
            most_nodes = int((batch["field"]["width"] * batch["field"]["height"]).max())
            step = max(1, int(min(pairs, backend.team_instructions / (INSTRUCTIONS_A_NODE * most_nodes))))
            for first in range(0, pairs, step):
                backend.launch(
                    "build_fields", len(batch), first_pair=first, end_pair=first + step, **arguments
                )
        return depths

    def _build_patches(
        self, shared: dict[str, Any], proxies: np.ndarray, references: np.ndarray, boxes: np.ndarray
    ) -> dict[str, Any]:
        backend, stride, block = self._backend, self.settings["stride"], constant("CELL_BLOCK")
        low, high = boxes[:, :2] - boxes[:, None, 2:], boxes[:, 2:] - boxes[:, None, :2]
        # Samples are centred, and leave out the rim whose depth the slack would forgive anyway.
        counts = np.maximum(1, ((high - low) / stride - 2 * SLACK).astype(int) + 1)
        patches = np.zeros(low.shape[:2], record("Patch"))
        patches["x"], patches["y"] = np.moveaxis((low + high - (counts - 1) * stride) / 2, 2, 0)
        width = -(-counts[..., 0] // block) * block
        rows = counts[..., 1] * self._plans.meets[references[:, None], references]
        ends = np.cumsum(width * rows).reshape(rows.shape)
        patches["width"], patches["rows"], patches["offset"] = width, rows, ends - width * rows
        tables = {"patches": backend.upload(patches), "samples": backend.zeros(int(ends[-1, -1]), np.uint8)}
        unit = constant("DEPTH_UNIT")
        settings = {
            "proxies": backend.upload(proxies),
            "stride": stride,
            "slack": SLACK * stride * unit,
            "fee": FEE * unit,
        }
        batch = max(1, int(LAUNCH_SECONDS * backend.speed / 1e-6 / len(proxies)))
        for first in range(0, len(proxies), batch):
            self._budget.check()
            backend.launch(
                "build_patches",
                min(batch, len(proxies) - first),
                first_row=first,
                **shared,
                **tables,
                **settings,
            )
        return tables


def _built(job: Job, cell: float, angles: int, backend: Backend) -> PairTables:
    return PairTables(
        backend, FieldPlans(TableOrientations(job, cell, angles), field_outlines(job)), Budget()
    )


def _grouped(orientations: list[int], size: int) -> list[list[int]]:
    """Groups of far-apart orientations, filled up with -1."""
    count = -(-len(orientations) // size)
    return [[*orientations[first::count], *[-1] * size][:size] for first in range(count)]

"""The overlap search on each shape's own distance field. src/contacts.h and src/depth_map.h describe it.

Nothing here is made for a pair of shapes or for an angle, so set-up and memory grow only with the shapes.
"""

from functools import partial
from typing import Any

import numpy as np
import shapely

from gpunest.geometry.rings import edges
from gpunest.geometry.simplification import simplified, without_small_holes
from gpunest.kernels.backend import Backend
from gpunest.kernels.separator import Scratch
from gpunest.kernels.source import constant, record
from gpunest.model.rigid import all_moved, matrices
from gpunest.search.core import Budget, Job
from gpunest.search.engines.overlap.engine import LAUNCH_SECONDS, SIMPLIFY, Engine
from gpunest.search.engines.overlap.orientations import TiltingOrientations
from gpunest.search.engines.overlap.outline_points import BLOCK, outline_points, thicknesses
from gpunest.search.engines.overlap.tuning import ON_DISTANCE_FIELDS

CELLS_ACROSS_PART = 32  # The search's steps and its tolerance are in cells, so more is tighter and slower.
MOST_CELLS_ACROSS = 3000  # Of the largest part, so that single precision can place it.
MOST_STRIDES_ACROSS = 120  # Of the largest part. Its stamp and its scans grow with the square of this.
MOST_OBSTACLE_STRIDES = 2000  # The same for an obstacle, which may span a whole sheet.
# A field's nodes lie a cell apart at most, and closer for a small or thin shape...
NODES_ACROSS_SHAPE, NODES_ACROSS_THICKNESS = 28, 4
MOST_NODES = 200**2  # ...but no shape has many more than this,
MOST_OBSTACLE_NODES = 600**2
BORDER_NODES = 2.5
SECONDS_A_NODE_AND_EDGE = 1e-9  # On one native core.
TEAM_WORK = 10**7  # Nodes times edges, for one team.
INSTRUCTIONS_A_BLOCK = (
    1000  # Of a move on a GPU, for each block of points on the outline. Spiky stars take most.
)


def cell_size(job: Job) -> float:
    largest = max(float(np.hypot(*kind.shape.bounds[2:])) for kind in job.kinds) + job.spacing
    return max(job.typical_size / CELLS_ACROSS_PART, largest / MOST_CELLS_ACROSS)


class DistanceFields(Engine):
    kernel = "separate_on_outlines"
    move_seconds = 8e-6

    def __init__(self, backend: Backend, job: Job, budget: Budget, cell: float | None = None) -> None:
        super().__init__(TiltingOrientations(job, cell or cell_size(job), budget))
        self.recipe = partial(_built, job, cell)
        shapes = self._shapes(budget)
        points = outline_points(shapes)
        outlines = self._outlines(shapes)
        for name in ("first_block", "first_pole", "end_block", "first_group"):
            outlines[name] = getattr(points, name)
        circles = points.groups * np.array([1, 1, constant("DEPTH_UNIT")])[:, None]
        most_blocks = (outlines["end_block"] - outlines["first_block"])[: len(job.kinds)].max(initial=0)
        self.move_instructions = INSTRUCTIONS_A_BLOCK * int(most_blocks)
        self._radii = outlines["radius"].astype(float)
        is_part = np.arange(len(shapes)) < len(job.kinds)
        most_strides = np.where(is_part, MOST_STRIDES_ACROSS, MOST_OBSTACLE_STRIDES)
        stride = max(ON_DISTANCE_FIELDS["stride"], float((2 * self._radii / most_strides).max()))
        self.settings = ON_DISTANCE_FIELDS | {"stride": stride}
        nodes = self._build_nodes(backend, outlines, shapes, budget)
        half_spacing = job.spacing / 2 / self.orientations.cell
        self.arguments = {
            "stances": backend.upload(self._stances(shapes)),
            "outlines": backend.upload(outlines),
            "nodes": nodes,
            "blocks": backend.upload(points.blocks.astype(np.float32)),
            "groups": backend.upload(circles.astype(np.float32)),
            "twists": backend.upload(_twists()),
            "half_spacing": half_spacing,
            "gap": 2.6 * half_spacing + 2 * SIMPLIFY,  # An offset overshoots at corners.
        }

    def _shapes(self, budget: Budget) -> np.ndarray:
        """Of the kinds with their spacing, about their pivots, and then of the obstacles; in cells."""
        job, cell = self._job, self.orientations.cell
        shapes = []
        for kind in job.kinds:
            budget.check()
            shapes.append(kind.spaced)
        shapes += [job.stocks[stock].obstacles[grade] for stock, grade in self.obstacles]
        shifts = np.r_[-self.orientations.pivots, np.zeros((len(self.obstacles), 2))]
        scaled = all_moved(np.array(shapes), np.tile(np.eye(2) / cell, (len(shapes), 1, 1)), shifts)
        least_hole = 0.999 * float(job.areas.min()) / cell**2
        tolerances = np.minimum(SIMPLIFY, thicknesses(scaled) / 10)
        for index, shape in enumerate(scaled):
            budget.check()
            if not shape.is_valid:  # Rounding can close a pinch.
                shape = shape.buffer(1e-9, join_style="mitre")
            scaled[index] = simplified(without_small_holes(shape, least_hole), tolerances[index])
        return scaled

    def _outlines(self, shapes: np.ndarray) -> np.ndarray:
        job, orientations, kinds = self._job, self.orientations, len(self._job.kinds)
        outlines = np.zeros(len(shapes), record("Outline"))
        boxes = shapely.bounds(shapes)
        sizes = boxes[:, 2:] - boxes[:, :2]
        sharp = np.minimum(
            sizes.max(axis=1) / NODES_ACROSS_SHAPE, thicknesses(shapes) / NODES_ACROSS_THICKNESS
        )
        most_nodes = np.where(np.arange(len(shapes)) < kinds, MOST_NODES, MOST_OBSTACLE_NODES)
        affordable = np.maximum(
            np.sqrt(sizes.prod(axis=1) / most_nodes), sizes.max(axis=1) / (most_nodes / 50)
        )
        pitch = np.maximum(np.minimum(sharp, 1), affordable)
        width, height = np.ceil(sizes / pitch[:, None] + 2 * BORDER_NODES + 1).astype(np.int64).T
        width = -(-width // BLOCK) * BLOCK
        outlines["first_node"] = (width * height).cumsum() - width * height
        outlines["width"], outlines["height"] = width, height
        outlines["origin_x"], outlines["origin_y"] = BORDER_NODES - boxes[:, :2].T / pitch
        outlines["pitch"], outlines["per_cell"] = pitch, 1 / pitch
        corners, owner = shapely.get_coordinates(shapes, return_index=True)
        np.maximum.at(outlines["radius"], owner, np.hypot(*corners.T).astype(np.float32))
        outlines["size_weight"] = self._size_weights()
        outlines["grade"] = [kind.grade for kind in job.kinds] + [grade for _, grade in self.obstacles]
        outlines["is_obstacle"][kinds:] = 1
        outlines["allowance"][kinds:] = job.spacing / 2 / orientations.cell * constant("DEPTH_UNIT")
        outlines["first_orientation"][:kinds], outlines["orientation_count"][:kinds] = (
            orientations.first,
            orientations.counts,
        )
        outlines["tilts"][:kinds] = [kind.rules.rotations is None for kind in job.kinds]
        return outlines

    def _stances(self, shapes: np.ndarray) -> np.ndarray:
        orientations, obstacles = self.orientations, np.arange(len(self._job.kinds), len(shapes))
        stances = np.zeros(len(orientations.kind) + len(obstacles), record("Stance"))
        stances["box"].view((np.float32, 4))[:] = np.r_[orientations.box, shapely.bounds(shapes[obstacles])]
        angles = np.r_[orientations.angle, np.zeros(len(obstacles))]
        stances["cos"], stances["sin"] = matrices(angles, np.zeros(len(angles), bool))[:, :, 0].T
        stances["side"] = np.r_[np.where(orientations.mirror, -1, 1), np.ones(len(obstacles))]
        stances["outline"] = np.r_[orientations.kind, obstacles]
        return stances

    def _build_nodes(self, backend: Backend, outlines: np.ndarray, shapes: np.ndarray, budget: Budget) -> Any:
        """It also notes each outline's edges."""
        starts, ends, owner = edges(shapes)
        counts = np.bincount(owner)
        outlines["end_edge"], outlines["first_edge"] = counts.cumsum(), counts.cumsum() - counts
        per_cell = outlines["per_cell"][owner, None]
        origins = np.c_[outlines["origin_x"], outlines["origin_y"]][owner]
        starts = (starts * per_cell + origins).astype(np.float32)
        ends = (ends * per_cell + origins).astype(np.float32)
        node_counts = outlines["width"].astype(np.int64) * outlines["height"]
        arguments = {
            "outlines": backend.upload(outlines),
            "edges": backend.upload(np.c_[starts, ends].view(record("Edge"))[:, 0]),
            "nodes": backend.zeros(int(node_counts.sum()), np.int16),
        }
        ranges = _node_ranges(node_counts // BLOCK, counts)
        work = (ranges["end_block"] - ranges["first_block"]) * BLOCK * counts[ranges["outline"]]
        launch = work.cumsum() * SECONDS_A_NODE_AND_EDGE // (LAUNCH_SECONDS * backend.speed)
        for batch in np.split(ranges, np.flatnonzero(np.diff(launch)) + 1):
            budget.check()
            backend.launch("build_distances", len(batch), ranges=backend.upload(batch), **arguments)
        return arguments["nodes"]

    def _scratch(self, capacity: int, rooms: int) -> tuple[Scratch, dict[str, int]]:
        block, kinds, stride = constant("CELL_BLOCK"), len(self._job.kinds), self.settings["stride"]
        sides = (2 * (self._radii + constant("POLE_REACH")) / stride).astype(int) + 4
        stamps = sides * (sides + block)
        # A part on the cut between two slices of one window is a body in both.
        largest = np.sort(np.repeat(stamps[:kinds], 2 * self._job.counts))[-capacity:]
        # Every slice of a sheet is a room, with its own copy of the sheet's obstacles.
        of_stocks = np.bincount(
            np.array([stock for stock, _ in self.obstacles], int), stamps[kinds:], minlength=1
        )
        border = int(self._radii[:kinds].max() / stride) + 3
        columns = constant("MAP_COLUMNS") + 2 * border + 2 * block
        sizes = {
            "stamp_capacity": int(largest.sum() + rooms * of_stocks.max()),
            "depth_capacity": (constant("MAP_ROWS") + 2 * border) * columns + block,
        }
        scratch: Scratch = {
            "frames": (capacity, record("Frame")),
            "touches": (capacity, record("Touch")),
            "contacts": (capacity * constant("MAX_CONTACTS"), record("Contact")),
            "stamps": (capacity, record("Stamp")),
            "stamp_samples": (sizes["stamp_capacity"], np.uint8),
            "depth_cells": (sizes["depth_capacity"], np.uint16),
        }
        return scratch, sizes


def _built(job: Job, cell: float | None, backend: Backend) -> DistanceFields:
    return DistanceFields(backend, job, Budget(), cell)


def _node_ranges(block_counts: np.ndarray, edge_counts: np.ndarray) -> np.ndarray:
    lengths = np.maximum(constant("LANES"), TEAM_WORK // (BLOCK * edge_counts))
    ranges = [
        (outline, first, min(count, first + length))
        for outline, (count, length) in enumerate(zip(block_counts.tolist(), lengths.tolist()))
        for first in range(0, count, length)
    ]
    return np.array(ranges, record("NodeRange"))


def _twists() -> np.ndarray:
    """Directions in x, y and turn, in opposite pairs, spread over the sphere by the golden angle."""
    sets, pairs = constant("TWISTS"), BLOCK // 2
    index = np.arange(sets * pairs).reshape(pairs, sets).T
    turn = (index + 0.5) / index.size
    around = index * np.pi * (3 - np.sqrt(5))
    half = np.stack(
        [np.sqrt(1 - turn**2) * np.cos(around), np.sqrt(1 - turn**2) * np.sin(around), turn], axis=1
    )
    return np.round(np.concatenate([half, -half], axis=2), 7).astype(np.float32)

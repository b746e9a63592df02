"""Plans the pair fields of a job: which ones, how fine, and whether time and memory allow them."""

from collections.abc import Iterator

import numpy as np

from gpunest.geometry.convex import Pieces
from gpunest.geometry.simplification import simplified
from gpunest.geometry.turns import turned_bounds
from gpunest.kernels.source import constant, record
from gpunest.model.rigid import matrices, matrix
from gpunest.raster.lattice import aligned_cell
from gpunest.search.core import Job, Search
from gpunest.search.engines.exact.pieces import Outlines
from gpunest.search.engines.overlap.engine import SIMPLIFY
from gpunest.search.engines.overlap.table_orientations import Reference, TableOrientations

CELLS_ACROSS_PART = (32, 26, 20)  # Tried in turn. Finer than the first gains nothing.
ANGLES = (360, 180, 120, 72, 48, 24, 16, 8)  # Likewise, for parts that may take many angles.
FEWEST_ANGLES = 4
MOST_CELLS_ACROSS = 1500  # Of the largest shape.
MOST_BYTES = 480 * 2**20
LUXURY_BYTES = 160 * 2**20  # Finer angles must not cost more, or the search waits for memory.
TIME_SHARE = 0.4  # Moves on tables gain two or three times as much in a second as those on distance fields.
LUXURY_TIME_SHARE = 0.04
SECONDS_A_NODE = 3.5e-9  # On one native core.
SECONDS_A_PIECE_PAIR = 1.2e-6
SAMPLE = 6  # Shapes that are split to estimate the pieces of all.


def field_outlines(job: Job) -> Outlines:
    """The job's shapes as the fields see them. They are split for the finest cell, and scaled for others."""
    return Outlines(job, _cell(job, CELLS_ACROSS_PART[0]), lambda shape: simplified(shape, SIMPLIFY))


def _cell(job: Job, cells: int) -> float:
    largest = max(float(np.hypot(*np.ptp(kind.hull, axis=0))) + job.spacing for kind in job.kinds)
    largest = max(
        [
            largest,
            *(max(stock.clear_from, stock.height) for stock in job.stocks if stock.obstacles and stock.count),
        ]
    )
    size = max(job.typical_size / cells, largest / MOST_CELLS_ACROSS * 32 / cells)
    return aligned_cell(size, job.drawn_lengths())


def _rough_cost(job: Job, angles: int, cells: int, outlines: Outlines) -> tuple[float, float]:
    """About how many bytes and core seconds a job's fields take, from a sample of its shapes."""
    sides = np.array([1 + kind.rules.mirror for kind in job.kinds])
    turns = np.mean([min(angles, kind.angle_count) for kind in job.kinds])
    fields = sides.sum() * (sides.sum() + 1) / 2 * turns
    across = 2.4 * cells * np.average(job.sizes, weights=sides) / job.typical_size
    nodes = fields * (across + 14) * (across + 6)
    sample = range(0, len(job.kinds), -(-len(job.kinds) // SAMPLE))
    pieces = float(np.mean([len(outlines.spaced(kind)) for kind in sample]))
    return 2 * nodes, 2 * nodes * SECONDS_A_NODE + fields * pieces**2 * SECONDS_A_PIECE_PAIR


class FieldPlans:
    """Every field between the references of `orientations`, and between those and the obstacles."""

    def __init__(self, orientations: TableOrientations, outlines: Outlines) -> None:
        self.orientations, self.obstacles = orientations, orientations.job.obstacles
        self.reference_count = len(orientations.references) + len(self.obstacles)
        groups = self._pieces(outlines)
        self.pieces = Pieces.joined(groups)
        self.turn_matrices = matrices(
            360 * np.arange(orientations.steps) / orientations.steps, np.zeros(orientations.steps, bool)
        )
        self.boxes = np.array([turned_bounds(group.points, self.turn_matrices) for group in groups])
        self.meets = self._meetings()
        self.index = self._needed_fields()
        self.plans = self._plans(np.cumsum([0, *map(len, groups)]))
        plans = self.plans
        nodes = plans["field"]["width"].astype(np.int64) * plans["field"]["height"]
        self.piece_pairs = (plans["end_moving"] - plans["first_moving"]) * (
            plans["end_fixed"] - plans["first_fixed"]
        )
        self.nodes = int(nodes.sum())
        self.seconds = nodes * SECONDS_A_NODE + self.piece_pairs * SECONDS_A_PIECE_PAIR

    def _pieces(self, outlines: Outlines) -> list[Pieces]:
        """Of each reference, of each obstacle, and if there are obstacles, of each reference without its spacing."""
        orientations, scale = self.orientations, outlines.cell / self.orientations.cell

        def about_pivot(pieces: Pieces, reference: Reference) -> Pieces:
            turn = matrix(*reference.turn)
            return pieces.transformed(scale * turn, -orientations.pivots[reference.kind] @ turn.T)

        groups = [
            about_pivot(outlines.spaced(reference.kind), reference) for reference in orientations.references
        ]
        groups += [outlines.obstacle(*obstacle).transformed(scale * np.eye(2)) for obstacle in self.obstacles]
        if self.obstacles:
            groups += [
                about_pivot(outlines.bare(reference.kind), reference) for reference in orientations.references
            ]
        return groups

    def _meetings(self) -> np.ndarray:
        """Whether two references stop each other. An obstacle stops only the parts of its grade."""
        parts = len(self.orientations.references)
        grades = np.array(
            [self.orientations.job.kinds[reference.kind].grade for reference in self.orientations.references]
        )
        meets = np.zeros((self.reference_count, self.reference_count), bool)
        meets[:parts, :parts] = True
        meets[:parts, parts:] = grades[:, None] == [grade for _, grade in self.obstacles]
        return meets | meets.T

    def _needed_fields(self) -> tuple[np.ndarray, ...]:
        """The moving reference, the fixed reference and the relative turn of each."""
        orientations = self.orientations
        has_turn = np.zeros((self.reference_count, orientations.steps), np.float32)
        has_turn[orientations.reference, orientations.turn] = 1
        has_turn[len(orientations.references) :, 0] = 1
        occurs = [np.roll(has_turn, -turn, axis=1) @ has_turn.T > 0 for turn in range(orientations.steps)]
        one_way = np.triu(self.meets)  # A pair's field serves whichever of them moves.
        return np.nonzero(np.stack(occurs, axis=2) & one_way[:, :, None])

    def _plans(self, first_piece: np.ndarray) -> np.ndarray:
        moving, fixed, turn = self.index
        shown = np.where(fixed < len(self.orientations.references), moving, self.reference_count + moving)
        border, block = constant("BORDER"), constant("NODE_BLOCK")
        low = np.floor(self.boxes[fixed, 0, :2] - self.boxes[shown, turn, 2:] + 1e-6) - border
        high = np.ceil(self.boxes[fixed, 0, 2:] - self.boxes[shown, turn, :2] - 1e-6) + border
        width, height = (high - low + 1).astype(np.int64).T
        width = -(-width // block) * block
        plans = np.zeros(len(turn), record("FieldPlan"))
        field = plans["field"]
        field["offset"] = np.cumsum(width * height) - width * height
        field["width"], field["height"] = width, height
        field["origin_x"], field["origin_y"] = -low.T
        plans["cos"], plans["sin"] = self.turn_matrices[turn, :, 0].T
        plans["first_moving"], plans["end_moving"] = first_piece[shown], first_piece[shown + 1]
        plans["first_fixed"], plans["end_fixed"] = first_piece[fixed], first_piece[fixed + 1]
        return plans


def plan_fields(search: Search, fewest_angles: float = 0) -> Iterator[tuple[FieldPlans, float]]:
    """The fields that memory and time allow, the finest first, and the share of the time that they may take."""
    job = search.job
    seconds = search.budget.seconds_left * search.capacity.speed
    most_angles = max(kind.angle_count for kind in job.kinds)
    finer = [angles for angles, coarser in zip(ANGLES, (*ANGLES[1:], FEWEST_ANGLES)) if most_angles > coarser]
    choices = [(angles, CELLS_ACROSS_PART[0], LUXURY_BYTES, LUXURY_TIME_SHARE) for angles in finer]
    choices += [(FEWEST_ANGLES, cells, MOST_BYTES, TIME_SHARE) for cells in CELLS_ACROSS_PART]
    choices = [choice for choice in choices if choice[0] >= fewest_angles]
    if not choices:
        return
    outlines = field_outlines(job)
    for angles, cells, most_bytes, share in choices:
        rough_bytes, rough_seconds = _rough_cost(job, angles, cells, outlines)
        if rough_bytes > 2 * most_bytes or rough_seconds > 3 * share * seconds:
            continue
        search.budget.check()
        orientations = TableOrientations(job, _cell(job, cells), angles)
        if len(orientations.references) ** 2 * orientations.steps * record("Field").itemsize > most_bytes / 4:
            continue
        plans = FieldPlans(orientations, outlines)
        if 2 * plans.nodes <= most_bytes and plans.seconds.sum() <= share * seconds:
            yield plans, share

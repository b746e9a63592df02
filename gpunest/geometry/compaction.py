"""Exact compaction: slide all parts at once, by linear programming, to remove overlap and shorten.

Two convex pieces stay apart while they keep to their sides of a separating edge, which is linear in
their shifts. Each round solves for the best shifts within a trust region, then picks the edges anew.
Lengths are in units of about a thirtieth of a part, which the solver's tolerances suit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from gpunest.geometry.convex import Pieces
from gpunest.geometry.linear_program import LinearProgram
from gpunest.geometry.rings import spread

# Takes two arrays of piece numbers and the second's shifts from the first; gives normal x, y and width.
GapFinder = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

TOUCHING = 2e-7
OVERLAP_PRICE = 200.0  # Against length: repair comes first.
TRAVEL_PRICE = 1e-5  # Parts that need not move stay put, which spares the simplex method most pivots.
FIRST_ROWS = 3  # Of each pair, the narrowest, which the program starts with.
SETTLING_STEP, SETTLING_ROUNDS = 10.0, 16  # Longer steps bring in many more pairs of pieces.
EASING = 0.8  # A round that leaves more than this share of the overlap before it has met a jam.
EXTRA_ROUNDS = 4  # For an overlap that is easing, and not yet gone.
WORTHWHILE = 2e-3  # A round that gains less length ends the compaction.


@dataclass(frozen=True)
class Bodies:
    """The parts of one sheet or strip, each in its final orientation about its own origin. Obstacles last."""

    pieces: Pieces
    first_piece: np.ndarray  # [body, 2]: the pieces that it shows to parts, and those it shows to obstacles.
    piece_count: np.ndarray
    low: np.ndarray  # [body, xy]: the least position that keeps it on the stock...
    high: np.ndarray  # ...and the greatest. They are equal for an obstacle.
    reach: np.ndarray  # [body]: how far it extends to the right of its position; -inf if that is no matter.
    grade: np.ndarray  # [body]: an obstacle stops only the parts of its grade.
    is_obstacle: np.ndarray
    is_fixed: np.ndarray  # [body]: obstacles, and parts that are pinned.
    trails: np.ndarray  # [body]: whether it is pinned to the end instead, which is `reach` from its position.


@dataclass(frozen=True)
class _Rows:
    """normal . (shift[second] - shift[first]) >= -width"""

    first: np.ndarray
    second: np.ndarray
    normal: np.ndarray
    width: np.ndarray

    @property
    def starts_pair(self) -> np.ndarray:
        """Whether each row is its pair's first, which is the narrowest."""
        return np.r_[True, (np.diff(self.first) != 0) | (np.diff(self.second) != 0)][: len(self.width)]


class _Columns:
    """The program's variables: each body's shift forward in x and y, the same backward, the change of length,
    and the excess of each pair that overlaps.
    """

    def __init__(self, bodies: int, excesses: int) -> None:
        self.backward = 2 * bodies  # From a forward shift to its counterpart.
        self.length = 4 * bodies
        self.first_excess = self.length + 1
        self.excesses = excesses

    @staticmethod
    def of_bodies(bodies: np.ndarray) -> np.ndarray:
        """[body, xy]: their forward shifts."""
        return 2 * bodies[:, None] + np.arange(2)

    def shifts(self, solution: np.ndarray) -> np.ndarray:
        return (solution[: self.backward] - solution[self.backward : self.length]).reshape(-1, 2)


class Compactor:
    def __init__(self, bodies: Bodies, find_gaps: GapFinder, seconds_left: Callable[[], float]) -> None:
        self.bodies, self._find_gaps, self._seconds_left = bodies, find_gaps, seconds_left
        self._piece_boxes = bodies.pieces.boxes().T.copy()
        owner, place = spread(bodies.piece_count[:, 0])
        boxes, starts = self._piece_boxes[:, bodies.first_piece[owner, 0] + place], np.flatnonzero(place == 0)
        self._boxes = np.r_[
            np.minimum.reduceat(boxes[:2], starts, 1), np.maximum.reduceat(boxes[2:], starts, 1)
        ]
        self.ended_at: np.ndarray | None = None  # The positions after the last round of `compact`.
        self.work = 0  # Microseconds, roughly, but counted so that it is the same on every run.

    def compact(
        self, positions: np.ndarray, rounds: int, rival: float = np.inf, step: float = 0.7
    ) -> np.ndarray | None:
        """Positions without overlap, or None. It stops early if it is not on course to beat `rival`."""
        bodies, best, before, overlap_before = self.bodies, None, np.inf, np.inf
        positions = np.clip(positions, bodies.low, bodies.high)
        shortens = np.isfinite(bodies.reach).any()
        for done in range(rounds + EXTRA_ROUNDS):
            if done >= rounds and best is not None:
                break
            rows = self._rows(positions, step)
            if not shortens and rows.width.min(initial=0) >= -TOUCHING:
                return positions
            solved = self._solve(positions, rows, step)
            if solved is None:
                break
            shifts, overlap = solved
            positions = self.ended_at = np.clip(positions + shifts, bodies.low, bodies.high)
            length = (positions[:, 0] + bodies.reach).max() if shortens else 0.0
            if overlap <= TOUCHING:
                best = positions
            elif best is None and overlap > EASING * overlap_before:
                break
            overlap_before = overlap
            cost = length + OVERLAP_PRICE * overlap
            gain, before = before - cost, cost
            if gain < WORTHWHILE or cost - 3 * gain > rival or (best is not None and not shortens):
                break
        return best

    def settle(self, positions: np.ndarray) -> np.ndarray:
        """Positions without overlap, as far to the left and down as the bodies can slide."""
        best = positions
        for _ in range(SETTLING_ROUNDS):
            rows = self._rows(positions, SETTLING_STEP)
            if (solved := self._solve(positions, rows, SETTLING_STEP, 1 / len(positions))) is None:
                break
            shifts, overlap = solved
            positions = np.clip(positions + shifts, self.bodies.low, self.bodies.high)
            if overlap <= TOUCHING:
                best = positions
            if np.abs(shifts).max() < SETTLING_STEP / 4:
                break
        return best

    def overlaps(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs of bodies that overlap, and the move of the second that parts their deepest pieces."""
        rows = self._rows(positions, 0.0)
        deepest = np.flatnonzero(rows.starts_pair & (rows.width < -TOUCHING))
        return rows.first[deepest], rows.second[deepest], -rows.normal[deepest] * rows.width[deepest, None]

    def _rows(self, positions: np.ndarray, step: float) -> _Rows:
        areas = shapely.box(*(self._boxes + np.r_[positions.T - step, positions.T + step]))
        first, second = shapely.STRtree(areas).query(areas)
        obstacle, grade = self.bodies.is_obstacle, self.bodies.grade
        fixed, trails = self.bodies.is_fixed, self.bodies.trails
        together = (fixed[first] & fixed[second]) | (trails[first] & trails[second])
        wanted = (first < second) & ~together & (~obstacle[second] | (grade[first] == grade[second]))
        first, second = first[wanted], second[wanted]
        offset = (positions[second] - positions[first]).T
        # Added to a box of the second body, this gives where it can get to in the first's frame.
        sweep = np.r_[offset - 2 * step, offset + 2 * step]
        pair_a, piece_a = self._pieces_near(first, obstacle[second], self._boxes[:, second] + sweep)
        pair_b, piece_b = self._pieces_near(
            second, obstacle[first], self._boxes[:, first] - sweep[[2, 3, 0, 1]]
        )
        count_b = np.bincount(pair_b, minlength=len(first))
        a, place = spread(count_b[pair_a])
        b = (count_b.cumsum() - count_b)[pair_a][a] + place
        boxes_b = self._piece_boxes.take(piece_b, axis=1) + sweep.take(pair_b, axis=1)
        near = _meeting(self._piece_boxes.take(piece_a, axis=1), a, boxes_b, b)
        pair = pair_a[a[near]]
        gaps = self._find_gaps(piece_a[a[near]], piece_b[b[near]], offset.T.take(pair, axis=0))
        self.work += 400 + len(a) // 12 + len(pair) // 4
        normal_x, normal_y, width = gaps.T
        binding = np.flatnonzero(width < 2 * step * (np.abs(normal_x) + np.abs(normal_y)))
        binding = binding[
            (pair[binding] + 1j * width[binding]).argsort(kind="stable")
        ]  # By pair, then width.
        pair, gaps = pair[binding], gaps.take(binding, axis=0)
        return _Rows(first[pair], second[pair], gaps[:, :2], gaps[:, 2])

    def _pieces_near(
        self, bodies: np.ndarray, bare: np.ndarray, boxes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        pair, place = spread(self.bodies.piece_count[bodies, bare.astype(int)])
        piece = self.bodies.first_piece[bodies, bare.astype(int)][pair] + place
        near = _meeting(self._piece_boxes, piece, boxes, pair)
        return pair[near], piece[near]

    def _solve(
        self, positions: np.ndarray, rows: _Rows, step: float, gravity: float = 0.0
    ) -> tuple[np.ndarray, float] | None:
        """The shifts, and the overlap that they leave. Curves give many rows, so they join as needed."""
        starts_pair = rows.starts_pair
        pair = starts_pair.cumsum() - 1
        overlapping = rows.width[starts_pair] < -TOUCHING / 4
        columns = _Columns(len(positions), int(overlapping.sum()))
        excess_column = np.where(overlapping, columns.first_excess + overlapping.cumsum() - 1, -1)[pair]
        has_excess = excess_column >= 0
        width = np.where(has_excess, rows.width, np.maximum(rows.width, 0))
        program = self._program(positions, columns, step, gravity)

        joined = np.zeros(len(width), bool)
        place_in_pair = np.arange(len(width)) - np.flatnonzero(starts_pair)[pair]
        joining = np.flatnonzero(place_in_pair < FIRST_ROWS)
        while True:
            forward = np.c_[columns.of_bodies(rows.second[joining]), columns.of_bodies(rows.first[joining])]
            values = np.c_[rows.normal[joining], -rows.normal[joining]]
            program.require(
                np.c_[forward, forward + columns.backward, excess_column[joining]],
                np.c_[values, -values, has_excess[joining]],
                -width[joining],
            )
            joined[joining] = True
            solution = program.solve(self._seconds_left())
            self.work += program.work
            if solution is None:
                return None
            shifts = columns.shifts(solution)
            apart = shifts.take(rows.second, axis=0) - shifts.take(rows.first, axis=0)
            left = width + np.einsum("ij,ij->i", apart, rows.normal)
            excess = np.where(has_excess, solution[excess_column], 0)
            broken = np.flatnonzero((left + excess < -TOUCHING / 4) & ~joined)
            if not len(broken):
                return shifts, float(np.maximum(0, solution[columns.first_excess :]).sum())
            joining = broken[np.argsort(left[broken], kind="stable")]
            if len(joining) > len(positions):  # Then only the worst of each pair.
                joining = joining[np.unique(pair[joining], return_index=True)[1]]

    def _program(
        self, positions: np.ndarray, columns: _Columns, step: float, gravity: float
    ) -> LinearProgram:
        """With the bounds on each shift and the rows that tie bodies to the length, but none between bodies."""
        bodies = self.bodies
        travel = np.minimum(step, np.r_[bodies.high - positions, positions - bodies.low]).ravel()
        travel_prices = TRAVEL_PRICE + np.repeat([gravity, -gravity], columns.backward)
        program = LinearProgram(
            cost=np.r_[travel_prices, 1.0, np.full(columns.excesses, OVERLAP_PRICE)],
            lower=np.r_[np.zeros(len(travel)), -step, np.zeros(columns.excesses)],
            upper=np.r_[travel, np.full(1 + columns.excesses, np.inf)],
            tolerance=TOUCHING / 10,
        )
        ends = positions[:, 0] + bodies.reach
        clearance = max(0.0, ends.max()) - ends
        within_end = (clearance < 2 * step) | bodies.trails
        for chosen, sign in ((within_end, 1.0), (bodies.trails, -1.0)):
            along = columns.of_bodies(np.flatnonzero(chosen))[:, 0]
            program.require(
                np.c_[along, along + columns.backward, np.full(len(along), columns.length)],
                sign * np.tile([-1.0, 1.0, 1.0], (len(along), 1)),
                -sign * clearance[chosen],
            )
        return program


def _meeting(boxes_a: np.ndarray, a: np.ndarray, boxes_b: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The places at which box `a` meets box `b`. Boxes are [side, box], which NumPy indexes far faster."""
    (ax0, ay0, ax1, ay1), (bx0, by0, bx1, by1) = boxes_a, boxes_b
    across = np.flatnonzero((ax0[a] < bx1[b]) & (bx0[b] < ax1[a]))
    a, b = a[across], b[across]
    return across[(ay0[a] < by1[b]) & (by0[b] < ay1[a])]

"""Closes the gaps that the raster left in a lattice, by linear programming on its three vectors.

As in compaction, each close pair of convex pieces keeps to its sides of a separating edge.
"""

from dataclasses import replace

import numpy as np

from gpunest.geometry.convex import Pieces
from gpunest.geometry.linear_program import LinearProgram
from gpunest.geometry.simplification import simplified_outward
from gpunest.kernels.gaps import gap_finder
from gpunest.model.rigid import matrix
from gpunest.search.core import Search
from gpunest.search.engines.exact.pieces import Outlines
from gpunest.search.engines.lattices.lattice import Lattice, steps_within

UNITS_ACROSS_PART = 32
SIMPLIFY = 0.01  # In those units.
STEP = 0.7  # The most that a vector changes in a round.
REACH = 12 * STEP  # From which a neighbour can come to touch in a round.
ROUNDS = 8
WORTHWHILE = 1e-4  # A round that gains a smaller share of the area is the last.
TOLERANCE = 1e-9


class Tightener:
    def __init__(self, search: Search, kind: int) -> None:
        self._search = search
        self._unit = float(search.job.sizes[kind]) / UNITS_ACROSS_PART
        outlines = Outlines(search.job, self._unit, lambda shape: simplified_outward(shape, SIMPLIFY))
        self._pieces = outlines.spaced(kind)

    def tightened(self, lattice: Lattice, keeps_level: bool) -> Lattice | None:
        """None if its parts overlap. With `keeps_level`, rows stay along x."""
        members = [self._pieces.transformed(matrix(*turn)) for turn in lattice.turns]
        pieces = Pieces.joined(members)
        find_gaps = gap_finder(self._search.backend, pieces.corners(), pieces.starts)
        boxes = pieces.boxes().reshape(len(members), -1, 4)
        partner = np.zeros(2) if lattice.partner is None else lattice.partner
        vectors = np.array([lattice.along, lattice.across, partner]) / self._unit
        travel = np.full((3, 2), STEP)
        travel[0, 1] *= not keeps_level
        for _ in range(ROUNDS):
            first, second, weights = _encounters(boxes, vectors)
            gaps = find_gaps(first, second, weights @ vectors)
            change, gain = self._best_change(vectors, weights, gaps, travel)
            if change is None:
                return None
            vectors += change
            if gain < WORTHWHILE:
                break
        along, across, partner = vectors * self._unit
        return replace(lattice, along=along, across=across, partner=partner if len(members) > 1 else None)

    def _best_change(
        self, vectors: np.ndarray, weights: np.ndarray, gaps: np.ndarray, travel: np.ndarray
    ) -> tuple[np.ndarray | None, float]:
        """The change of the vectors that takes most off the cell's area, and that as a share."""
        (along_x, along_y), (across_x, across_y), _ = vectors
        area = along_x * across_y - along_y * across_x
        slope = np.array([across_y, -across_x, -along_y, along_x, 0, 0]) / area
        values = (weights[:, :, None] * gaps[:, None, :2]).reshape(-1, 6)
        binding = gaps[:, 2] < np.abs(values) @ travel.ravel()
        program = LinearProgram(slope * UNITS_ACROSS_PART, -travel.ravel(), travel.ravel(), TOLERANCE)
        program.require(np.tile(np.arange(6), (binding.sum(), 1)), values[binding], -gaps[binding, 2])
        change = program.solve(self._search.budget.real_seconds_left)
        return (None, 0.0) if change is None else (change.reshape(3, 2), -float(slope @ change))


def _encounters(boxes: np.ndarray, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pieces of one part and of its neighbours that may meet, and each neighbour's place in the vectors."""
    low, high = boxes[..., :2].min(axis=1), boxes[..., 2:].max(axis=1)
    found = []
    for member, theirs in enumerate(boxes):
        start = member * vectors[2]
        nearest, farthest = low[0] - high[member] - start, high[0] - low[member] - start
        for along, across in steps_within(vectors[:2], nearest - REACH, farthest + REACH):
            if member == 0 and (across, along) <= (0, 0):  # Itself, or the opposite of another.
                continue
            weight = np.array([along, across, member])
            shifted = theirs + np.tile(weight @ vectors, 2)
            apart = np.maximum(boxes[0, :, None, :2] - shifted[:, 2:], shifted[:, :2] - boxes[0, :, None, 2:])
            ours, other = np.nonzero(apart.max(axis=2) < STEP * np.abs(weight).sum())
            found.append((ours, other + member * len(theirs), np.tile(weight, (len(ours), 1))))
    first, second, weights = map(np.concatenate, zip(*found))
    return first, second, weights

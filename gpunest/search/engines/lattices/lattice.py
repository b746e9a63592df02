"""A lattice of one kind, alone or in pairs with its half turn."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpunest.geometry.rings import spread
from gpunest.geometry.turns import Turn
from gpunest.model.rigid import matrix


@dataclass(frozen=True)
class Lattice:
    """A part lies at every whole combination of `along` and `across`, and its half turn `partner` from there."""

    turn: Turn
    along: np.ndarray  # From a part to the next in its row.
    across: np.ndarray  # From a row to the next.
    partner: np.ndarray | None

    @property
    def turns(self) -> list[Turn]:
        opposite = Turn((self.turn.angle + 180) % 360, self.turn.mirror)
        return [self.turn] if self.partner is None else [self.turn, opposite]

    @property
    def area_per_part(self) -> float:
        return abs(float(np.linalg.det([self.along, self.across]))) / len(self.turns)

    def turned(self, degrees: float) -> "Lattice":
        rotation = matrix(degrees)
        turn = Turn((self.turn.angle + degrees) % 360, self.turn.mirror)
        partner = None if self.partner is None else rotation @ self.partner
        return Lattice(turn, rotation @ self.along, rotation @ self.across, partner)

    def with_level_rows(self) -> list["Lattice"]:
        """Turned so that rows run along x, for each direction in which parts are neighbours."""
        short, long = self.along, self.across
        while True:  # Gauss's reduction.
            long = long - round(long @ short / (short @ short)) * short
            if long @ long >= short @ short * (1 - 1e-9):
                break
            short, long = long, short
        third = long - math.copysign(1, long @ short) * short
        return [
            replace(self, along=along, across=across).turned(-math.degrees(math.atan2(along[1], along[0])))
            for along, across in ((short, long), (long, short), (third, short))
        ]


def steps_within(basis: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """[point, along and across]: the whole combinations of two vectors that lie in a box."""
    corners = np.array([low, high, (low[0], high[1]), (high[0], low[1])]) @ np.linalg.inv(basis)
    rows = np.arange(np.floor(corners[:, 1].min()), np.ceil(corners[:, 1].max()) + 1)
    # Row by row, since a slanted lattice has far more points around the box than in it.
    first, last = np.full(len(rows), corners[:, 0].min()), np.full(len(rows), corners[:, 0].max())
    for axis in np.flatnonzero(np.abs(basis[0]) > 1e-9 * np.abs(basis[0]).max()):
        ends = (np.array([[low[axis]], [high[axis]]]) - rows * basis[1, axis]) / basis[0, axis]
        first, last = np.maximum(first, ends.min(axis=0)), np.minimum(last, ends.max(axis=0))
    row, place = spread(np.maximum(0, np.ceil(last) - np.floor(first) + 1).astype(int))
    steps = np.c_[np.floor(first)[row] + place, rows[row]]
    points = steps @ basis
    return steps[((low <= points) & (points <= high)).all(axis=1)]

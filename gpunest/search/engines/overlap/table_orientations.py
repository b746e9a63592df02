"""The orientations of pair tables. Those that differ by whole turn steps can share their tables."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpunest.geometry.turns import Turn, turn_matrices
from gpunest.model.rigid import matrices
from gpunest.search.core import Job, Layout
from gpunest.search.engines.overlap.orientations import Orientations

TURN_STEPS = (1, 2, 4, 6, 8, 12, 16, 24, 36, 48, 72, 120, 180, 360)


class Reference(NamedTuple):
    """A kind in one orientation. Its other orientations are whole turn steps from it."""

    kind: int
    turn: Turn


class TableOrientations(Orientations):
    def __init__(self, job: Job, cell: float, angles: int) -> None:
        turns = [
            sorted(kind.turns(angles), key=lambda turn: (turn.mirror, turn.angle % 360)) for kind in job.kinds
        ]
        super().__init__(job, cell, turns)
        self.angles = angles
        self.has_all_angles = all(kind.angle_count <= angles for kind in job.kinds)
        keys = zip(self.kind.tolist(), self.angle.tolist(), self.mirror.tolist())
        self._known = {key: orientation for orientation, key in enumerate(keys)}
        self.steps = min(TURN_STEPS, key=lambda steps: len(self._lattice(steps)[0]) ** 2 * (steps + 0.1))
        firsts, self.reference, self.turn = self._lattice(self.steps)
        offsets = self.angle[firsts] - self.turn[firsts] * 360 / self.steps
        self.references = [
            Reference(self.kind[orientation], Turn(angle, self.mirror[orientation]))
            for orientation, angle in zip(firsts, offsets)
        ]

    def _lattice(self, steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """With `steps` turns to the circle: an orientation of each reference, and the reference and turn of each."""
        exact = self.angle * steps / 360
        turn = np.floor(exact + 1e-6)
        key = (2 * self.kind + self.mirror) * 10**6 + np.rint((exact - turn) * 10**5).astype(np.int64)
        _, firsts, reference = np.unique(key, return_index=True, return_inverse=True)
        return firsts, reference, turn.astype(int) % steps

    def _matched(self, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
        turns = map(Turn, layout.angle.tolist(), layout.mirror.tolist())
        return np.array(list(map(self.nearest, layout.kind.tolist(), turns)), int), np.zeros(len(layout.kind))

    def nearest(self, kind: int, turn: Turn) -> int:
        """The orientation that is most like the kind in that orientation."""
        if (kind, *turn) not in self._known:
            orientations = self.of_kind(kind)
            points = (
                self._from_centroid[kind]
                @ np.r_[
                    turn_matrices([turn]), matrices(self.angle[orientations], self.mirror[orientations])
                ].mT
            )
            compass = np.exp(2j * np.pi * np.arange(24) / 24)
            reach = (points @ np.array([compass.real, compass.imag])).max(axis=1)
            self._known[kind, *turn] = int(orientations[np.abs(reach[1:] - reach[0]).sum(axis=1).argmin()])
        return self._known[kind, *turn]

    @cached_property
    def _from_centroid(self) -> list[np.ndarray]:
        return [kind.hull - centroid for kind, centroid in zip(self.job.kinds, self._centroids)]

"""The oriented shapes that the overlap search may use, and the way between layouts and its poses."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from gpunest.geometry.turns import Turn, turn_matrices
from gpunest.kernels.source import record
from gpunest.model.rigid import matrices
from gpunest.search.job import Job
from gpunest.search.layout import Layout

TURN_STEPS = (1, 2, 4, 6, 8, 12, 16, 24, 36, 48, 72, 120, 180, 360)


class Draft(NamedTuple):
    """A layout in the making. Its parts may overlap."""

    poses: np.ndarray
    stocks: tuple[int, ...]
    length: float  # Of the last room, in cells.


class Base(NamedTuple):
    """A kind in one orientation. Its other forms are whole turn steps from it."""

    kind: int
    turn: Turn


class Forms:
    """Arrays with an element for each form, kind by kind. Lengths are in cells."""

    def __init__(self, job: Job, cell: float, angles: int) -> None:
        self.job, self.cell = job, cell
        turns = [
            sorted(kind.turns(angles), key=lambda turn: (turn.mirror, turn.angle % 360)) for kind in job.kinds
        ]
        self.counts = np.array([len(options) for options in turns])
        self.first = self.counts.cumsum() - self.counts
        self.kind = np.repeat(np.arange(len(turns)), self.counts)
        self.angle, self.mirror = (
            np.array(values) for values in zip(*(t for options in turns for t in options))
        )
        # Forms turn about a point near the centroid, on the grid so that exact fits land on nodes.
        self.pivots = np.rint(shapely.get_coordinates(shapely.centroid([k.shape for k in job.kinds])) / cell)
        self._pivot = np.einsum("nij,nj->ni", matrices(self.angle, self.mirror), self.pivots[self.kind])
        bounds = np.concatenate([kind.bounds(options) for kind, options in zip(job.kinds, turns)])
        self.box = bounds / cell - np.tile(self._pivot, 2)
        self.extent = self.box[:, 2:] - self.box[:, :2]
        self._known = {
            key: form
            for form, key in enumerate(zip(*(a.tolist() for a in (self.kind, self.angle, self.mirror))))
        }

        self.steps = min(TURN_STEPS, key=lambda steps: len(self._lattice(steps)[0]) ** 2 * (steps + 0.1))
        firsts, self.base, self.turn = self._lattice(self.steps)
        offsets = self.angle[firsts] - self.turn[firsts] * 360 / self.steps
        self.bases = [
            Base(self.kind[form], Turn(angle, self.mirror[form])) for form, angle in zip(firsts, offsets)
        ]

    def _lattice(self, steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """With `steps` turn steps to the circle: a form of each base, and each form's base and turn."""
        exact = self.angle * steps / 360
        turn = np.floor(exact + 1e-6)
        key = (2 * self.kind + self.mirror) * 10**6 + np.rint((exact - turn) * 10**5).astype(np.int64)
        _, firsts, base = np.unique(key, return_index=True, return_inverse=True)
        return firsts, base, turn.astype(int) % steps

    def of_kind(self, kind: int) -> np.ndarray:
        return np.arange(self.first[kind], self.first[kind] + self.counts[kind])

    def nearest(self, kind: int, turn: Turn) -> int:
        """The form that is most like the kind in that orientation."""
        if (kind, *turn) not in self._known:
            forms = self.of_kind(kind)
            points = (
                self._from_centroid[kind]
                @ np.r_[turn_matrices([turn]), matrices(self.angle[forms], self.mirror[forms])].mT
            )
            compass = np.exp(2j * np.pi * np.arange(24) / 24)
            reach = (points @ np.array([compass.real, compass.imag])).max(axis=1)
            self._known[kind, *turn] = int(forms[np.abs(reach[1:] - reach[0]).sum(axis=1).argmin()])
        return self._known[kind, *turn]

    @cached_property
    def _from_centroid(self) -> list[np.ndarray]:
        return [kind.hull - shapely.get_coordinates(kind.shape.centroid) for kind in self.job.kinds]

    def draft(self, layout: Layout) -> Draft:
        poses = np.zeros(len(layout.kind), record("Pose"))
        turns = map(Turn, layout.angle.tolist(), layout.mirror.tolist())
        poses["form"] = form = np.array(list(map(self.nearest, layout.kind.tolist(), turns)), int)
        # A form that only looks the same, by a symmetry, is matched at the centroid.
        centre = self._centroids[layout.kind]
        shift = np.einsum(
            "nij,nj->ni",
            matrices(layout.angle, layout.mirror) - matrices(self.angle[form], self.mirror[form]),
            centre,
        )
        poses["x"], poses["y"] = ((layout.position + shift) / self.cell + self._pivot[form]).T
        poses["room"] = layout.sheet
        return Draft(poses, layout.stocks, layout.length / self.cell)

    @cached_property
    def _centroids(self) -> np.ndarray:
        return shapely.get_coordinates(shapely.centroid([kind.shape for kind in self.job.kinds]))

    def layout(self, draft: Draft) -> Layout:
        poses, form = draft.poses, draft.poses["form"]
        position = (np.c_[poses["x"], poses["y"]] - self._pivot[form]) * self.cell
        sheet, length = poses["room"].astype(int), draft.length * self.cell
        return Layout(
            self.kind[form], self.angle[form], self.mirror[form], position, sheet, draft.stocks, length
        )

    def rooms(self, draft: Draft) -> np.ndarray:
        """[room, width and height]"""
        stocks = self.job.stocks
        rooms = np.array([(stocks[stock].width, stocks[stock].height) for stock in draft.stocks]) / self.cell
        rooms[-1, 0] = min(rooms[-1, 0], draft.length)
        return rooms

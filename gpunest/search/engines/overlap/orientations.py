"""The oriented shapes that the overlap search may use, and the way between layouts and its poses."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import shapely

from gpunest.geometry.rings import spread
from gpunest.geometry.turns import Turn
from gpunest.kernels.source import record
from gpunest.model.rigid import matrices
from gpunest.search.core import Budget, Job, Layout

MOST_LISTED_ANGLES = 72


class Candidate(NamedTuple):
    """A layout in the making. Its parts may overlap."""

    poses: np.ndarray
    stocks: tuple[int, ...]
    lengths: np.ndarray  # Of the rooms, in cells. A room is a sheet, the strip, or a slice of either.


class Orientations(ABC):
    """Arrays with an element for each orientation, kind by kind. Lengths are in cells."""

    def __init__(self, job: Job, cell: float, turns: list[list[Turn]]) -> None:
        self.job, self.cell = job, cell
        self.counts = np.array([len(options) for options in turns])
        self.first = self.counts.cumsum() - self.counts
        self.kind = np.repeat(np.arange(len(turns)), self.counts)
        self.angle = np.array([turn.angle for options in turns for turn in options], float)
        self.mirror = np.array([turn.mirror for options in turns for turn in options])
        self._centroids = shapely.get_coordinates(shapely.centroid([kind.shape for kind in job.kinds]))
        # Orientations turn about a point near the centroid, on the grid so that exact fits land on nodes.
        self.pivots = np.rint(self._centroids / cell)
        pivots = _turned(self.pivots[self.kind], self.angle, self.mirror)
        self.box = job.turned_boxes(self.kind, self.angle, self.mirror) / cell - np.tile(pivots, 2)
        self.extent = self.box[:, 2:] - self.box[:, :2]

    @abstractmethod
    def _matched(self, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
        """The orientation and the tilt that are most like each part's orientation."""

    def of_kind(self, kind: int) -> np.ndarray:
        return np.arange(self.first[kind], self.first[kind] + self.counts[kind])

    def candidate(self, layout: Layout) -> Candidate:
        poses = np.zeros(len(layout.kind), record("Pose"))
        poses["orientation"], poses["tilt"] = self._matched(layout)
        poses["room"] = layout.sheet
        angle, mirror = self._angles(poses), self.mirror[poses["orientation"]]
        # An orientation that only looks the same, by a symmetry, is matched at the centroid.
        centroids = self._centroids[layout.kind]
        centres = layout.position + _turned(centroids, layout.angle, layout.mirror)
        to_pivots = _turned(self.pivots[layout.kind] * self.cell - centroids, angle, mirror)
        poses["x"], poses["y"] = (centres + to_pivots).T / self.cell
        lengths = np.r_[self.full_lengths(layout.stocks[:-1]), layout.length / self.cell]
        return Candidate(poses, layout.stocks, lengths)

    def full_lengths(self, stocks: tuple[int, ...]) -> np.ndarray:
        return np.array([self.job.stocks[stock].width for stock in stocks]) / self.cell

    def layout(self, candidate: Candidate) -> Layout:
        poses = candidate.poses
        kind, angle, mirror = (
            self.kind[poses["orientation"]],
            self._angles(poses),
            self.mirror[poses["orientation"]],
        )
        position = (np.c_[poses["x"], poses["y"]] - _turned(self.pivots[kind], angle, mirror)) * self.cell
        sheet, length = poses["room"].astype(int), candidate.lengths[-1] * self.cell
        return Layout(kind, angle, mirror, position, sheet, candidate.stocks, length)

    def boxes(self, poses: np.ndarray) -> np.ndarray:
        """Around each pose's reference point."""
        boxes = self.box.take(poses["orientation"], axis=0)
        if len(rows := poses["tilt"].nonzero()[0]):
            orientation, angle = poses["orientation"][rows], self._angles(poses[rows])
            kind, mirror = self.kind[orientation], self.mirror[orientation]
            pivots = _turned(self.pivots[kind], angle, mirror)
            boxes[rows] = self.job.turned_boxes(kind, angle, mirror) / self.cell - np.tile(pivots, 2)
        return boxes

    def rooms(self, candidate: Candidate) -> np.ndarray:
        """[room, width and height]"""
        heights = [self.job.stocks[stock].height / self.cell for stock in candidate.stocks]
        return np.array([candidate.lengths, heights]).T

    def kinds(self, candidate: Candidate) -> np.ndarray:
        return self.kind[candidate.poses["orientation"]]

    def _angles(self, poses: np.ndarray) -> np.ndarray:
        return self.angle[poses["orientation"]] + np.degrees(2 * np.arctan(poses["tilt"].astype(float)))


class TiltingOrientations(Orientations):
    """A few orientations of each kind. A pose reaches any angle between them by its tilt."""

    def __init__(self, job: Job, cell: float, budget: Budget) -> None:
        turns = []
        for kind in job.kinds:
            budget.check()
            turns.append(kind.turns_all_round(MOST_LISTED_ANGLES))
        super().__init__(job, cell, turns)

    def _matched(self, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
        counts = self.counts[layout.kind]
        part, place = spread(counts)
        orientation = self.first[layout.kind][part] + place
        rest = (layout.angle[part] - self.angle[orientation] + 180) % 360 - 180
        apart = np.abs(rest) + 360 * (layout.mirror[part] != self.mirror[orientation])
        best = np.lexsort((apart, part))[counts.cumsum() - counts]
        tilt = np.tan(np.radians(rest[best]) / 2)
        return orientation[best], np.where(np.abs(tilt) < 1e-9, 0, tilt)


def _turned(points: np.ndarray, angles: np.ndarray, mirrors: np.ndarray) -> np.ndarray:
    return np.einsum("nij,nj->ni", matrices(angles, mirrors), points)

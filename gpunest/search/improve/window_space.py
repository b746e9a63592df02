"""A window in the overlap search's terms: its rooms and its pinned bodies, and the way back to exact geometry."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpunest.kernels.separator import AT_END, AT_START
from gpunest.search.exact.jams import Jam
from gpunest.search.exact.repair import Repairer, Site
from gpunest.search.improve.windows import Outcome, Window
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.orientations import Candidate

REPAIR_ROUNDS = 4


class Trial(NamedTuple):
    """The free parts of a window, and the lengths of its rooms in cells."""

    poses: np.ndarray
    lengths: np.ndarray
    waiting: np.ndarray


class WindowSpace:
    def __init__(self, job: Job, engine: Engine, layout: Layout, window: Window) -> None:
        self._job, self._orientations, self._window = job, engine.orientations, window
        cell = engine.orientations.cell
        self._stocks = tuple(layout.stocks[one.sheet] for one in window.slices)
        self.heights = np.array([job.stocks[stock].height for stock in self._stocks]) / cell
        self._at_start, self._at_end = self._local(layout, "at_start"), self._local(layout, "at_end")
        free = engine.orientations.candidate(self._local(layout, "free")).poses
        self.first = Trial(free, np.array([one.length for one in window.slices]) / cell, window.waiting)
        self._pinned = self._pinned_poses(engine)
        self.least = self._least_lengths()
        self.most_bodies = len(free) + len(self._pinned) + len(window.waiting)

    def _local(self, layout: Layout, role: str) -> Layout:
        """The parts of one role, with each slice as a sheet."""
        rows = [getattr(one, role) for one in self._window.slices]
        parts = layout.subset(np.concatenate(rows))
        room = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        starts = np.array([(one.start, 0) for one in self._window.slices])
        return replace(parts, position=parts.position - starts[room], sheet=room, stocks=self._stocks)

    def _pinned_poses(self, engine: Engine) -> np.ndarray:
        slices = self._window.slices
        at_start, at_end = (
            self._orientations.candidate(self._at_start).poses,
            self._orientations.candidate(self._at_end).poses,
        )
        at_start["pin"] = AT_START
        at_end["pin"] = np.array([AT_END if one.shrinks else AT_START for one in slices])[at_end["room"]]
        obstacles = engine.obstacle_poses(self._stocks)
        obstacles["x"] -= np.array([one.start for one in slices])[obstacles["room"]] / self._orientations.cell
        return np.concatenate([at_start, at_end, obstacles])

    def _least_lengths(self) -> np.ndarray:
        """The parts that are pinned to one end of a slice must not pass its other end."""
        lengths = self.first.lengths * self._orientations.cell
        least = np.zeros(len(lengths))
        np.maximum.at(least, self._at_start.sheet, self._job.placed_boxes(self._at_start)[:, 2])
        room = self._at_end.sheet
        np.maximum.at(least, room, lengths[room] - self._job.placed_boxes(self._at_end)[:, 0])
        shrinks = [one.shrinks for one in self._window.slices]
        return np.where(shrinks, np.minimum(least, lengths), lengths) / self._orientations.cell

    def bodies(self, trial: Trial) -> np.ndarray:
        """The poses of the free parts, and then those of the pinned bodies."""
        pinned = self._pinned.copy()
        moving = pinned["pin"] == AT_END
        pinned["x"][moving] += (trial.lengths - self.first.lengths)[pinned["room"][moving]]
        return np.concatenate([trial.poses, pinned])

    def closed_up(self, trial: Trial) -> Trial:
        """A tail that shrinks ends where its parts do."""
        ends = self.least.copy()
        np.maximum.at(
            ends, trial.poses["room"], trial.poses["x"] + self._orientations.boxes(trial.poses)[:, 2]
        )
        is_tail = [one.is_tail for one in self._window.slices]
        return trial._replace(lengths=np.where(is_tail, np.minimum(ends, trial.lengths), trial.lengths))

    def candidate(self, trial: Trial) -> Candidate:
        return Candidate(trial.poses, self._stocks, 0)

    def rooms(self, trial: Trial) -> np.ndarray:
        return np.c_[trial.lengths, self.heights]

    def repaired(self, trial: Trial, repairer: Repairer) -> tuple[Outcome | None, Jam | None]:
        """The exact outcome, or else what jams."""
        parts, cell = self._orientations.layout(self.candidate(trial)), self._orientations.cell
        lengths = trial.lengths * cell
        for room, one in enumerate(self._window.slices):
            rows = np.flatnonzero(parts.sheet == room)
            at_end = self._at_end.subset(self._at_end.sheet == room)
            at_end.position[:, 0] += lengths[room] - one.length
            site = Site(
                self._stocks[room],
                start=one.start,
                length=lengths[room],
                least_length=self.least[room] * cell if one.shrinks else None,
                at_start=self._at_start.subset(self._at_start.sheet == room),
                at_end=at_end,
            )
            repair = repairer.repair_site(parts.subset(rows), site, REPAIR_ROUNDS)
            if repair.positions is None:
                return None, repair.jam and repair.jam._replace(rows=rows[repair.jam.rows])
            parts.position[rows], lengths[room] = repair.positions, repair.length
        return Outcome(self._window, parts, lengths), None

"""A window in the overlap search's terms: its rooms and its pinned bodies, and the way back to exact geometry."""

from typing import NamedTuple

import numpy as np

from gpunest.kernels.backend import as_bytes, copy_of
from gpunest.kernels.separator import AT_END, AT_START
from gpunest.search.core.objective import shortfall
from gpunest.search.engines.exact.jams import Jam
from gpunest.search.engines.exact.repair import Repairer, Site
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.engines.overlap.orientations import Candidate
from gpunest.search.engines.windows.dividing import Outcome, Window


class Score(NamedTuple):
    """A window's share of the objective."""

    shortfall: tuple[float, ...]
    cost: float
    length: float


class Repair(NamedTuple):
    outcome: Outcome | None
    jam: Jam | None  # If that is why there is none.
    work: float


class Space:
    def __init__(self, engine: Engine, window: Window) -> None:
        self.engine, self.orientations, self.window = engine, engine.orientations, window
        self._job, self._cell = engine.orientations.job, engine.orientations.cell
        slices = window.slices
        self.fills = len(window.waiting) > 0
        self.starts = np.array([one.start for one in slices]) / self._cell
        self.shrinks = np.array([one.shrinks for one in slices])
        self.is_tail = np.array([one.is_tail for one in slices])
        # A whole sheet may be dropped or traded. One that is free, or has pins, is better used than saved.
        stocks = [self._job.stocks[stock] for stock in window.free.stocks]
        has_prices = any(stock.cost for stock in self._job.stocks)
        is_worth_saving = [
            one.cost > 0 if has_prices else one.sheet is not None and one.slot is None for one in stocks
        ]
        self.may_go = self.is_tail & (self.starts == 0) & is_worth_saving
        lengths = np.array([one.length for one in slices])
        self.first_length = float(lengths.sum())
        self.first = self.candidate(Outcome(window, window.free, lengths))
        self.first_score = self.score(Outcome(window, window.free, lengths))
        self._counts = self._job.counts_of(np.r_[window.free.kind, window.waiting])
        self._pinned = self._pinned_poses()
        self.least = np.where(
            self.shrinks, np.minimum(self._least_lengths(), self.first.lengths), self.first.lengths
        )
        self._obstacles: dict[tuple[int, ...], np.ndarray] = {}
        new_obstacles = max((len(self._job.stocks[stock].obstacles) for stock in window.spares), default=0)
        self.most_bodies = len(self.bodies(self.first)) + len(window.waiting) + new_obstacles

    def _pinned_poses(self) -> np.ndarray:
        at_start = self.orientations.candidate(self.window.at_start).poses
        at_end = self.orientations.candidate(self.window.at_end).poses
        at_start["pin"] = AT_START
        at_end["pin"] = np.where(self.shrinks, AT_END, AT_START)[at_end["room"]]
        return np.concatenate([at_start, at_end])

    def _least_lengths(self) -> np.ndarray:
        """By the area of the parts, and by their widths. Pinned ones must not pass the slice's other end."""
        job, window, orientations = self._job, self.window, self.orientations
        lengths, heights = orientations.rooms(self.first).T
        areas = self.areas(self.first)
        least = (job.areas[window.free.kind].sum() / self._cell**2 - (areas.sum() - areas)) / heights
        widths = np.minimum.reduceat(orientations.extent[:, 0], orientations.first)[window.free.kind]
        if len(widths):
            least = np.maximum(least, widths.max() if len(lengths) == 1 else widths.min())
        room = window.at_end.sheet
        np.maximum.at(least, window.at_start.sheet, job.placed_boxes(window.at_start)[:, 2] / self._cell)
        np.maximum.at(least, room, lengths[room] - job.placed_boxes(window.at_end)[:, 0] / self._cell)
        return np.maximum(least, 0)

    def areas(self, candidate: Candidate) -> np.ndarray:
        """The most that parts can cover of each room."""
        sheets = np.array([self._job.stocks[stock].area for stock in candidate.stocks]) / self._cell**2
        return np.minimum(sheets, self.orientations.rooms(candidate).prod(axis=1))

    def waiting(self, candidate: Candidate) -> np.ndarray:
        counts = self._counts - self._job.counts_of(self.orientations.kinds(candidate))
        return np.repeat(np.arange(len(counts)), counts)

    def bodies(self, candidate: Candidate) -> np.ndarray:
        """The poses of the free parts, then those of the pinned parts, and then the obstacles'."""
        if candidate.stocks not in self._obstacles:
            obstacles = self._obstacles[candidate.stocks] = self.engine.obstacle_poses(candidate.stocks)
            obstacles["x"] -= self.starts[obstacles["room"]]
        if not len(self._pinned) + len(self._obstacles[candidate.stocks]):
            return candidate.poses
        pinned = copy_of(self._pinned)
        moving = pinned["pin"] == AT_END
        pinned["x"][moving] += (candidate.lengths - self.first.lengths)[pinned["room"][moving]]
        groups = candidate.poses, pinned, self._obstacles[candidate.stocks]
        return np.concatenate([as_bytes(np.ascontiguousarray(poses)) for poses in groups]).view(pinned.dtype)

    def closed_up(self, candidate: Candidate) -> Candidate:
        """A tail that shrinks ends where its parts do."""
        poses, ends = candidate.poses, self.least.copy()
        np.maximum.at(ends, poses["room"], poses["x"] + self.orientations.boxes(poses)[:, 2])
        return candidate._replace(
            lengths=np.where(self.is_tail, np.minimum(ends, candidate.lengths), candidate.lengths)
        )

    def candidate(self, outcome: Outcome) -> Candidate:
        return self.orientations.candidate(outcome.parts)._replace(lengths=outcome.lengths / self._cell)

    def score(self, outcome: Outcome) -> Score:
        parts = outcome.parts
        is_used = np.bincount(parts.sheet, minlength=len(parts.stocks)) > 0
        cost = self._job.stock_worths[list(parts.stocks)] @ (is_used & self.may_go)
        return Score(shortfall(self._job, parts.kind), round(cost, 12), outcome.lengths @ self.shrinks)

    def repaired(
        self, candidate: Candidate, repairer: Repairer, rounds: int, longest: float = np.inf
    ) -> Repair:
        """It gives up early on an outcome whose score would be longer than `longest`."""
        parts, lengths, work = self.orientations.layout(candidate), candidate.lengths * self._cell, 0.0
        for room, one in enumerate(self.window.slices):
            rows = np.flatnonzero(parts.sheet == room)
            at_start, at_end = (
                pins.subset(pins.sheet == room) for pins in (self.window.at_start, self.window.at_end)
            )
            at_end.position[:, 0] += lengths[room] - one.length
            least = self.least[room] * self._cell if one.shrinks else None
            site = Site(candidate.stocks[room], one.start, lengths[room], least, at_start, at_end)
            repair = repairer.repair_site(parts.subset(rows), site, rounds, longest)
            work += repair.work
            if repair.positions is None:
                return Repair(None, repair.jam and repair.jam._replace(rows=rows[repair.jam.rows]), work)
            may_grow = (
                self._job.is_strip or one.is_tail
            )  # A sheet may have no room for what a slice pushes along.
            if repair.length > one.length + 1e-9 * self._job.height and not may_grow:
                return Repair(None, None, work)
            parts.position[rows], lengths[room] = repair.positions, repair.length
        return Repair(Outcome(self.window, parts, lengths), None, work)

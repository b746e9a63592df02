"""Ways to change a candidate before it is separated again. All of them leave its parts inside their rooms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpunest.search.overlap.orientations import Candidate, Orientations

FIT = 1e-3  # Cells, as in the kernel.
END_SHARE = 0.1  # Of a room's length, which counts as its end.
END_RATE = 0.3  # How often a whole layout is cut there.


class Disturber:
    def __init__(self, orientations: Orientations, random: np.random.Generator) -> None:
        self._orientations, self._random = orientations, random

    def cut(self, length: float, end_rate: float) -> float:
        """A random place along a room. Parts that are squeezed at its end leave for gaps all over the layout."""
        span = END_SHARE if self._random.random() < end_rate else 1
        return length * (1 - span * self._random.random())

    def shortened(self, candidate: Candidate, length: float) -> Candidate | None:
        """Cut the last room at a random place, and push what lies beyond the cut inward."""
        poses = candidate.poses.copy()
        beyond = (poses["room"] == len(candidate.stocks) - 1) & (
            poses["x"] > self.cut(candidate.length, END_RATE)
        )
        poses["x"][beyond] -= candidate.length - length
        return self.contained(Candidate(poses, candidate.stocks, length))

    def without_last_sheet(self, candidate: Candidate) -> Candidate | None:
        """Scatter its parts over the other sheets, of which the emptiest becomes the last."""
        poses, count = candidate.poses.copy(), len(candidate.stocks) - 1
        areas = self._orientations.job.areas[self._orientations.kind[poses["orientation"]]]
        used = np.bincount(poses["room"], areas, count + 1)[:count] / [
            self._orientations.job.stocks[s].area for s in candidate.stocks[:count]
        ]
        order = np.argsort(-used, kind="stable")
        evicted = poses["room"] == count
        poses["room"] = np.append(order.argsort(), 0)[poses["room"]]
        whole = self.at_full_length(Candidate(poses, tuple(candidate.stocks[sheet] for sheet in order), 0))
        self._scatter(poses, np.flatnonzero(evicted), self._orientations.rooms(whole))
        return self.contained(whole)

    def restocked(self, candidate: Candidate, sheet: int, stock: int) -> Candidate | None:
        """Put one sheet's parts on a sheet of another type, which becomes the last."""
        old, new = (
            self._orientations.job.stocks[candidate.stocks[sheet]],
            self._orientations.job.stocks[stock],
        )
        poses = candidate.poses.copy()
        mine = poses["room"] == sheet
        poses["x"][mine] *= min(
            1,
            new.width
            / (
                candidate.length * self._orientations.cell
                if sheet == len(candidate.stocks) - 1
                else old.width
            ),
        )
        poses["y"][mine] *= min(1, new.height / old.height)
        poses["room"] = np.where(mine, len(candidate.stocks) - 1, poses["room"] - (poses["room"] > sheet))
        stocks = (*candidate.stocks[:sheet], *candidate.stocks[sheet + 1 :], stock)
        return self.contained(self.at_full_length(Candidate(poses, stocks, 0)))

    def exchanged(self, candidate: Candidate, added: Sequence[int], removed: np.ndarray) -> Candidate | None:
        whole = self.at_full_length(candidate)
        poses = self.with_exchange(candidate.poses, added, removed, self._orientations.rooms(whole))
        return self.contained(whole._replace(poses=poses))

    def with_exchange(
        self, poses: np.ndarray, added: Any, removed: np.ndarray, rooms: np.ndarray
    ) -> np.ndarray:
        """With a copy of each of some kinds, where the removed parts were or else anywhere. It may stick out."""
        new = np.zeros(len(added), poses.dtype)
        new["orientation"] = self._orientations.first[added] + self._random.integers(
            self._orientations.counts[added]
        )
        self._scatter(new, np.arange(len(new)), rooms)
        for name in ("x", "y", "room"):
            new[name][: len(removed)] = poses[name][removed[: len(new)]]
        return np.concatenate([np.delete(poses, removed), new])

    def at_full_length(self, candidate: Candidate) -> Candidate:
        return candidate._replace(
            length=self._orientations.job.stocks[candidate.stocks[-1]].width / self._orientations.cell
        )

    def _scatter(self, poses: np.ndarray, rows: np.ndarray, rooms: np.ndarray) -> None:
        room = self._random.integers(len(rooms), size=len(rows))
        x, y = (rooms[room] * self._random.random((len(rows), 2))).T
        poses["room"][rows], poses["x"][rows], poses["y"][rows] = room, x, y

    def swapped(self, candidate: Candidate, rooms: np.ndarray | None = None) -> Candidate:
        """Exchange two large parts of different kinds."""
        poses = candidate.poses.copy()
        kinds = self._orientations.kind[poses["orientation"]]
        picks = self._random.integers(len(poses), size=(16, 3))
        picks = picks[np.arange(16), self._orientations.job.sizes[kinds[picks]].argmax(axis=1)]
        pair = [picks[0], picks[(kinds[picks] != kinds[picks[0]]).argmax() or 1]]
        for name in ("x", "y", "room"):
            poses[name][pair] = poses[name][pair[::-1]]
        return self.contained(candidate._replace(poses=poses), rooms) or candidate

    def shuffled(self, candidate: Candidate, swaps: int) -> Candidate:
        for _ in range(swaps if len(candidate.poses) else 0):
            candidate = self.swapped(candidate)
        return candidate

    def contained(self, candidate: Candidate, rooms: np.ndarray | None = None) -> Candidate | None:
        """Turn or move the parts that are too large for their rooms, and push all inside. In place."""
        orientations, poses = self._orientations, candidate.poses
        rooms = orientations.rooms(candidate) if rooms is None else rooms
        box = orientations.boxes(poses)
        too_large = (box[:, 2:] - box[:, :2] > rooms[poses["room"]] + FIT).any(axis=1)
        for part in np.flatnonzero(too_large):
            options = orientations.of_kind(orientations.kind[poses["orientation"][part]])
            orientation, room = np.nonzero((orientations.extent[options, None] <= rooms + FIT).all(axis=2))
            if not len(orientation):
                return None
            staying = np.flatnonzero(room == poses["room"][part])
            choice = self._random.choice(staying if len(staying) else len(orientation))
            poses["orientation"][part], poses["room"][part] = options[orientation[choice]], room[choice]
            poses["tilt"][part], box[part] = 0, orientations.box[poses["orientation"][part]]
        room = rooms[poses["room"]]
        for axis, name in enumerate("xy"):
            poses[name] = np.maximum(np.minimum(poses[name], room[:, axis] - box[:, 2 + axis]), -box[:, axis])
        return candidate

"""Ways to change a candidate before it is separated again. Each gives None if a part then fits in no room."""

from collections.abc import Sequence

import numpy as np

from gpunest.kernels.backend import copy_of
from gpunest.search.engines.overlap.orientations import Candidate, Orientations

FIT = 1e-3  # Cells, as in the kernel.
END_SHARE = 0.1  # Of a room's length, which counts as its end.


class Changer:
    def __init__(self, orientations: Orientations, random: np.random.Generator) -> None:
        self._orientations, self._random = orientations, random

    def resized(self, candidate: Candidate, lengths: np.ndarray, end_rate: float = 0.0) -> Candidate | None:
        """Each room is cut, and what lies beyond moves with its end.

        At `end_rate` the cut is near that end, whose parts then leave for gaps all over the layout.
        """
        span = END_SHARE if self._random.random() < end_rate else 1
        cuts = candidate.lengths * (1 - span * self._random.random(len(lengths)))
        poses = copy_of(candidate.poses)
        x, room = poses["x"], poses["room"].astype(np.intp)
        x += np.where(x > cuts[room], (lengths - candidate.lengths)[room], 0)
        return self.contained(Candidate(poses, candidate.stocks, lengths))

    def emptied(self, candidate: Candidate, room: int) -> Candidate | None:
        """The room has no length, and its parts are scattered over the others."""
        emptied = Candidate(candidate.poses.copy(), candidate.stocks, candidate.lengths.copy())
        emptied.lengths[room] = 0
        self._scatter(emptied, np.flatnonzero(emptied.poses["room"] == room))
        return self.contained(emptied)

    def restocked(self, candidate: Candidate, room: int, stock: int) -> Candidate | None:
        """The room is a whole sheet of another type."""
        stocks = (*candidate.stocks[:room], stock, *candidate.stocks[room + 1 :])
        restocked = Candidate(candidate.poses.copy(), stocks, candidate.lengths.copy())
        restocked.lengths[room] = self._orientations.full_lengths(stocks)[room]
        scales = self._orientations.rooms(restocked)[room] / self._orientations.rooms(candidate)[room]
        for name, scale in zip("xy", scales):
            restocked.poses[name][restocked.poses["room"] == room] *= min(1, scale)
        return self.contained(restocked)

    def exchanged(
        self,
        candidate: Candidate,
        added: Sequence[int] | np.ndarray,
        removed: Sequence[int] | np.ndarray = (),
    ) -> Candidate | None:
        """With a copy of each of some kinds, where the removed rows were or else anywhere."""
        orientations, poses, removed = self._orientations, candidate.poses, np.array(removed, int)
        new = np.zeros(len(added), poses.dtype)
        new["orientation"] = orientations.first[added] + self._random.integers(orientations.counts[added])
        self._scatter(candidate._replace(poses=new), np.arange(len(new)))
        for name in ("x", "y", "room"):
            new[name][: len(removed)] = poses[name][removed[: len(new)]]
        return self.contained(candidate._replace(poses=np.concatenate([np.delete(poses, removed), new])))

    def swapped(self, candidate: Candidate) -> Candidate:
        """Two large parts of different kinds change places, if they can."""
        poses, kinds = copy_of(candidate.poses), self._orientations.kinds(candidate)
        picks = self._random.integers(len(poses), size=(16, 3))
        picks = picks[np.arange(16), self._orientations.job.sizes[kinds[picks]].argmax(axis=1)]
        pair = [picks[0], picks[(kinds[picks] != kinds[picks[0]]).argmax() or 1]]
        for name in ("x", "y", "room"):
            poses[name][pair] = poses[name][pair[::-1]]
        return self.contained(candidate._replace(poses=poses)) or candidate

    def contained(self, candidate: Candidate) -> Candidate | None:
        """Turn or move the parts that are too large for their rooms, and push all inside. In place."""
        orientations, poses = self._orientations, candidate.poses
        rooms, box = orientations.rooms(candidate), orientations.boxes(poses)
        highest = rooms.take(poses["room"], axis=0) - box[:, 2:]
        for part in dict.fromkeys((highest + box[:, :2] < -FIT).nonzero()[0].tolist()):
            options = orientations.of_kind(orientations.kind[poses["orientation"][part]])
            orientation, room = np.nonzero((orientations.extent[options, None] <= rooms + FIT).all(axis=2))
            if not len(orientation):
                return None
            staying = np.flatnonzero(room == poses["room"][part])
            choice = self._random.choice(staying if len(staying) else len(orientation))
            poses["orientation"][part], poses["room"][part] = options[orientation[choice]], room[choice]
            poses["tilt"][part], box[part] = 0, orientations.box[poses["orientation"][part]]
            highest[part] = rooms[room[choice]] - box[part, 2:]
        for axis, name in enumerate("xy"):
            poses[name] = np.maximum(np.minimum(poses[name], highest[:, axis]), -box[:, axis])
        return candidate

    def _scatter(self, candidate: Candidate, rows: np.ndarray) -> None:
        poses, rooms = candidate.poses, self._orientations.rooms(candidate)
        room = self._random.choice(np.flatnonzero(candidate.lengths), len(rows))
        x, y = (rooms[room] * self._random.random((len(rows), 2))).T
        poses["room"][rows], poses["x"][rows], poses["y"][rows] = room, x, y

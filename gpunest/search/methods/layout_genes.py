"""The operators of `layout-ga`. An individual is a candidate; those of one search all have the same sheets."""

import numpy as np

from gpunest.geometry.rings import spread
from gpunest.kernels.source import record
from gpunest.search.core import Search
from gpunest.search.engines.exact.repair import Repairer
from gpunest.search.engines.overlap.changes import Changer
from gpunest.search.engines.overlap.orientations import Candidate, Orientations

JITTER = 0.15  # Of a typical part.
PUSH = 0.55  # Each of a pair moves by this share of their overlap.


class Breeder:
    def __init__(self, search: Search, orientations: Orientations, repairer: Repairer) -> None:
        self._job, self._random, self._orientations, self._repairer = (
            search.job,
            search.random,
            orientations,
            repairer,
        )
        self._changer = Changer(orientations, search.random)
        self._size = search.job.typical_size / orientations.cell

    def _inside(self, candidate: Candidate, poses: np.ndarray) -> Candidate:
        """Poses are kept in order of kind, so that the copies of two individuals can be paired."""
        poses = poses[np.argsort(self._orientations.kind[poses["orientation"]], kind="stable")]
        return self._changer.contained(candidate._replace(poses=poses)) or candidate

    def on_grid(self, frame: Candidate) -> Candidate:
        """Random parts on a coarse grid in each room; under a shortage of stock, as many as it has cells."""
        orientations, rooms, cells = self._orientations, self._orientations.rooms(frame), []
        everything = len(frame.poses) == len(self._job.copies)
        pitch = np.sqrt(rooms.prod(axis=1).sum() / len(self._job.copies)) if everything else self._size
        for room, size in enumerate(rooms):
            counts = np.maximum(1, np.ceil(size / pitch) if everything else size // pitch).astype(int)
            cells += [(*(np.array(cell) + 0.5) * size / counts, room) for cell in np.ndindex(*counts)]
        kinds = self._random.permutation(self._job.copies)[: len(cells)]
        poses = np.zeros(len(kinds), record("Pose"))
        poses["x"], poses["y"], poses["room"] = self._random.permutation(cells)[: len(kinds)].T
        poses["orientation"] = orientations.first[kinds] + self._random.integers(orientations.counts[kinds])
        return self._inside(frame, poses)

    def _copies(self, poses: np.ndarray) -> np.ndarray:
        kinds = self._orientations.kind[poses["orientation"]]
        return (self._job.counts.cumsum() - self._job.counts)[kinds] + spread(np.bincount(kinds))[1]

    def arithmetic(self, mother: Candidate, father: Candidate) -> Candidate:
        """Each copy that both parents have in one room goes to a point between its two places."""
        poses, share = self._inside(mother, mother.poses).poses.copy(), self._random.random()
        theirs = self._inside(father, father.poses).poses
        _, mine, other = np.intersect1d(self._copies(poses), self._copies(theirs), return_indices=True)
        together = poses["room"][mine] == theirs["room"][other]
        mine, other = mine[together], theirs[other[together]]
        for axis in "xy":
            poses[axis][mine] += share * (other[axis] - poses[axis][mine])
        if share > 0.5:
            poses["orientation"][mine] = other["orientation"]
        return self._inside(mother, poses)

    def geometric(self, mother: Candidate, father: Candidate) -> Candidate:
        """A connected cluster of the father's parts takes the place of the mother's there."""
        if not len(father.poses):
            return mother
        centre, radius = self._random.choice(father.poses), self._size * self._random.uniform(1, 4)

        def distance(poses: np.ndarray) -> np.ndarray:
            return np.hypot(poses["x"] - centre["x"], poses["y"] - centre["y"]) + 1e9 * (
                poses["room"] != centre["room"]
            )

        cluster, away = father.poses[distance(father.poses) < radius], distance(mother.poses)
        # The cluster comes first, then the mother's parts from the farthest in, for as long as copies last.
        poses = np.concatenate([cluster, mother.poses[np.argsort(-away, kind="stable")]])
        kinds = self._orientations.kind[poses["orientation"]]
        used = np.empty(len(poses), int)
        used[np.argsort(kinds, kind="stable")] = spread(np.bincount(kinds))[1]
        wanted = used < self._job.counts[kinds]
        if len(mother.poses) < len(self._job.copies):
            wanted[len(poses) - np.count_nonzero(away < radius) :] = False
        return self._inside(mother, poses[wanted])

    def mutated(self, candidate: Candidate, rate: float) -> Candidate:
        """Jitter, small turns, and pushing a pair apart. A part that was left out may also come in."""
        random, orientations, poses = self._random, self._orientations, candidate.poses.copy()
        missing = np.flatnonzero(self._job.missing(orientations.kind[poses["orientation"]]))
        for part in (
            random.integers(len(poses), size=1 + random.poisson(rate * len(poses))) if len(poses) else ()
        ):
            pose, choice = poses[part], random.integers(3)
            if choice == 0:
                pose["x"], pose["y"] = random.normal([pose["x"], pose["y"]], JITTER * self._size)
            elif choice == 1:
                kind = orientations.kind[pose["orientation"]]
                pose["orientation"] = (
                    orientations.first[kind]
                    + (pose["orientation"] - orientations.first[kind] + random.choice([-1, 1]))
                    % orientations.counts[kind]
                )
            else:
                offsets = poses["x"] - pose["x"] + 1j * (poses["y"] - pose["y"])
                other = np.where(
                    (offsets == 0) | (poses["room"] != pose["room"]), np.inf, np.abs(offsets)
                ).argmin()
                push = JITTER * self._size * np.exp(1j * np.angle(offsets[other])) * np.array([-0.5, 0.5])
                poses["x"][[part, other]] += push.real
                poses["y"][[part, other]] += push.imag
        candidate = self._inside(candidate, poses)
        if len(missing) and random.random() < 0.5:
            return self._changer.exchanged(candidate, [random.choice(missing)]) or candidate
        return candidate

    def repaired(self, candidate: Candidate, moves: int) -> Candidate:
        """A bounded run of small moves along the contact normals that the separating-axis test gives."""
        return self._orientations.candidate(
            self._repairer.pushed_apart(self._orientations.layout(candidate), moves, PUSH)
        )._replace(lengths=candidate.lengths)

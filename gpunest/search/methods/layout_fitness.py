"""The four-term fitness of `layout-ga`, for a whole population on the back end."""

from dataclasses import dataclass

import numpy as np

from gpunest.kernels.source import constant
from gpunest.search.core import Search, within
from gpunest.search.engines.overlap.orientations import Candidate
from gpunest.search.engines.overlap.tables import PairTables

BATCH_PAIRS = 2**22


@dataclass(frozen=True)
class Weights:
    utilisation_weight: float = within(1.0, 0, 1e6)
    overlap_weight: float = within(4.0, 0, 1e6)
    crowding_weight: float = within(0.02, -1e6, 1e6)
    # The paper subtracts alignment, yet calls it desirable: a negative weight rewards it.
    alignment_weight: float = within(-0.02, -1e6, 1e6)
    alpha: float = within(1.0, 0, 10)
    beta: float = within(2.0, 0, 100)  # For each radian.
    near: float = within(1.5, 0, 100)  # Parts are neighbours within this many typical part sizes.


class Scorer:
    def __init__(
        self, search: Search, tables: PairTables, weights: Weights, size: int, candidate: Candidate
    ) -> None:
        self._search, self._tables, self._weights = search, tables, weights
        rooms = len(candidate.stocks)
        bodies = len(search.job.copies) + len(tables.obstacle_poses(candidate.stocks))
        self._teams = max(
            1,
            min(
                size,
                search.backend.memory_budget() // tables.bytes_per_team(bodies, rooms),
                BATCH_PAIRS // bodies**2,
            ),
        )
        self._separator = tables.separator(search.backend, self._teams, bodies, rooms)

    def fitness(self, candidates: list[Candidate]) -> np.ndarray:
        """More is better. Each term is between 0 and 1."""
        weights, batches = self._weights, range(0, len(candidates), self._teams)
        terms = [
            (self._utilisation(batch), self._overlap(batch), *self._neighbourly(batch))
            for batch in (candidates[k : k + self._teams] for k in batches)
        ]
        signs = [
            weights.utilisation_weight,
            -weights.overlap_weight,
            -weights.crowding_weight,
            -weights.alignment_weight,
        ]
        return np.array(signs) @ np.hstack(terms)

    def separated(self, candidate: Candidate, moves: int) -> Candidate:
        """The candidate after a short run of the overlap search."""
        self._load([candidate], moves)
        return candidate._replace(poses=self._separator.best_poses(0)[: len(candidate.poses)])

    def _load(self, candidates: list[Candidate], moves: int) -> None:
        for team in range(self._teams):
            self._separator.rest(team)
        for team, candidate in enumerate(candidates):
            seed = int(self._search.random.integers(2**32))
            self._separator.start(
                team,
                self._tables.with_obstacles(candidate),
                self._tables.orientations.rooms(candidate),
                seed,
                patience=50,
            )
        self._separator.run(moves)

    def _utilisation(self, candidates: list[Candidate]) -> np.ndarray:
        job, orientations, shares = self._search.job, self._tables.orientations, []
        for poses, stocks, _ in candidates:
            values = job.values[orientations.kind[poses["orientation"]]]
            ends = (poses["x"] + orientations.box[poses["orientation"], 2])[poses["room"] == len(stocks) - 1]
            used = (
                sum(job.stocks[stock].area for stock in stocks[:-1])
                + job.stocks[stocks[-1]].height * ends.max(initial=1) * orientations.cell
            )
            complete = len(poses) == len(job.copies)
            shares.append(
                values.sum()
                / ((job.values / job.areas).max() or 1)
                / (used if complete else sum(job.stocks[stock].area for stock in stocks))
            )
        return np.minimum(shares, 1)

    def _overlap(self, candidates: list[Candidate]) -> np.ndarray:
        """The pair fields' total depth, against that of every part lying its own size deep in another."""
        self._load(candidates, 0)
        size = self._search.job.typical_size / self._tables.orientations.cell * constant("DEPTH_UNIT")
        counts = np.maximum(1, [len(candidate.poses) for candidate in candidates])
        return np.minimum(self._separator.attempts["loss"][: len(candidates)] / (counts * size), 1)

    def _neighbourly(self, candidates: list[Candidate]) -> tuple[np.ndarray, np.ndarray]:
        """Crowding and alignment, as means over pairs of neighbours."""
        orientations = self._tables.orientations
        count, size = len(self._search.job.copies), self._search.job.typical_size / orientations.cell
        table = np.zeros((4, len(candidates), count), np.float32)
        table[3] = -1 - np.arange(count)  # An absent part is in a room of its own.
        for row, (poses, _, _) in enumerate(candidates):
            table[:, row, : len(poses)] = (
                poses["x"] / size,
                poses["y"] / size,
                np.radians(orientations.angle[poses["orientation"]] % 360),
                poses["room"],
            )
        with self._search.backend.current():
            return self._pair_means(table)

    def _pair_means(self, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights, count, (xp, _) = self._weights, table.shape[2], self._search.backend.array_library()
        table = xp.asarray(table)
        dx, dy, turn, rooms = (xp.abs(table[k][:, :, None] - table[k][:, None]) for k in range(4))
        distance = xp.sqrt(dx * dx + dy * dy)
        near = (distance < weights.near) & (rooms < 0.5) & (xp.arange(count)[:, None] < xp.arange(count))
        crowding = (0.25 / (distance + 0.25)) ** weights.alpha
        alignment = xp.exp(xp.minimum(turn, 2 * np.pi - turn) * -weights.beta)
        means = xp.stack([(term * near).sum(axis=(1, 2)) for term in (crowding, alignment)]) / xp.maximum(
            near.sum(axis=(1, 2)), 1
        )
        means = means if xp is np else xp.asnumpy(means)
        return means[0], means[1]

"""The four-term fitness of `layout-ga`, for a whole population on the back end."""

from dataclasses import dataclass

import numpy as np

from gpunest.kernels.source import constant
from gpunest.search.overlap.forms import Draft
from gpunest.search.overlap.tables import Atlas
from gpunest.search.run.context import Search
from gpunest.search.run.parameters import within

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
    def __init__(self, search: Search, atlas: Atlas, weights: Weights, size: int, draft: Draft) -> None:
        self._search, self._atlas, self._weights = search, atlas, weights
        bodies, rooms = atlas.capacity(draft)
        self._teams = max(
            1,
            min(
                size,
                search.backend.memory_budget() // atlas.bytes_per_team(bodies),
                BATCH_PAIRS // bodies**2,
            ),
        )
        self._separator = atlas.separator(search.backend, self._teams, bodies, rooms)

    def fitness(self, drafts: list[Draft]) -> np.ndarray:
        """More is better. Each term is between 0 and 1."""
        weights, batches = self._weights, range(0, len(drafts), self._teams)
        terms = [
            (self._utilisation(batch), self._overlap(batch), *self._neighbourly(batch))
            for batch in (drafts[k : k + self._teams] for k in batches)
        ]
        signs = [
            weights.utilisation_weight,
            -weights.overlap_weight,
            -weights.crowding_weight,
            -weights.alignment_weight,
        ]
        return np.array(signs) @ np.hstack(terms)

    def separated(self, draft: Draft, moves: int) -> Draft:
        """The draft after a short run of the overlap search."""
        self._load([draft], moves)
        return draft._replace(poses=self._separator.best_poses(0)[: len(draft.poses)])

    def _load(self, drafts: list[Draft], moves: int) -> None:
        for team in range(self._teams):
            self._separator.rest(team)
        for team, draft in enumerate(drafts):
            seed = int(self._search.random.integers(2**32))
            self._separator.start(
                team, self._atlas.with_obstacles(draft), self._atlas.forms.rooms(draft), seed, 50, 1
            )
        self._separator.run(moves)

    def _utilisation(self, drafts: list[Draft]) -> np.ndarray:
        job, forms, shares = self._search.job, self._atlas.forms, []
        for poses, stocks, _ in drafts:
            values = job.values[forms.kind[poses["form"]]]
            ends = (poses["x"] + forms.box[poses["form"], 2])[poses["room"] == len(stocks) - 1]
            used = (
                sum(job.stocks[stock].area for stock in stocks[:-1])
                + job.stocks[stocks[-1]].height * ends.max(initial=1) * forms.cell
            )
            complete = len(poses) == len(job.copies)
            shares.append(
                values.sum()
                / ((job.values / job.areas).max() or 1)
                / (used if complete else sum(job.stocks[stock].area for stock in stocks))
            )
        return np.minimum(shares, 1)

    def _overlap(self, drafts: list[Draft]) -> np.ndarray:
        """The pair fields' total depth, against that of every part lying its own size deep in another."""
        self._load(drafts, 0)
        size = self._search.job.typical_size / self._atlas.forms.cell * constant("DEPTH_UNIT")
        counts = np.maximum(1, [len(draft.poses) for draft in drafts])
        return np.minimum(self._separator.attempts["loss"][: len(drafts)] / (counts * size), 1)

    def _neighbourly(self, drafts: list[Draft]) -> tuple[np.ndarray, np.ndarray]:
        """Crowding and alignment, as means over pairs of neighbours."""
        forms, weights, (xp, _) = self._atlas.forms, self._weights, self._search.backend.array_library()
        count, size = len(self._search.job.copies), self._search.job.typical_size / forms.cell
        table = np.zeros((4, len(drafts), count), np.float32)
        table[3] = -1 - np.arange(count)  # An absent part is in a room of its own.
        for row, (poses, _, _) in enumerate(drafts):
            table[:, row, : len(poses)] = (
                poses["x"] / size,
                poses["y"] / size,
                np.radians(forms.angle[poses["form"]] % 360),
                poses["room"],
            )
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

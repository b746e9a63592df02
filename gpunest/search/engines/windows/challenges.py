"""Challenges: the candidates that would make a window better, if their overlap could be removed."""

import numpy as np

from gpunest.search.engines.overlap.changes import Changer
from gpunest.search.engines.overlap.orientations import Candidate
from gpunest.search.engines.windows.exchanges import choose_exchange
from gpunest.search.engines.windows.space import Space

LEAST_SLACK = 1e-4  # Cells. Poses are in single precision.


class Challenger:
    def __init__(self, space: Space, random: np.random.Generator, end_rate: float) -> None:
        self._space, self._random, self._end_rate = space, random, end_rate
        self._orientations, self._job = space.orientations, space.orientations.job
        self.changer = Changer(space.orientations, random)
        self._savings = [] if space.fills else self._possible_savings()

    def can_beat(self, best: Candidate) -> bool:
        return bool(self._savings or self._slack(best).any() or len(self._space.waiting(best)))

    def is_saving(self, candidate: Candidate) -> bool:
        """Whether it does without a sheet, or has a cheaper one."""
        return candidate.stocks != self._space.first.stocks or not candidate.lengths.all()

    def shorter(self, start: Candidate, best: Candidate, step: float) -> Candidate | None:
        """The start, in rooms that are shorter than the best's by that share of them all."""
        if not (slack := self._slack(best)).any():
            return None
        ends, lengths = slack.cumsum(), best.lengths.copy()
        room = ends.searchsorted(self._random.random() * ends[-1], side="right")
        lengths[room] -= min(slack[room], step * best.lengths.sum())
        return self.changer.resized(start, lengths, self._end_rate)

    def fuller(self, best: Candidate) -> Candidate | None:
        """With parts that were left out, perhaps in place of some that are worth less."""
        waiting, area = self._space.waiting(best), self._space.areas(best).sum() * self._orientations.cell**2
        exchange = choose_exchange(self._job, self._orientations.kinds(best), waiting, area, self._random)
        return exchange and self.changer.exchanged(best, waiting[exchange.added], exchange.removed)

    def cheaper(self, best: Candidate) -> Candidate | None:
        """Without a sheet, or with a cheaper one. Some large parts change places, as they may lie on the wrong ones."""
        if not self._savings:
            return None
        room, stock = self._savings[self._random.integers(len(self._savings))]
        roomy = self._at_full_length(best)
        changed = (
            self.changer.emptied(roomy, room) if stock is None else self.changer.restocked(roomy, room, stock)
        )
        for _ in range(self._random.integers(3)):
            changed = changed and self.changer.swapped(changed)
        return changed

    def _slack(self, best: Candidate) -> np.ndarray:
        slack = best.lengths - self._space.least
        return np.where(slack > LEAST_SLACK, slack, 0)

    def _at_full_length(self, candidate: Candidate) -> Candidate:
        full = self._orientations.full_lengths(candidate.stocks) - self._space.starts
        return candidate._replace(lengths=np.where(self._space.is_tail, full, candidate.lengths))

    def _possible_savings(self) -> list[tuple[int, int | None]]:
        """The emptiest sheet of each type, with each stock that could take its place, or with None. By area alone."""
        job, space, free = self._job, self._space, self._space.window.free
        if not (space.may_go.any() and len(free.kind)):
            return []
        loads = np.bincount(free.sheet, job.areas[free.kind], len(free.stocks))
        areas = space.areas(self._at_full_length(space.first)) * self._orientations.cell**2
        spare_area = areas.sum() * (1 + 1e-9) - loads.sum()
        emptiest = {
            free.stocks[room]: room
            for room in np.argsort(-loads, kind="stable").tolist()
            if space.may_go[room]
        }
        savings: list[tuple[int, int | None]] = []
        for old, room in emptiest.items():
            if len(areas) > 1 and areas[room] <= spare_area:
                savings.append((room, None))
            for new in space.window.spares:
                is_cheaper = job.stocks[new].cost < job.stocks[old].cost
                if is_cheaper and areas[room] - job.stocks[new].area <= spare_area:
                    savings.append((room, new))
        return savings

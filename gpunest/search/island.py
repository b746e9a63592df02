"""Teams that try to beat the best layout: shorten it, separate it, and make what they find exact."""

import bisect
from dataclasses import dataclass

import numpy as np

from gpunest.kernels.separator import FRESH, RUNNING, SEPARATED, Separator
from gpunest.search.atlas import Atlas
from gpunest.search.context import Search
from gpunest.search.disturb import Disturber
from gpunest.search.forms import Draft
from gpunest.search.job import Layout
from gpunest.search.repair import Repairer

FIRST_STEP = 0.02  # Of the length. It halves at each failure, down to...
EXPLORING_STEP = 0.003
POLISHING_STEP = 0.001
POLISHING_FROM = 0.85  # Of the budget: from then on, small steps from the best layout, without swaps.
PATIENCE = 200
STRIKES = 3
NEAR_MISSES = 40  # Failed attempts that are kept to try again from.
SLOP = 0.001  # A separated layout leads on even if compaction leaves it this much longer than the best.
REPAIR_SHARE = 0.1  # Of the work, for compacting near misses.
REPAIR_ROUNDS = 8
MOVE_WORK = 6  # A move in the compactor's units of work.


@dataclass(frozen=True)
class Lead:
    """The layout to beat. The raster is a little lenient, so it has a mark of its own to beat there."""

    layout: Layout
    draft: Draft
    mark: float  # In cells.


class Island:
    """One thread's share of the population. On a GPU, one island holds all of it."""

    def __init__(self, search: Search, atlas: Atlas, repairer: Repairer, teams: int, lead: Lead) -> None:
        self._search, self._atlas, self._forms, self._repairer = search, atlas, atlas.forms, repairer
        self._random = search.random.spawn(1)[0]
        self._disturb = Disturber(atlas.forms, self._random)
        self._separator = Separator(search.backend, atlas.arguments, teams, len(search.job.copies), 1)
        self._lead, self._step = lead, FIRST_STEP
        self._drafts: dict[int, Draft] = {}
        self._misses: list[tuple[int, Draft]] = []
        self._credit = 0.0
        self.attempts = 0

    def advance(self, lead: Lead, progress: float, moves: int) -> Lead | None:
        """Run one launch against `lead`, and return a better lead if one turns up."""
        separator = self._separator
        if lead is not self._lead:  # Winners replace losers.
            self._lead, self._misses = lead, []
            self._drafts = {team: draft for team, draft in self._drafts.items() if draft.length < lead.mark * (1 - self._step / 2) and self._step == EXPLORING_STEP and False}
        for team in range(len(separator.attempts)):
            if team not in self._drafts:
                self._start(team, progress)
        self._credit += REPAIR_SHARE * MOVE_WORK * separator.run(moves)
        ended = [team for team in self._drafts if separator.attempts["status"][team] not in (FRESH, RUNNING)]
        ended.sort(key=lambda team: separator.attempts["least_loss"][team])
        self.attempts += len(ended)
        found = None
        for rank, team in enumerate(ended):
            draft = self._drafts.pop(team)
            draft = draft._replace(poses=separator.best_poses(team)[: len(draft.poses)])
            separated, loss = separator.attempts["status"][team] == SEPARATED, separator.attempts["least_loss"][team]
            promising = not self._misses or loss < self._misses[0][0] or progress >= POLISHING_FROM
            if found is None and ((separated and rank < 2) or (promising and self._credit > 0)):
                found = self._make_exact(draft, separated)
            if self._step == EXPLORING_STEP and not separated:
                bisect.insort(self._misses, (loss, draft), key=lambda miss: miss[0])
                del self._misses[NEAR_MISSES:]
        if ended and separator.attempts["status"][ended[0]] != SEPARATED:
            self._step = max(EXPLORING_STEP, self._step / 2)
        return found

    def _start(self, team: int, progress: float) -> None:
        lead, draft, patience, strikes = self._lead, None, PATIENCE, STRIKES
        step = self._step
        if progress >= POLISHING_FROM:
            step, patience = POLISHING_STEP * (1.02 - (progress - POLISHING_FROM) / (1 - POLISHING_FROM)), PATIENCE // 2
        elif step > EXPLORING_STEP:
            patience, strikes = PATIENCE // 4, 1
        elif self._misses:
            rank = int(min(0.999, abs(self._random.normal(0, 0.25))) * len(self._misses))
            draft = self._disturb.swapped(self._misses[rank][1])
        least = self._search.job.least_length / self._forms.cell
        draft = draft or self._disturb.shortened(lead.draft, max(least, lead.mark * (1 - step)))
        if draft is None:
            self._step = max(EXPLORING_STEP, self._step / 2)
            return
        self._drafts[team] = draft
        seed = int(self._random.integers(2**32))
        self._separator.start(team, self._atlas.with_obstacles(draft), self._forms.rooms(draft), seed, patience, strikes)

    def _make_exact(self, draft: Draft, separated: bool) -> Lead | None:
        lead = self._lead
        limit = lead.layout.length * (1 + SLOP if separated else 1 - 1e-6)
        exact, work = self._repairer.repair(self._forms.layout(draft), REPAIR_ROUNDS, limit)
        self._credit -= 0 if separated else work
        if exact is None or exact.length >= limit:
            return None
        mark = min(exact.length / self._forms.cell, draft.length if separated else lead.mark)
        best = exact if exact.length < lead.layout.length else lead.layout
        return Lead(best, self._forms.draft(exact), mark)

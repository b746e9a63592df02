"""How a long race is spent: many short climbs from the first layout, of which the better half goes on each round.

A climb soon settles on an arrangement, and seldom leaves it however long it lasts. Arrangements differ by a
point or two of density, so trying many gains more than staying with one.

Time is counted in climbs: one is about what an island needs to cool once, from a poor layout.
"""

import itertools
import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from gpunest.search.improve.challenges import Incumbent
from gpunest.search.job import Job

BOUT_GROWTH = 1.4  # From round to round. Below 2, the early rounds get more of the time.
MOST_ENTRANTS = 256  # With time for more, the bouts grow longer instead.
FIRST_CLIMBS, TOURNAMENT_GROWTH = 2.0, 4  # Without a time limit, tournaments follow each other.


class Entrant:
    """A layout that is being improved. Several threads may post their finds."""

    def __init__(self, job: Job, incumbent: Incumbent) -> None:
        self._job, self.incumbent = job, incumbent
        self._lock = threading.Lock()

    def post(self, found: Incumbent) -> bool:
        """Make a find the incumbent, unless another thread has done better meanwhile."""
        with self._lock:
            if found.rank >= self.incumbent.rank:
                return False
            best = min(found.layout, self.incumbent.layout, key=self._job.rank)
            self.incumbent = replace(found, layout=best)
            return True


class Round(NamedTuple):
    entrants: int
    turns: int  # The bouts that each island has, one after another.
    bout: float  # The length of each.

    @property
    def length(self) -> float:
        return self.turns * self.bout


class Bout(NamedTuple):
    """An island's work on one entrant, in which the search cools once."""

    entrant: Entrant
    progress: float


def rounds_for(climbs: float, islands: int) -> Iterator[Round]:
    """The rounds that fill that much time. A tournament ends with a final, in which all islands share the leader."""
    if math.isinf(climbs):
        for number in itertools.count():
            yield from rounds_for(FIRST_CLIMBS * TOURNAMENT_GROWTH**number, islands)
    fields = (_halvings(entrants, islands) for entrants in range(1, MOST_ENTRANTS + 1))
    affordable = itertools.takewhile(lambda rounds: _length(rounds) <= climbs, fields)
    *_, rounds = _halvings(1, islands), *affordable
    stretch = climbs / _length(rounds)
    for one in rounds:
        yield one._replace(bout=one.bout * stretch)


def _halvings(entrants: int, islands: int) -> list[Round]:
    rounds: list[Round] = []
    while entrants:
        turns = max(1, entrants // islands)
        entrants = min(entrants, turns * islands)
        rounds.append(Round(entrants, turns, BOUT_GROWTH ** len(rounds)))
        entrants //= 2
    return rounds


def _length(rounds: list[Round]) -> float:
    return sum(one.length for one in rounds)


class Tournament:
    """Says what each island works on, and when."""

    def __init__(self, job: Job, first: Incumbent, islands: int, climbs: float) -> None:
        self._job, self._islands = job, islands
        self.leader = Entrant(job, first)  # It takes every find, and those of the GPUs too.
        self._rounds = rounds_for(climbs, islands)
        self._round, self._began = next(self._rounds), 0.0
        self._entrants = self._drawn([])
        self._lock = threading.Lock()

    def bout(self, island: int, elapsed: float) -> Bout:
        with self._lock:
            self._catch_up(elapsed)
            turns = max(0.0, elapsed - self._began) / self._round.bout
            turn = min(int(turns), self._round.turns - 1)
            entrant = self._entrants[(turn * self._islands + island) % len(self._entrants)]
            return Bout(entrant, min(1.0, turns - turn))

    def leaders_bout(self, elapsed: float) -> Bout:
        """For GPUs, whose crews have variety of their own. They stay with the leader, and cool once a round."""
        with self._lock:
            self._catch_up(elapsed)
            return Bout(self.leader, min(1.0, max(0.0, elapsed - self._began) / self._round.length))

    def _catch_up(self, elapsed: float) -> None:
        while elapsed >= self._began + self._round.length and (following := next(self._rounds, None)):
            self._began += self._round.length
            self._round = following
            self._entrants = self._drawn(self._entrants)

    def _drawn(self, earlier: list[Entrant]) -> list[Entrant]:
        """The entrants of the round that begins."""
        count = self._round.entrants
        if count == 1:
            return [self.leader]
        if count < len(earlier):
            return sorted(earlier, key=lambda entrant: entrant.incumbent.rank)[:count]
        return [Entrant(self._job, self.leader.incumbent) for _ in range(count)]

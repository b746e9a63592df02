"""The crews that shorten a race's layout. One works on the incumbent, and its rivals on layouts of their own.

A crew soon settles on an arrangement, however many teams it has. So the teams begin in many small crews,
and fewer of those go on at each cut.
"""

import math

from gpunest.kernels.crews import Posting
from gpunest.search.gpu.crew import Crew
from gpunest.search.gpu.roster import Roster

# From some shares of a round on, the share of the rivals that stays.
CUTS = {0.32: 0.35, 0.56: 0.1, 0.8: 0.0}


class Field:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self.leader = roster.new_crew((0, 0))
        self.rivals: list[Crew] = []
        self._entered = 0

    def enter(self, postings: list[Posting]) -> None:
        """New rivals, in place of any that are left."""
        self._keep(0)
        self._entered = len(postings)
        for posting in postings:
            self.rivals.append(crew := self._roster.new_crew(self.leader.steps))
            crew.post(posting)

    def cut(self, progress: float) -> None:
        share = min((share for start, share in CUTS.items() if progress >= start), default=1.0)
        self._keep(math.ceil(share * self._entered))

    def _keep(self, count: int) -> None:
        self.rivals.sort(key=lambda crew: crew.length)
        for crew in self.rivals[count:]:
            self._roster.dismiss(crew)
        del self.rivals[count:]

    def ahead_of(self, length: float) -> list[Crew]:
        """The crews whose finds may beat an incumbent of that length, the best first."""
        crews = [self.leader, *(crew for crew in self.rivals if crew.length < length)]
        return sorted(crews, key=lambda crew: crew.length)

    def promote(self, crew: Crew) -> None:
        """A rival whose find has become the incumbent changes places with the leader."""
        if crew in self.rivals:
            self.rivals[self.rivals.index(crew)], self.leader = self.leader, crew

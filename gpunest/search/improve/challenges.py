"""The objectives of the overlap search: each says which candidate, once separated, would beat the incumbent."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from gpunest.search.improve.disturb import Disturber
from gpunest.search.improve.exchanges import choose_exchange
from gpunest.search.job.layout import Layout
from gpunest.search.overlap.orientations import Candidate, Orientations

LEAP_RATE = 0.25  # How often a whole sheet is dropped or exchanged, where the areas allow it.
MOST_SWAPS = 3  # In a shuffled leap.


@dataclass(frozen=True)
class Incumbent:
    """The layout to beat. The raster is a little lenient, so it has a length of its own to beat there."""

    layout: Layout
    candidate: Candidate
    major_rank: tuple[float, ...]
    raster_length: float  # In cells.

    @property
    def rank(self) -> tuple[float, ...]:
        return (*self.major_rank, self.raster_length, self.layout.length)


class Challenger:
    def __init__(self, orientations: Orientations, disturb: Disturber, random: np.random.Generator) -> None:
        self._orientations, self._job, self._disturb, self._random = (
            orientations,
            orientations.job,
            disturb,
            random,
        )
        narrowest = np.minimum.reduceat(orientations.extent[:, 0], orientations.first)
        self._narrowest = narrowest[self._job.counts > 0]

    def unbeatable(self, incumbent: Incumbent) -> bool:
        """Whether there is nothing left to try: one sheet, as short as its longest part."""
        layout = incumbent.layout
        alone = (
            len(layout.stocks) == 1
            and not self._job.missing(layout.kind).any()
            and not self._cheaper(incumbent.candidate)
        )
        return alone and layout.length <= self._narrowest.max() * self._orientations.cell * (1 + 1e-9)

    def challenge(self, incumbent: Incumbent, step: float) -> Candidate | None:
        """A candidate that is better than the incumbent by about `step` of all the stock in use."""
        candidate, missing = (
            incumbent.candidate,
            self._job.missing(self._orientations.kind[incumbent.candidate.poses["orientation"]]),
        )
        if missing.any():
            return self._fuller(candidate, missing)
        leaps = self._random.random() < LEAP_RATE
        if leaps and (options := self._cheaper(candidate)):
            return self._disturb.restocked(candidate, *options[self._random.integers(len(options))])
        length = self._length_after(incumbent, step)
        if self._may_drop_a_sheet(candidate) and (leaps or length < self._narrowest.min()):
            return self._disturb.without_last_sheet(candidate)
        return self._disturb.shortened(candidate, max(length, self.least_length(candidate)))

    def renewed(self, miss: Candidate, incumbent: Incumbent, step: float) -> Candidate | None:
        """A challenge that failed, at the present step if it was one to shorten the incumbent."""
        best = incumbent.candidate
        is_alike = miss.stocks == best.stocks and len(miss.poses) == len(best.poses)
        if not is_alike or miss.length >= incumbent.raster_length:
            return miss
        return self._disturb.shortened(
            miss, max(self._length_after(incumbent, step), self.least_length(best))
        )

    def _length_after(self, incumbent: Incumbent, step: float) -> float:
        full = sum(self._job.stocks[stock].width for stock in incumbent.candidate.stocks[:-1])
        return incumbent.raster_length - step * (incumbent.raster_length + full / self._orientations.cell)

    def leap(self, incumbent: Incumbent) -> Candidate | None:
        """A candidate with more parts, or on fewer or cheaper sheets, if the areas allow one."""
        candidate = incumbent.candidate
        missing = self._job.missing(self._orientations.kind[candidate.poses["orientation"]])
        if missing.any():
            return self._fuller(candidate, missing)
        options = self._cheaper(candidate)
        if self._may_drop_a_sheet(candidate) and (not options or self._random.random() < 0.5):
            return self._disturb.without_last_sheet(candidate)
        if options:
            return self._disturb.restocked(candidate, *options[self._random.integers(len(options))])
        return None

    def shuffled_leap(self, incumbent: Incumbent) -> Candidate | None:
        """At times, a leap to fewer or cheaper sheets in which some large parts have changed places.

        Near misses keep the sheets that their large parts began on, and those may be the wrong ones.
        """
        if self._job.is_strip or self._job.missing(incumbent.layout.kind).any():
            return None
        if self._random.random() >= LEAP_RATE or (candidate := self.leap(incumbent)) is None:
            return None
        return self._disturb.shuffled(candidate, int(self._random.integers(MOST_SWAPS + 1)))

    def least_length(self, candidate: Candidate) -> float:
        """Of the last room, in cells, by the parts' area and by their widths."""
        narrowest = self._narrowest.max() if len(candidate.stocks) == 1 else self._narrowest.min()
        return max(self._job.least_length(candidate.stocks) / self._orientations.cell, narrowest)

    def _may_drop_a_sheet(self, candidate: Candidate) -> bool:
        least = self._job.least_length(candidate.stocks) / self._orientations.cell
        return len(candidate.stocks) > 1 and least <= 1e-6

    def _cheaper(self, candidate: Candidate) -> list[tuple[int, int]]:
        """The sheets that could give way to a cheaper type, going by area, and those types."""
        stocks, used = self._job.stocks, Counter(candidate.stocks)
        if len(stocks) == 1:
            return []
        spare = sum(stocks[stock].area for stock in candidate.stocks) - self._job.areas @ self._job.counts
        last_of_type = {stock: sheet for sheet, stock in enumerate(candidate.stocks)}
        return [
            (sheet, new)
            for old, sheet in last_of_type.items()
            for new, stock in enumerate(stocks)
            if stock.cost < stocks[old].cost
            and used[new] < stock.count
            and stocks[old].area - stock.area <= spare * (1 + 1e-9)
        ]

    def _fuller(self, candidate: Candidate, missing: np.ndarray) -> Candidate | None:
        """Add parts that were left out, perhaps in place of some that are worth less."""
        job, random, used = self._job, self._random, Counter(candidate.stocks)
        if unused := [index for index, stock in enumerate(job.stocks) if used[index] < stock.count]:
            return self._on_new_sheet(
                candidate, int(random.choice(np.flatnonzero(missing))), int(random.choice(unused))
            )
        placed = self._orientations.kind[candidate.poses["orientation"]]
        area = sum(job.stocks[stock].area for stock in candidate.stocks)
        waiting = np.repeat(np.arange(len(missing)), missing)
        if (exchange := choose_exchange(job, placed, waiting, area, random)) is None:
            return None
        added, removed = exchange
        return self._disturb.exchanged(candidate, waiting[added].tolist(), removed)

    def _on_new_sheet(self, candidate: Candidate, kind: int, stock: int) -> Candidate | None:
        """Stock is left, so the part was too tight a fit for the decoder's grid."""
        alone = self._disturb.exchanged(Candidate(candidate.poses[:0], (stock,), 0), [kind], np.empty(0, int))
        if alone is None or (candidate.stocks and self._random.random() < 0.5):
            return self._disturb.exchanged(candidate, [kind], np.empty(0, int)) if candidate.stocks else None
        alone.poses["room"] = len(candidate.stocks)
        return Candidate(
            np.concatenate([candidate.poses, alone.poses]), (*candidate.stocks, stock), alone.length
        )

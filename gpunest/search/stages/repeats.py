"""Strips of many copies. Where the demand divides, one block of parts is nested well and then repeated."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core import Job, Layout, Planner, Search, Stage, Stock, within
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.decoder.around import place_again

OFFER_SECONDS = 4e-4  # For each part, between two checks of the whole layout as its blocks improve.


@dataclass(frozen=True)
class Repeats(Stage):
    # Larger blocks lose less at their ends, and are searched less well.
    block_parts: int = within(150, 10, 10**4)

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        job, lanes = search.job, self._lanes(search.job)
        counts, times = self.block(job)
        lane = Stock(math.inf, (job.height + job.spacing) / lanes - job.spacing, job.stocks[0].origin)
        offered_at = search.budget.now()

        def nested(
            counts: np.ndarray, share: float, listener: Callable[[Layout], object] | None = None
        ) -> Layout:
            portion = replace(job.portion(counts), stocks=(lane,))
            block = search.subproblem(portion, share, stacked(portion), listener)
            planner.nest(block)
            assert block.best is not None
            return block.best.of_whole(counts)

        def offer_now_and_then(block: Layout) -> None:
            nonlocal offered_at
            if search.budget.now() > offered_at + OFFER_SECONDS * len(job.copies):
                place_again(search, _assembled(job, [block.of_whole(counts)] * times, lanes))
                offered_at = search.budget.now()

        # A block gets time by the root of its repeats.
        others = max(0.0, len(job.copies) / counts.sum() - times)
        blocks = [nested(counts, 1 / (1 + others / math.sqrt(times)), offer_now_and_then)] * times
        # The parts that hit obstacles join the last blocks, with those that did not divide.
        rests = [
            rest
            for rest in _dealt(job, job.missing(_assembled(job, blocks, lanes).kind), lanes)
            if rest.any()
        ]
        blocks += [nested(rest, 1 / (len(rests) - done)) for done, rest in enumerate(rests)]
        place_again(search, _assembled(job, blocks, lanes))

    def block(self, job: Job) -> tuple[np.ndarray, int]:
        """Its counts, and how often it repeats: never, unless equal blocks can hold half of the job."""
        parts, lanes = len(job.copies), self._lanes(job)

        def whole_blocks(repeats: int) -> int:
            """What does not divide evenly joins a block in each lane, so that it has parts to fit among."""
            return repeats - lanes if (job.counts % repeats).any() or job.obstacles else repeats

        merits = {}
        for repeats in range(max(2, parts // (2 * self.block_parts)), 2 * parts // self.block_parts + 1):
            in_block = job.areas @ (job.counts // repeats) / (job.areas @ job.counts)
            if repeats % lanes == 0 and in_block * whole_blocks(repeats) >= 0.5:
                merits[repeats] = in_block * repeats - 0.1 * abs(math.log(parts / repeats / self.block_parts))
        repeats = max(merits, key=merits.__getitem__, default=0)
        return (job.counts // repeats, whole_blocks(repeats)) if repeats else (job.counts, 0)

    def _lanes(self, job: Job) -> int:
        """A strip is split where a block would be four times higher than long."""
        wanted = round(job.height / (job.typical_size * math.sqrt(self.block_parts)) / 2)
        tallest = max(float(np.hypot(*kind.shape.bounds[2:])) for kind in job.kinds) + job.spacing
        return max(1, min(wanted, int(job.height / tallest), len(job.copies) // self.block_parts))


def _dealt(job: Job, counts: np.ndarray, hands: int) -> list[np.ndarray]:
    """Copies dealt by size, to and fro, so that every hand gets the same mix and about the same area."""
    by_size = np.argsort(-job.areas, kind="stable")
    copies = np.repeat(by_size, counts[by_size])
    place = np.arange(len(copies)) % (2 * hands)
    hand = np.minimum(place, 2 * hands - 1 - place)
    return [np.bincount(copies[hand == index], minlength=len(counts)) for index in range(hands)]


def _assembled(job: Job, blocks: list[Layout], lanes: int) -> Layout:
    """Without the parts that hit obstacles."""
    ends, placed = np.zeros(lanes), []
    for block in blocks:
        lane = int(ends.argmin())
        corner = np.array([ends[lane], lane * (job.height + job.spacing) / lanes])
        placed.append(replace(block, position=block.position + corner))
        ends[lane] += block.length + job.spacing
    return job.tidied(job.clear_of_obstacles(Layout.joined(placed, (0,), 0)))

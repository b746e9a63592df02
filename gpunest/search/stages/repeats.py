"""Strips of many copies. Where the demand divides, one block of parts is nested well and then repeated."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpunest.search.core.budget import OutOfTime
from gpunest.search.core.job import Job
from gpunest.search.core.layout import Layout
from gpunest.search.core.parameters import within
from gpunest.search.core.search import Planner, Search
from gpunest.search.core.stage import Stage
from gpunest.search.core.stock import Stock
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.decoder.around import place_again

OFFER_SECONDS = 4e-4  # For each part, between two checks of the whole layout as its blocks improve.
Block = tuple[np.ndarray, int]  # Its counts, and how often it repeats.


@dataclass(frozen=True)
class Repeats(Stage):
    block_parts: int = within(
        150, 10, 200
    )  # Larger blocks lose less at their ends, and are searched less well.

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        job, lanes = search.job, self._lanes(search.job)
        blocks = self.blocks(job)
        lane = Stock(math.inf, (job.height + job.spacing) / lanes - job.spacing, job.stocks[0].origin)
        jobs = [replace(job.portion(counts), stocks=(lane,)) for counts, _ in blocks]
        layouts, offered_at = [stacked(one) for one in jobs], search.budget.now()

        def offer() -> None:
            whole = _assembled(job, blocks, layouts, lanes)
            place_again(
                replace(search, budget=search.budget.forked(1.0)), job.tidied(job.clear_of_obstacles(whole))
            )

        def improved(index: int, layout: Layout) -> None:
            nonlocal offered_at
            layouts[index] = layout
            if search.budget.now() > offered_at + OFFER_SECONDS * len(job.copies):
                offer()
                offered_at = search.budget.now()

        weights = np.array([math.sqrt(repeats) * (job.areas @ counts) for counts, repeats in blocks])
        for index in reversed(range(len(blocks))):  # The repeated one last, to use whatever time is left.
            share = weights[index] / weights[: index + 1].sum()
            with suppress(OutOfTime):
                search.budget.check()
                planner.nest(search.subproblem(jobs[index], share, layouts[index], partial(improved, index)))
        offer()

    def blocks(self, job: Job) -> list[Block]:
        """None unless equal blocks can hold half of the job."""
        parts, lanes = len(job.copies), self._lanes(job)

        def whole_blocks(repeats: int) -> int:
            """What does not divide evenly joins a block in each lane, so that it has parts to fit among."""
            return repeats - lanes if (job.counts % repeats).any() else repeats

        merits = {}
        for repeats in range(max(2, parts // (2 * self.block_parts)), 2 * parts // self.block_parts + 1):
            covered = job.areas @ (job.counts // repeats) * whole_blocks(repeats) / (job.areas @ job.counts)
            if repeats % lanes == 0 and covered >= 0.5:
                merits[repeats] = covered - 0.1 * abs(math.log(parts / repeats / self.block_parts))
        if not merits:
            return []
        repeats = max(merits, key=merits.__getitem__)
        counts, times = job.counts // repeats, whole_blocks(repeats)
        rest = _dealt(job, job.counts - times * counts, lanes)
        return [(counts, times), *((one, 1) for one in rest if one.any())]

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


def _assembled(job: Job, blocks: list[Block], layouts: list[Layout], lanes: int) -> Layout:
    ends, placed = np.zeros(lanes), []
    for (counts, repeats), layout in zip(blocks, layouts):
        for _ in range(repeats):
            lane = int(ends.argmin())
            corner = np.array([ends[lane], lane * (job.height + job.spacing) / lanes])
            placed.append(replace(layout.of_whole(counts), position=layout.position + corner))
            ends[lane] += layout.length + job.spacing
    return Layout.joined(placed, (0,), float(ends.max()) - job.spacing)

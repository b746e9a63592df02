"""Strips of many parts. They are dealt into blocks, which are nested apart and set end to end.

The overlap search is at its best on a hundred parts or two, and its tables grow with the square of the
shapes. Where the demand allows, the blocks are equal, so that one is nested well and then repeated.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.budget import OutOfTime
from gpunest.search.context import Search
from gpunest.search.job import Job
from gpunest.search.layout import Layout
from gpunest.search.overlap.fields import MOST_BYTES, rough_cost
from gpunest.search.shelves import shelve

WHOLE = 400  # Jobs of up to this many parts are nested whole, unless they have too many shapes.
BLOCK = 150  # Parts. Larger blocks lose less at their ends, and are searched less well.
SMALLEST_BLOCK = 24
LEAST_SECONDS = 0.7  # For a block, on one native core. With less, decoding the whole job does better.
TABLE_SHARE = 0.25  # Of a block's time.
STUBBIEST = 4  # A strip is split into lanes if a block would be this many times higher than long.


@dataclass(frozen=True)
class Division:
    blocks: list[tuple[np.ndarray, int]]  # The counts of each block, and how often it repeats.
    lanes: int


def divide(search: Search) -> Division | None:
    """How to divide the job, or None if it is better nested whole."""
    job = search.job
    size, parts = _affordable_block(search), len(job.copies)
    if (parts <= WHOLE and size >= parts) or size < SMALLEST_BLOCK:
        return None
    side = job.typical_size * math.sqrt(min(size, BLOCK))
    tallest = max(float(np.hypot(*kind.shape.bounds[2:])) for kind in job.kinds) + job.spacing
    lanes = max(
        1, min(int(job.height / side / math.sqrt(STUBBIEST) + 0.5), int(job.height / tallest), parts // BLOCK)
    )
    rest, blocks = job.counts, []
    if repeats := _best_repeats(job, lanes):
        share = job.counts // repeats
        # What does not divide evenly joins one block in each lane, so that it has parts to fit among.
        repeats -= lanes * bool((job.counts % repeats).any())
        blocks, rest = [(share, repeats)], job.counts - repeats * share
    if rest.any():
        largest = min(size, WHOLE if blocks and rest.sum() <= WHOLE else BLOCK)
        count = lanes * math.ceil(rest.sum() / largest / lanes)
        blocks += [(counts, 1) for counts in _dealt(job, rest, count) if counts.any()]
    return Division(blocks, lanes)


def _affordable_block(search: Search) -> float:
    """The most parts in a block whose tables fit the memory cap and its share of the time."""
    job, parts = search.job, len(search.job.copies)
    table_bytes, seconds = rough_cost(job)
    budget = math.inf if search.budget.iterations else search.budget.seconds_left * search.backend.speed
    # A whole job may take coarser tables before it is worth dividing.
    if parts <= WHOLE and table_bytes <= 1.5 * MOST_BYTES and seconds <= 1.5 * TABLE_SHARE * budget:
        return math.inf
    for size in range(WHOLE, 0, -1):
        share = min(1.0, size / len(job.kinds)) ** 2
        blocks = parts / size if len(job.kinds) > size else 2
        if share * table_bytes <= MOST_BYTES / 2 and share * seconds * blocks <= TABLE_SHARE * budget:
            return size if blocks <= 2 or budget >= blocks * LEAST_SECONDS else 0
    return 0


def _best_repeats(job: Job, lanes: int) -> int:
    """The number of equal blocks that covers most of the area at a good size; 0 if none covers half."""
    parts, total = len(job.copies), job.areas @ job.counts

    def merit(repeats: int) -> float:
        covered = (
            job.areas
            @ (job.counts // repeats)
            * (repeats - lanes * bool((job.counts % repeats).any()))
            / total
        )
        return covered - 0.1 * abs(math.log(parts / repeats / BLOCK)) if covered >= 0.5 else -math.inf

    options = [
        count for count in range(max(2, parts // (2 * BLOCK)), 2 * parts // BLOCK + 1) if count % lanes == 0
    ]
    best = max(options, key=merit, default=0)
    return best if best and merit(best) > -math.inf else 0


def _dealt(job: Job, counts: np.ndarray, hands: int) -> list[np.ndarray]:
    """Copies dealt by size, to and fro, so that every block gets the same mix and about the same area."""
    by_size = np.argsort(-job.areas, kind="stable")
    copies = np.repeat(by_size, counts[by_size])
    place = np.arange(len(copies)) % (2 * hands)
    hand = np.minimum(place, 2 * hands - 1 - place)
    return [np.bincount(copies[hand == index], minlength=len(counts)) for index in range(hands)]


def run(
    search: Search, division: Division, construct: Callable[[Search], None], improve: Callable[[Search], None]
) -> None:
    job = search.job
    lane = replace(job.stocks[0], height=(job.height + job.spacing) / division.lanes - job.spacing)
    parts = [replace(job.portion(counts), stocks=(lane,)) for counts, _ in division.blocks]
    layouts = [shelve(part) for part in parts]
    next_offer = 0.0

    def offer_whole(when_due: bool) -> None:
        nonlocal next_offer
        started = time.monotonic()
        if not when_due or (search.budget.iterations is None and started >= next_offer):
            search.offer(_assembled(job, division, layouts, lane.height))
            next_offer = started + 25 * (time.monotonic() - started)  # Verifying it all takes a while.

    def nest_block(index: int, share: float, strategy: Callable[[Search], None]) -> None:
        def improved(layout: Layout) -> None:
            layouts[index] = layout
            offer_whole(when_due=True)

        search.budget.check()
        with suppress(OutOfTime):
            strategy(search.subproblem(parts[index], layouts[index], share, improved))

    weights = np.array([math.sqrt(repeats) * (job.areas @ counts) for counts, repeats in division.blocks])
    try:
        for index in range(len(parts)):
            nest_block(index, 1.0, construct)
        for index in range(len(parts)):
            nest_block(index, weights[index] / weights[index:].sum(), improve)
    finally:
        offer_whole(when_due=False)


def _assembled(job: Job, division: Division, layouts: list[Layout], lane_height: float) -> Layout:
    ends, placed = np.zeros(division.lanes), []
    for (counts, repeats), layout in zip(division.blocks, layouts):
        layout = replace(layout, kind=np.flatnonzero(counts)[layout.kind])
        for _ in range(repeats):
            lane = int(ends.argmin())
            corner = np.array([ends[lane], lane * (lane_height + job.spacing)])
            placed.append(replace(layout, position=layout.position + corner))
            ends[lane] += layout.length + job.spacing
    return Layout.joined(placed, (0,), float(ends.max()) - job.spacing)

"""Strips of many copies. Where the demand divides, one block of parts is nested well and then repeated."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpunest.search.construct.shelves import shelve
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.run.budget import OutOfTime
from gpunest.search.run.context import Search

FEWEST_PARTS = 400  # With fewer, a block gains less time than it loses at its ends.
BLOCK = 150  # Parts. Larger blocks lose less at their ends, and are searched less well.
STUBBIEST = 4  # A strip is split into lanes if a block would be this many times higher than long.
VERIFYING_SHARE = 0.04  # Of the time, for checking the whole layout as its blocks improve.


@dataclass(frozen=True)
class Division:
    blocks: list[tuple[np.ndarray, int]]  # The counts of each block, and how often it repeats.
    lanes: int


def divide(job: Job) -> Division | None:
    """None unless equal blocks can hold half of the job."""
    parts = len(job.copies)
    if not job.is_strip or job.obstacles or parts <= FEWEST_PARTS:
        return None
    side = job.typical_size * math.sqrt(BLOCK)
    tallest = max(float(np.hypot(*kind.shape.bounds[2:])) for kind in job.kinds) + job.spacing
    wanted = round(job.height / side / math.sqrt(STUBBIEST))
    lanes = max(1, min(wanted, int(job.height / tallest), parts // BLOCK))
    if not (repeats := _best_repeats(job, lanes)):
        return None
    share = job.counts // repeats
    # What does not divide evenly joins a block in each lane, so that it has parts to fit among.
    if (job.counts % repeats).any():
        repeats -= lanes
    rest = _dealt(job, job.counts - repeats * share, lanes)
    return Division([(share, repeats), *((counts, 1) for counts in rest if counts.any())], lanes)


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
    """Copies dealt by size, to and fro, so that every hand gets the same mix and about the same area."""
    by_size = np.argsort(-job.areas, kind="stable")
    copies = np.repeat(by_size, counts[by_size])
    place = np.arange(len(copies)) % (2 * hands)
    hand = np.minimum(place, 2 * hands - 1 - place)
    return [np.bincount(copies[hand == index], minlength=len(counts)) for index in range(hands)]


def run(search: Search, division: Division, nest: Callable[[Search], None]) -> None:
    job = search.job
    lane = replace(job.stocks[0], height=(job.height + job.spacing) / division.lanes - job.spacing)
    blocks = [replace(job.portion(counts), stocks=(lane,)) for counts, _ in division.blocks]
    layouts = [shelve(block) for block in blocks]
    next_offer = 0.0

    def improved(index: int, layout: Layout) -> None:
        nonlocal next_offer
        layouts[index], started = layout, time.monotonic()
        if search.budget.iterations is None and started >= next_offer:
            search.offer(_assembled(job, division, layouts, lane.height))
            next_offer = started + (time.monotonic() - started) / VERIFYING_SHARE

    weights = np.array([math.sqrt(repeats) * (job.areas @ counts) for counts, repeats in division.blocks])
    try:
        for index in reversed(range(len(blocks))):  # The repeated one last, to use whatever time is left.
            search.budget.check()
            share = weights[index] / weights[: index + 1].sum()
            with suppress(OutOfTime):
                nest(search.subproblem(blocks[index], layouts[index], share, partial(improved, index)))
    finally:
        search.offer(_assembled(job, division, layouts, lane.height))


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

"""Turns a candidate from a race into the next incumbent."""

from typing import NamedTuple

import numpy as np

from gpunest.search.exact.downsize import downsized
from gpunest.search.exact.jams import Jam
from gpunest.search.exact.repair import Repairer
from gpunest.search.improve.challenges import Incumbent
from gpunest.search.overlap.orientations import Candidate, Orientations

# A separated layout is gone on from even if compaction leaves it this much longer than the best.
SLOP = 0.001
REPAIR_ROUNDS = 8


class Settlement(NamedTuple):
    found: Incumbent | None
    jam: Jam | None  # If that is why nothing was found.
    work: int


def made_exact(
    orientations: Orientations,
    repairer: Repairer,
    incumbent: Incumbent,
    candidate: Candidate,
    separated: bool,
    rounds: int = REPAIR_ROUNDS,
) -> Settlement:
    job, layout = orientations.job, orientations.layout(candidate).without_empty_sheets()
    leaps = job.major_rank(layout.kind, layout.stocks) < incumbent.major_rank
    allowance = (SLOP if separated else -1e-6) * job.length_in_use(incumbent.layout)
    limit = np.inf if leaps else incumbent.layout.length + allowance
    exact, work, jam = repairer.repair(layout, rounds, limit)
    if exact is None or exact.length >= limit:
        return Settlement(None, jam, work)
    exact = downsized(job, exact)
    raster_length = exact.length / orientations.cell
    if not leaps:
        raster_length = min(raster_length, candidate.length if separated else incumbent.raster_length)
    best = min(exact, incumbent.layout, key=job.rank)
    found = Incumbent(
        best, orientations.candidate(exact), job.major_rank(exact.kind, exact.stocks), raster_length
    )
    return Settlement(found, None, work)

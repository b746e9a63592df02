"""Chooses the geometry that the overlap search runs on."""

import numpy as np

from gpunest.geometry.turns import square_shares
from gpunest.search.core import Job, OutOfTime, Search
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.engines.overlap.table_plans import FEWEST_ANGLES, plan_fields
from gpunest.search.engines.overlap.tables import PairTables

FEWEST_STEPS = 48  # To the circle. Coarser tables lose more by their angles than they gain in speed.
SQUARE_SHARE = 0.5  # Parts with this much of their outlines along the axes lose little by quarter turns.


def choose_engine(search: Search, has_pins: bool) -> Engine:
    """Pair tables make quicker moves, so they are taken where memory and time allow.

    A pinned part must keep its very angle, so with pins the tables must have every angle.
    """
    if search.engine and search.engine.serves(search.job):
        return search.engine.for_job(search.job)
    angles = max(kind.angle_count for kind in search.job.kinds)
    fewest_angles = angles
    if not has_pins and angles > FEWEST_ANGLES:
        is_square = square_share(search.job) >= SQUARE_SHARE
        fewest_angles = FEWEST_ANGLES if is_square else min(angles, FEWEST_STEPS)
    for plans, share in plan_fields(search, fewest_angles):
        try:
            engine = PairTables(search.backend, plans, search.budget.time_share(share))
            search.budget.spend(plans.seconds.sum() / search.capacity.speed)
            return engine
        except (MemoryError, OutOfTime):  # CuPy's OutOfMemoryError is one.
            search.backend.release_memory()
    return DistanceFields(search.backend, search.job, search.budget)


def square_share(job: Job) -> float:
    """The share of the parts' outlines that runs along the axes, when they are at rest."""
    shares = [square_shares(kind.shape, np.array(kind.resting[:1]))[0] for kind in job.kinds]
    return float(np.average(shares, weights=[kind.shape.length for kind in job.kinds] * job.counts))

"""Chooses the geometry that the overlap search runs on."""

import numpy as np

from gpunest.geometry.turns import square_shares
from gpunest.search.gpu.pace import gpus_lead
from gpunest.search.job import Job
from gpunest.search.overlap.distance_fields import DistanceFields
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.table_plans import FEWEST_ANGLES, TIME_SHARE, plan_fields
from gpunest.search.overlap.tables import Atlas
from gpunest.search.run.context import Search

FEWEST_STEPS = 48  # To the circle. Coarser tables lose more by their angles than they gain in speed.
SQUARE_SHARE = 0.5  # Parts with this much of their outlines along the axes lose little by quarter turns.
GPU_TIME_SHARE = 0.05  # For tables, while fast GPUs stand idle.


def choose_engine(search: Search, has_pins: bool) -> Engine:
    """Pair tables make quicker moves, so they are taken where memory and time allow.

    A pinned part must keep its very angle, so with pins the tables must have every angle.
    """
    angles = max(kind.angle_count for kind in search.job.kinds)
    fewest_angles = angles
    if not has_pins and angles > FEWEST_ANGLES:
        is_square = square_share(search.job) >= SQUARE_SHARE
        fewest_angles = FEWEST_ANGLES if is_square else min(angles, FEWEST_STEPS)
    plans = plan_fields(search, fewest_angles, GPU_TIME_SHARE if gpus_lead(search) else TIME_SHARE)
    if plans is not None:
        try:
            return Atlas(search.backend, plans, search.budget)
        except MemoryError:  # CuPy's OutOfMemoryError is one.
            search.backend.release_memory()
    return DistanceFields(search.backend, search.job, search.budget)


def square_share(job: Job) -> float:
    """The share of the parts' outlines that runs along the axes, when they are at rest."""
    shares = [square_shares(kind.shape, np.array(kind.resting[:1]))[0] for kind in job.kinds]
    return float(np.average(shares, weights=[kind.shape.length for kind in job.kinds] * job.counts))

"""Chooses the geometry that the overlap search runs on."""

from gpunest.search.overlap.distance_fields import DistanceFields
from gpunest.search.overlap.engine import Engine
from gpunest.search.overlap.table_plans import plan_fields
from gpunest.search.overlap.tables import Atlas
from gpunest.search.run.context import Search

FEWEST_STEPS = 48  # To the circle. Coarser tables lose more by their angles than they gain in speed.


def choose_engine(search: Search, has_pins: bool) -> Engine:
    """Pair tables make quicker moves, so they are taken where memory and time allow.

    A pinned part must keep its very angle, so with pins the tables must have every angle.
    """
    angles = max(kind.angle_count for kind in search.job.kinds)
    plans = plan_fields(search, fewest_angles=angles if has_pins else min(angles, FEWEST_STEPS))
    if plans is not None:
        try:
            return Atlas(search.backend, plans, search.budget)
        except MemoryError:  # CuPy's OutOfMemoryError is one.
            search.backend.release_memory()
    return DistanceFields(search.backend, search.job, search.budget)

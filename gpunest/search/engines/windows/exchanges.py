"""Which parts to take in when not all can be placed, and which to give up for them."""

from typing import NamedTuple

import numpy as np

from gpunest.geometry.rings import spread
from gpunest.search.core import Job

SAMPLES = 96
FAVOUR = 2.0  # Higher draws more of the best parts that wait, and of the worst that are placed.
UPHEAVAL = 0.25  # What it costs to put a part in another's place, against making room for it anew.
NOISE = 0.3  # In an exchange's merit, so that one which has failed is not tried again and again.
CLEARING_RATE = 0.15
SHAPES = np.array([(1, 0), (1, 1), (1, 1), (1, 2), (2, 1), (2, 2)])  # Parts added and removed.


class Exchange(NamedTuple):
    added: np.ndarray  # Rows of the waiting kinds...
    removed: np.ndarray  # ...and of the placed ones.


def choose_exchange(
    job: Job, placed: np.ndarray, waiting: np.ndarray, area: float, random: np.random.Generator
) -> Exchange | None:
    """Of some exchanges that gain value and fit the area, the one that gains most for the room it needs."""
    adds, removes = SHAPES[np.arange(SAMPLES) % len(SHAPES)].T
    added, is_added = _drawn(-job.yields[waiting], adds, random)
    removed, is_removed = _drawn(job.yields[placed], removes, random)
    kinds = np.c_[waiting[added], placed[removed] if len(placed) else removed]
    signs = np.c_[is_added, -1.0 * is_removed]
    # Only the most urgent of the parts count.
    tiers = np.where(signs, job.tiers[kinds], job.tiers.max())
    counted = signs * job.worths[kinds] * (tiers == tiers.min(axis=1, keepdims=True))
    gains = counted.sum(axis=1)
    bulks = signs * job.bulks[kinds]
    effort = np.maximum(bulks.sum(axis=1), 0) + UPHEAVAL * np.maximum(bulks, 0).sum(axis=1)
    fits = (signs * job.areas[kinds]).sum(axis=1) <= area * (1 + 1e-9) - job.areas[placed].sum()
    is_gain = gains > 1e-9 * np.abs(counted).sum(axis=1)
    if random.random() < CLEARING_RATE and (
        clearing := _clearing(job, placed, waiting, added[0, :1], random)
    ):
        return clearing
    if not (options := np.flatnonzero(fits & is_gain)).size:
        return None
    merits = gains[options] / effort[options] * np.exp(random.normal(0, NOISE, len(options)))
    best = options[merits.argmax()]
    return Exchange(added[best, is_added[best]], removed[best, is_removed[best]])


def _clearing(
    job: Job, placed: np.ndarray, waiting: np.ndarray, added: np.ndarray, random: np.random.Generator
) -> Exchange | None:
    """A large part in place of many small ones of a lower yield."""
    kind = waiting[added[0]]
    others = np.flatnonzero(
        (job.yields[placed] < job.yields[kind]) & (job.bulks[placed] < job.bulks[kind] / 2)
    )
    others = others[np.argsort(np.log(job.yields[placed[others]]) + random.normal(0, NOISE / 3, len(others)))]
    lost = job.worths[placed[others]].cumsum()
    others = others[
        (lost < job.worths[kind] * random.uniform(0.6, 1)) & (job.tiers[placed[others]] >= job.tiers[kind])
    ]
    return Exchange(added, others) if len(others) > 2 else None


def _drawn(
    keys: np.ndarray, counts: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of rows, more often those with low keys, and which of each pair are used."""
    if not len(keys):
        return np.zeros((len(counts), 2), int), np.zeros((len(counts), 2), bool)
    order = np.lexsort((random.random(len(keys)), keys))
    rows = order[(random.random((len(counts), 2)) ** FAVOUR * len(keys)).astype(int)]
    return rows, np.c_[counts > 0, (counts > 1) & (rows[:, 0] != rows[:, 1])]


def waiting_order(job: Job, placed: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The kinds of the copies that are left out: those that are best to take in first, but with variety."""
    kinds, copy = spread(job.missing(placed))
    keys = np.log1p(copy) / 8 - np.log(job.yields[kinds]) + random.normal(0, NOISE / 3, len(kinds))
    return kinds[np.lexsort((keys, job.tiers[kinds]))]

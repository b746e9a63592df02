"""Bounding boxes stacked in columns: a poor layout at once, so that every run has one."""

import numpy as np

from gpunest.geometry.turns import Turn
from gpunest.search.job import FIT, Job, Kind, Layout


def _quick_turn(kind: Kind) -> tuple[Turn, np.ndarray]:
    """An orientation and its bounds. As drawn if possible, since that takes no work."""
    bounds = np.array(kind.shape.bounds)
    if (kind.rules.rotations is None or 0 in kind.rules.rotations) and kind.fits(bounds[None]).any():
        return Turn(0.0, False), bounds
    return kind.turns()[0], kind.bounds(kind.turns()[:1])[0]


def shelve(job: Job) -> Layout:
    turns, all_bounds = zip(*map(_quick_turn, job.kinds))
    bounds = np.array(all_bounds)
    sizes = bounds[:, 2:] - bounds[:, :2]
    kinds = job.copies[np.argsort(-sizes[job.copies, 0], kind="stable")]
    corners, x, y, length = [], 0.0, 0.0, 0.0
    for width, height in sizes[kinds].tolist():
        if y and y + height > job.height * (1 + FIT):
            x, y = length + job.spacing, 0.0
        corners.append((x, y))
        y, length = y + height + job.spacing, max(length, x + width)
    angle, mirror = (np.array(values)[kinds] for values in zip(*turns))
    return Layout(kinds, angle, mirror, np.array(corners) - bounds[kinds, :2], np.zeros_like(kinds), (0,), length)

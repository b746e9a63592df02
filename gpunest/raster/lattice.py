"""Finds the unit that a job was drawn in, so that a grid can keep its exact fits."""

import numpy as np


def common_unit(lengths: np.ndarray, smallest: float) -> float | None:
    """The largest length, no less than `smallest`, of which all `lengths` are multiples."""
    lengths = np.unique(np.abs(lengths))
    tolerance = 1e-10 * lengths[-1]
    unit = float(lengths[-1])
    while unit >= smallest:
        rest = np.abs(lengths - unit * np.rint(lengths / unit))
        if rest.max() <= tolerance:
            return unit
        # Euclid's step, then back onto a divisor of the largest length to stop errors from growing.
        a, b = unit, float(rest.max())
        while b > 1e3 * tolerance:
            a, b = b, abs(a - b * round(a / b))
        finer = float(lengths[-1] / round(lengths[-1] / a))
        if finer >= unit:
            return None
        unit = finer
    return None


def aligned_cell(wanted: float, lengths: np.ndarray, finest: float = 0.7) -> float:
    """A cell that divides the lengths' common unit, if that is at least `finest` of the size `wanted`."""
    unit = common_unit(lengths, finest * wanted)
    return wanted if unit is None else unit / max(1, round(unit / wanted))

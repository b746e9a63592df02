"""A job's shapes as convex pieces, in units of cells."""

from collections.abc import Callable

import numpy as np
import shapely

from gpunest.geometry.convex import Pieces, convex_pieces
from gpunest.geometry.simplification import without_small_holes
from gpunest.kernels.source import constant
from gpunest.model.rigid import Shape
from gpunest.search.core import Job


class Outlines:
    """Splits each shape when it is first needed, after `simplify` has had it."""

    def __init__(self, job: Job, cell: float, simplify: Callable[[Shape], Shape]) -> None:
        self._job, self.cell, self._simplify = job, cell, simplify
        self._least_hole = 0.999 * float(job.areas.min()) / cell**2
        self._pieces: dict[int, Pieces] = {}

    def spaced(self, kind: int) -> Pieces:
        """What a part shows to other parts."""
        return self._split(self._job.kinds[kind].spaced)

    def bare(self, kind: int) -> Pieces:
        """What a part shows to obstacles, which carry the margin themselves."""
        return self._split(self._job.kinds[kind].shape)

    def obstacle(self, stock: int, grade: int) -> Pieces:
        return self._split(self._job.stocks[stock].obstacles[grade])

    def _split(self, shape: Shape) -> Pieces:
        if id(shape) not in self._pieces:  # The job keeps the shapes alive.
            scaled = shapely.transform(shape, lambda points: np.divide(points, self.cell))
            if not scaled.is_valid:  # Rounding can close a pinch.
                scaled = scaled.buffer(1e-9, join_style="mitre")
            simple = self._simplify(without_small_holes(scaled, self._least_hole))
            self._pieces[id(shape)] = convex_pieces(simple, constant("MAX_CORNERS"))
        return self._pieces[id(shape)]

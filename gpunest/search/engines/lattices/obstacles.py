"""What is in the way of a lattice."""

import math

import numpy as np
import shapely

from gpunest.geometry.turns import Turn
from gpunest.model.rigid import Shape, all_moved, matrices, moved
from gpunest.raster.masks import rasterise, rasterise_within
from gpunest.search.core import Kind

MOST_CELLS = 2**16


class Obstacle:
    """The raster says quickly, and roughly, where a part would hit it. Exact geometry then decides."""

    def __init__(self, kind: Kind, shape: Shape) -> None:
        self._kind, self._shape = kind, shape
        shapely.prepare(shape)
        self.far_corner = np.maximum(shape.bounds[2:], 0)
        across = math.hypot(*kind.shape.bounds[2:])
        sides = self.far_corner + across
        self._cell = max(across / 32, math.sqrt(sides.prod() / MOST_CELLS))
        self._grid = tuple((32 * np.ceil(sides / self._cell / 32 + 0.1)).astype(int).tolist())
        self._spectrum = np.fft.rfft2(rasterise_within(shape, self._cell, self._grid))
        self._maps: dict[Turn, np.ndarray] = {}

    def may_hit(self, turn: Turn, corners: np.ndarray) -> np.ndarray:
        """For parts whose boxes have these lower left corners."""
        if turn not in self._maps:
            mask = rasterise(moved(self._kind.shape, *turn), self._cell)
            self._maps[turn] = (
                np.fft.irfft2(self._spectrum * np.fft.rfft2(mask, self._grid).conj(), self._grid) > 0.5
            )
        cells = np.rint(np.clip(corners, 0, self.far_corner) / self._cell).astype(int)
        return self._maps[turn][cells[..., 0], cells[..., 1]] & (corners < self.far_corner).all(axis=-1)

    def hits(self, turns: np.ndarray, positions: np.ndarray) -> np.ndarray:
        shapes = np.full(len(turns), self._kind.shape)
        return shapely.intersects(
            self._shape, all_moved(shapes, matrices(turns[:, 0], turns[:, 1]), positions)
        )

"""Closed loops, and which lies in which."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from gpunest.geometry.extents import true_bounds
from gpunest.geometry.simplification import without_small_holes
from gpunest.io.readers.assembly.chains import Chain
from gpunest.io.readers.clipping import filled_area
from gpunest.model.rigid import Shape, polygonal

TINY_LOOP = 0.005  # Of an outline's area. A self-crossing that cuts off more is a fault.
INSIDE = 0.98  # Of a loop's area, for it to count as lying in another.
OUTERMOST = -1


@dataclass(frozen=True, eq=False)
class Loop:
    chain: Chain
    area: Shape

    @property
    def is_flat(self) -> bool:
        return self.area.area <= 1e-7 * self.chain.line.length

    @property
    def is_round(self) -> bool:
        return self.area.length**2 < 4.1 * math.pi * self.area.area

    @property
    def is_rectangle(self) -> bool:
        return self.area.area > 0.999 * self.area.envelope.area

    @property
    def has_square_corners(self) -> bool:
        return self.area.length > 0.9995 * self.area.envelope.length

    @property
    def size(self) -> np.ndarray:
        x0, y0, x1, y1 = self.area.bounds
        return np.array([x1 - x0, y1 - y0])

    @property
    def centre(self) -> np.ndarray:
        return np.reshape(self.area.bounds, (2, 2)).mean(axis=0)

    def repaired(self) -> "Loop":
        return replace(self, area=_main_piece(self.area))

    def bound(self, outside: bool) -> Shape:
        """A polygon that holds the loop's true area, or one that lies within it."""
        trace = self.chain.trace
        x, y = (trace.middle - trace.middle[0]).T
        anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
        area = filled_area(trace.right if anticlockwise == outside else trace.left)
        # A part must fit stock of its own size, so its polygon keeps to the box of its curves.
        if outside and np.abs(np.subtract(area.bounds, self.area.bounds)).max() > 1e-9:
            area = polygonal(area.intersection(shapely.box(*true_bounds(self.chain.curves))))
        return _main_piece(area)


def _main_piece(area: Shape) -> Shape:
    """Without the tiny loops that a self-crossing leaves, inside or out."""
    if area.is_empty or (isinstance(area, shapely.Polygon) and not shapely.get_num_interior_rings(area)):
        return area
    piece = max(shapely.get_parts(area), key=shapely.area)
    return without_small_holes(piece, TINY_LOOP * piece.area)


def is_sound(loop: Loop) -> bool:
    return _main_piece(loop.area).symmetric_difference(loop.area).area <= TINY_LOOP * loop.area.area


def crossings(loop: Loop) -> np.ndarray:
    """The points at which a loop crosses or touches itself."""
    drawn = shapely.Polygon(loop.chain.trace.middle)
    pieces = shapely.get_parts(shapely.union_all(shapely.LineString(drawn.exterior)))
    ends = shapely.get_coordinates(np.r_[shapely.get_point(pieces, 0), shapely.get_point(pieces, -1)])
    points, meeting = np.unique(ends, axis=0, return_counts=True)
    return points[meeting > 2] if (meeting > 2).any() else points[:1]


class LoopTree:
    """Each loop's parent is the smallest loop that holds it. `by_group` keeps different groups apart."""

    def __init__(self, loops: list[Loop], by_group: bool) -> None:
        self.loops, self._by_group = loops, by_group
        self.areas = np.array([loop.area for loop in loops], object)
        self.sizes = shapely.area(self.areas)
        self.largest_first: list[int] = np.argsort(-self.sizes, kind="stable").tolist()
        self.parent = [OUTERMOST] * len(loops)
        self.overlapping: list[tuple[int, int]] = []  # Neither lies in the other.
        shapely.prepare(self.areas)
        self._index = shapely.STRtree(self.areas)
        self._find_parents()
        self.children: dict[int, list[int]] = {index: [] for index in range(OUTERMOST, len(loops))}
        for index, parent in enumerate(self.parent):
            self.children[parent].append(index)

    def _find_parents(self) -> None:
        outer, inner = self._index.query(self.areas, "intersects")
        sizes = self.sizes
        larger = (sizes[outer] > sizes[inner]) | ((sizes[outer] == sizes[inner]) & (outer < inner))
        pairs = zip(outer[larger].tolist(), inner[larger].tolist())
        for a, b in sorted(pairs, key=lambda pair: -sizes[pair[0]]):
            groups = {self.loops[a].chain.group, self.loops[b].chain.group} if self._by_group else {None}
            if len(groups - {None}) == 2:
                continue
            share = self._share(a, self.areas[b])
            if share >= INSIDE:
                self.parent[b] = a
            elif share > 1 - INSIDE and None in groups:
                self.overlapping.append((a, b))

    def _share(self, index: int, geometry: shapely.Geometry) -> float:
        """How much of an area or a line lies in a loop."""
        if self.areas[index].covers(geometry):
            return 1.0
        common = self.areas[index].intersection(geometry)
        return common.area / geometry.area if geometry.area else common.length / geometry.length

    def depth_of(self, geometry: shapely.Geometry, least_share: float = 0.5) -> int:
        """How many loops hold it: an odd number on a part, and an even one in a hole or outside."""
        near = self._index.query(geometry, "intersects")
        return sum(self._share(index, geometry) >= least_share for index in near.tolist())

    def without(self, indices: set[int]) -> "LoopTree":
        if not indices:
            return self
        return LoopTree(
            [loop for index, loop in enumerate(self.loops) if index not in indices], self._by_group
        )

"""Curves that are joined end to end, with their course as a polyline. A stroke is a chain of one curve."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from gpunest.geometry.curves import Trace, trace_all
from gpunest.model.artwork import Curve, Group

EXACT = 1e-6  # Millimetres. Ends this close need no welding.
SAME = 0.05  # Millimetres. Curves further apart are no duplicates, however large the weld.


@dataclass(frozen=True, eq=False)
class Chain:
    curves: tuple[Curve, ...]
    trace: Trace

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.trace.middle)

    @property
    def ends(self) -> np.ndarray:
        return self.trace.middle[[0, -1]]

    @property
    def pen(self) -> tuple[str, str]:
        """Its layer and its colour."""
        return self.curves[0].style.layer, self.curves[0].style.colour

    @cached_property
    def group(self) -> Group | None:
        return Counter(curve.source.group for curve in self.curves).most_common(1)[0][0]

    def curve_at(self, point: np.ndarray) -> Curve:
        if len(self.curves) == 1:
            return self.curves[0]
        lines = [stroke.line for stroke in traced(list(self.curves), SAME)]
        return self.curves[shapely.distance(lines, shapely.Point(point)).argmin()]


def traced(curves: list[Curve], tolerance: float) -> list[Chain]:
    return [Chain((curve,), trace) for curve, trace in zip(curves, trace_all(curves, tolerance))]


def close_pairs(geometries: np.ndarray, distance: float) -> Iterator[tuple[int, int]]:
    first, second = shapely.STRtree(geometries).query(geometries, "dwithin", distance)
    return zip(first[first < second].tolist(), second[first < second].tolist())


def without_duplicates(chains: list[Chain], distance: float) -> tuple[list[Chain], list[Chain]]:
    """The first of all chains that follow one course, whichever way and from whatever start.

    The second list has those of them that were drawn more than once.
    """
    lines = np.array([chain.line for chain in chains], object)
    boxes, lengths = shapely.bounds(lines).reshape(-1, 4), shapely.length(lines)
    original: dict[int, int] = {}
    seen: dict[bytes, int] = {}
    for index, outline in enumerate(shapely.to_wkb(lines)):  # Exact copies first: there may be very many.
        if seen.setdefault(outline, index) != index:
            original[index] = seen[outline]
    rest = np.array([index for index in range(len(chains)) if index not in original], int)
    for a, b in sorted(close_pairs(shapely.points(boxes[rest, :2]), 2 * distance)):
        a, b = int(rest[a]), int(rest[b])
        near = min(distance, 0.2 * lengths[a])
        same_box = a not in original and np.abs(boxes[a] - boxes[b]).max() <= near
        if same_box and lines[a].hausdorff_distance(lines[b]) <= near:
            original[b] = a
    kept = [chain for index, chain in enumerate(chains) if index not in original]
    return kept, [chains[index] for index in set(original.values())]

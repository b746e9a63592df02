"""Sorts what is drawn for a part into its outlines, its holes and its engraving."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from gpunest.geometry.curves import trace_all
from gpunest.geometry.footprints import CURVE_TOLERANCE
from gpunest.io.cutting.once import once_for_each_part
from gpunest.model import Part
from gpunest.model.artwork import Arc, Curve, Entity, Lines, Style

ON_RING = 1e-3  # Of the part's size, or twice the tolerance if that is more: how near a cut curve lies...
MOSTLY = 0.75  # ...along this share of its length. A repaired corner may stray.
SAMPLES = 16
MITRE_LIMIT = 1.5  # It keeps right angles square.


@dataclass(frozen=True)
class Contour:
    """One closed cut: a ring of the part's shape, and the curves that were drawn for it."""

    ring: shapely.LinearRing
    is_hole: bool
    curves: tuple[Curve, ...]

    def offset(self, distance: float, is_mitred: bool) -> list["Contour"]:
        """Moved away from the material. A hole may come apart, or close."""
        style, away = replace(self.curves[0].style, filled=False), -distance if self.is_hole else distance
        area = shapely.Polygon(self.ring)
        area = area.buffer(
            away, quad_segs=16, join_style="mitre" if is_mitred else "round", mitre_limit=MITRE_LIMIT
        )
        rings = [ring for ring in shapely.get_rings(shapely.get_parts(area)) if not ring.is_empty]
        if rings and (circle := self._circle()) and (radius := circle.principal()[0]) + away > 0:
            wider = replace(circle, axes=circle.axes * (radius + away) / radius)
            return [Contour(rings[0], self.is_hole, (Curve((wider,), style),))]
        return [Contour(ring, self.is_hole, (_polyline(ring, style),)) for ring in rings]

    def _circle(self) -> Arc | None:
        arc, *others = (segment for curve in self.curves for segment in curve.segments)
        is_circle = isinstance(arc, Arc) and arc.is_whole and arc.principal()[0] == arc.principal()[1]
        return arc if isinstance(arc, Arc) and is_circle and not others else None


@dataclass(frozen=True)
class Sorted:
    contours: list[Contour]
    engraving: list[Entity]  # All that is no part of a contour.


@once_for_each_part
def sorted_artwork(part: Part) -> Sorted:
    """A part that came from no drawing is cut along its shape."""
    polygons = shapely.get_parts(shapely.orient_polygons(part.shape))
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    is_hole = np.r_[False, np.diff(polygon) == 0].tolist()
    if not part.artwork:
        return Sorted(
            [Contour(ring, hole, (_polyline(ring, Style()),)) for ring, hole in zip(rings, is_hole)], []
        )
    ring_of = _rings_of(part.artwork, rings)
    curves: dict[int, list[Curve]] = {}
    for entity, ring in zip(part.artwork, ring_of):
        if ring >= 0 and isinstance(entity, Curve):
            curves.setdefault(ring, []).append(entity)
    contours = [Contour(rings[ring], is_hole[ring], tuple(drawn)) for ring, drawn in curves.items()]
    return Sorted(contours, [entity for entity, ring in zip(part.artwork, ring_of) if ring < 0])


def _rings_of(artwork: Sequence[Entity], rings: np.ndarray) -> list[int]:
    """For each entity, the ring that it lies along, or -1."""
    rows = [row for row, entity in enumerate(artwork) if isinstance(entity, Curve)]
    found = np.full(len(artwork), -1)
    if rows:
        lines = lines_of([entity for entity in artwork if isinstance(entity, Curve)])
        places = (np.arange(SAMPLES) + 0.5) / SAMPLES
        samples = shapely.line_interpolate_point(lines[:, None], places, normalized=True).ravel()
        size = np.hypot(*np.ptp(np.reshape(shapely.total_bounds(rings), (2, 2)), axis=0))
        reach = max(2 * CURVE_TOLERANCE, ON_RING * size)
        sample, ring = shapely.STRtree(rings).query_nearest(samples, max_distance=reach, all_matches=False)
        pairs, votes = np.unique(np.c_[sample // SAMPLES, ring], axis=0, return_counts=True)
        curve, ring = pairs[votes >= MOSTLY * SAMPLES].T
        found[np.array(rows)[curve]] = ring
    return found.tolist()


def lines_of(curves: Sequence[Curve]) -> np.ndarray:
    """As shapely lines, within the tolerance."""
    return np.array(
        [shapely.LineString(trace.middle) for trace in trace_all(curves, CURVE_TOLERANCE)], object
    )


def _polyline(ring: shapely.LinearRing, style: Style) -> Curve:
    return Curve((Lines(shapely.get_coordinates(ring)),), style)

"""Strokes that run past each other along one line or curve, instead of meeting end to end."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.ops import substring

from gpunest.geometry.splitting import split
from gpunest.io.readers.assembly.chains import Chain, traced


def without_overlaps(strokes: list[Chain], loose_ends: list[np.ndarray], tolerance: float) -> list[Chain]:
    """Each stroke that has a loose end on another is cut back to where that other one ends."""
    strokes = list(strokes)
    index = shapely.STRtree([stroke.line for stroke in strokes])
    for end in loose_ends:
        near = sorted(index.query(shapely.Point(end), "dwithin", _reach(tolerance)).tolist())
        own = next((row for row in near if (strokes[row].ends == end).all(axis=1).any()), None)
        if own is None:
            continue
        others = (strokes[row] for row in near if row != own and strokes[row].pen == strokes[own].pen)
        shorter = (_cut_back(strokes[own], end, other, tolerance) for other in others)
        strokes[own] = next(filter(None, shorter), None) or _without_overrun(strokes[own], tolerance)
    return strokes


def _reach(tolerance: float) -> float:
    """Two polylines of one curve may be this far apart."""
    return 2 * tolerance + 0.01


def _cut_back(stroke: Chain, end: np.ndarray, other: Chain, tolerance: float) -> Chain | None:
    """The stroke without its stretch from `end` to an end of the other, if the other has that stretch too."""
    reach = _reach(tolerance)
    is_first = (stroke.ends[0] == end).all()
    at_end = 0.0 if is_first else stroke.line.length
    for their_end, their_place in zip(other.ends, (0.0, other.line.length)):
        place = stroke.line.project(shapely.Point(their_end))
        if not reach < abs(place - at_end) < stroke.line.length - reach:
            continue
        ours = substring(stroke.line, place, at_end)
        theirs = substring(other.line, their_place, other.line.project(shapely.Point(end)))
        if (
            ours.hausdorff_distance(theirs) <= reach
            and len(halves := split(stroke.curves[0], their_end)) == 2
        ):
            return traced([halves[1] if is_first else halves[0]], tolerance)[0]
    return None


def _without_overrun(stroke: Chain, tolerance: float) -> Chain:
    """A path that goes on past its own start is cut back to it."""
    middle = shapely.get_coordinates(stroke.line.interpolate(0.5, normalized=True))[0]
    halves = traced(split(stroke.curves[0], middle), tolerance)
    if len(halves) < 2:
        return stroke
    head, tail = halves
    if (shorter := _cut_back(tail, tail.ends[1], head, tolerance)) is None:
        return stroke
    segments = head.curves[0].segments + shorter.curves[0].segments
    return traced([replace(stroke.curves[0], segments=segments)], tolerance)[0]

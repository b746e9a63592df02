"""The last check of a cutting file: the curves that it holds, where it holds them.

It shares no footprints with the search, so a fault in those cannot hide here.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.curves import trace_all
from gpunest.geometry.footprints import CURVE_TOLERANCE
from gpunest.geometry.verification import TOUCH
from gpunest.io.writers.scene import Patch, Scene
from gpunest.model import Problem
from gpunest.model.artwork import Curve
from gpunest.model.rigid import all_moved


def check_cuts(scene: Scene, problem: Problem) -> None:
    """Parts with no artwork are cut along their shapes, which have been verified."""
    has_artwork = any(patch.artwork for patch in scene.parts)
    for fault in chain(_faults(scene, problem) if has_artwork else (), _crop_faults(scene, problem)):
        raise InputError(f"not written, because {fault}")


def _crop_faults(scene: Scene, problem: Problem) -> Iterator[str]:
    if not scene.crops:
        return
    slack = CURVE_TOLERANCE + 2 * TOUCH * (scene.bounds[3] - scene.bounds[1])
    lines = shapely.MultiLineString(scene.crops)
    shapes = np.array([patch.shape for patch in scene.parts], object)
    for index in np.flatnonzero(shapely.dwithin(lines, shapes, problem.kerf / 2)):
        if lines.intersects(shapes[index].buffer(problem.kerf / 2 - slack)):
            yield f"a crop line would take material from {_describe(scene.parts[index])}"


def _faults(scene: Scene, problem: Problem) -> Iterator[str]:
    height = scene.bounds[3] - scene.bounds[1]
    slack = CURVE_TOLERANCE + 2 * TOUCH * height  # The curves are checked as chords.
    cuts = _placed_cuts(scene.parts)
    shapely.prepare(cuts)

    stock = shapely.union_all([patch.shape for patch in scene.stock])
    usable = stock.buffer(slack - problem.margin)
    shapely.prepare(usable)
    for index in np.flatnonzero(~shapely.covers(usable, cuts)):
        fault = "is inside the margin" if stock.buffer(slack).covers(cuts[index]) else "leaves the stock"
        yield f"a curve of {_describe(scene.parts[index])} {fault}"

    shapes = np.array([patch.shape for patch in scene.parts], object)
    sheet = _sheet_numbers(shapes, scene)
    reach = shapely.bounds(cuts) + problem.gap * np.array([-1, -1, 1, 1])
    cutting, other = shapely.STRtree(shapes).query(shapely.box(*reach.T))
    neighbours = (cutting != other) & (sheet[cutting] == sheet[other])
    cutting, other = cutting[neighbours], other[neighbours]
    near = shapely.dwithin(cuts[cutting], shapes[other], max(0, problem.gap - slack))
    for a, b in zip(cutting[near], other[near]):
        enters = cuts[a].intersects(shapes[b].buffer(-slack))
        if enters or problem.gap > slack:
            fault = "enters" if enters else f"is closer than {problem.gap:g} to"
            yield f"a curve of {_describe(scene.parts[a])} {fault} {_describe(scene.parts[b])}"


def _placed_cuts(patches: list[Patch]) -> np.ndarray:
    """Each part's curves as lines. Copies are traced once."""
    traced: dict[int, shapely.Geometry] = {}
    for patch in patches:
        if id(patch.artwork) not in traced:
            curves = [entity for entity in patch.artwork if isinstance(entity, Curve)]
            lines = [trace.middle for trace in trace_all(curves, CURVE_TOLERANCE)]
            traced[id(patch.artwork)] = shapely.MultiLineString(lines)
    moves = np.array([patch.move for patch in patches])
    drawn = np.array([traced[id(patch.artwork)] for patch in patches], object)
    placed = all_moved(drawn, moves[:, :, :2], moves[:, :, 2])
    return np.where(shapely.is_empty(placed), shapely.boundary([patch.shape for patch in patches]), placed)


def _sheet_numbers(shapes: np.ndarray, scene: Scene) -> np.ndarray:
    """A cutting file has its sheets in a row. The spacing does not hold from one to the next."""
    starts = [patch.shape.bounds[0] for patch in scene.stock]
    return np.searchsorted(starts, shapely.bounds(shapes)[:, [0, 2]].mean(axis=1))


def _describe(patch: Patch) -> str:
    x, y = patch.shape.representative_point().coords[0]
    return f"{patch.title} near ({x:.6g}, {y:.6g})"

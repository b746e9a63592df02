"""The picture of a drawing as it was read, with rings around the places that the messages name."""

from collections.abc import Sequence

import numpy as np
import shapely

from gpunest.io.readers.findings import Sketch
from gpunest.io.writers.scene import STOCK, Label, Pane, Patch, Scene, arrange
from gpunest.model.checks import plural

FAULT = "#e5322d"
WARNING = "#f2a413"
MARKERS_SHOWN = 300
SKETCHES_SHOWN = 24


def sketch_scene(sketches: Sequence[Sketch], units: str | None = "mm") -> Scene:
    faults = {marker.fault for sketch in sketches for marker in sketch.markers if marker.fault}
    title = f"As drawn: {plural(len(faults), 'fault')} in red, " if faults else "As drawn: "
    drawn = [sketch for sketch in sketches if sketch.curves]
    marked = [sketch for sketch in drawn if sketch.markers] or drawn
    return arrange(f"{title}warnings in amber", [_pane(sketch) for sketch in marked[:SKETCHES_SHOWN]], units)


def _pane(sketch: Sketch) -> Pane:
    points = np.concatenate([curve.hull_points() for curve in sketch.curves])
    low, high = points.min(axis=0), points.max(axis=0)
    radius = max(float((high - low).max()), 1e-3) / 60
    paper = shapely.box(*low - 4 * radius, *high + 4 * radius)
    rings, labels = [], []
    for point, fault in sorted(sketch.markers, key=lambda marker: not marker.fault)[:MARKERS_SHOWN]:
        centre = shapely.Point(point)
        ring = centre.buffer(radius).difference(centre.buffer(0.65 * radius))
        rings.append(Patch(ring, FAULT if fault else WARNING, f"fault {fault}" if fault else "warning"))
        if fault:
            labels.append(Label(str(fault), point[0] + radius, point[1] + radius, 1.6 * radius))
    drawing = Patch(shapely.Polygon(), STOCK, sketch.title, sketch.curves)
    return Pane(sketch.title, Patch(paper, STOCK, sketch.title), [drawing, *rings], labels=labels)

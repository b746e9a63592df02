"""Cutting files in DXF."""

import warnings
from io import StringIO

import numpy as np

from gpunest.errors import InputWarning
from gpunest.io.conventions import CROP_LAYER, NOTES_LAYER, STOCK_LAYER
from gpunest.io.writers.dxf.pen import Pen
from gpunest.io.writers.layout_scene import Layouts, cutting_scene
from gpunest.io.writers.scene import Scene
from gpunest.io.writers.styling import PLAIN, Styling
from gpunest.model import Result
from gpunest.model.artwork import Curve, Lines, Style, Text

_UNITS = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, "yd": 10}


def render(result: Result, styling: Styling, layouts: Layouts | None = None) -> bytes:
    return render_scene(cutting_scene(result, styling, layouts), styling)


def render_scene(scene: Scene, styling: Styling = PLAIN) -> bytes:
    if scene.units and scene.units not in _UNITS:
        warnings.warn(f"DXF has no code for the unit {scene.units}, so the file states none", InputWarning, 2)
    pen = Pen(_UNITS.get(scene.units or "", 0), is_r12=styling.dxf == "r12")
    for patch in scene.stock + scene.areas:
        pen.outline(patch.shape, Style(STOCK_LAYER, "#808080", 8, by_layer=True))
    notes = Style(NOTES_LAYER, "#808080", 8, by_layer=True)
    for label in scene.labels:
        anchor, axes = np.array([label.x, label.y]), 0.7 * label.height * np.eye(2)
        pen.draw(Text(label.text, anchor, axes, notes, (int(label.centred), 0)))
    for entity in [*scene.names, *(entity for cut in scene.cuts for entity in cut.entities)]:
        pen.draw(entity)
    for line in scene.crops:
        pen.draw(Curve((Lines(line),), Style(CROP_LAYER, "#ff7f00", 30, by_layer=True)))
    for patch in [] if scene.cuts else scene.parts:  # A picture, of parts or of a cover.
        if not patch.artwork:
            pen.outline(patch.shape, Style())
        for entity in patch.entities():
            pen.draw(entity)
    x0, y0, x1, y1 = scene.bounds
    pen.document.set_modelspace_vport(1.1 * max(y1 - y0, (x1 - x0) / 1.6), ((x0 + x1) / 2, (y0 + y1) / 2))
    stream = StringIO()
    pen.document.write(stream)
    return (
        pen.document.encode(stream.getvalue())
        if styling.dxf == "r12"
        else stream.getvalue().encode(errors="replace")
    )

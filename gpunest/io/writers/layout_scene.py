"""The scenes of layouts and of part lists."""

from collections.abc import Sequence

import numpy as np
import shapely

from gpunest.io.writers.cut_check import check_cuts
from gpunest.io.writers.scene import STOCK, Label, Pane, Patch, Scene, arrange, colour
from gpunest.model import Part, Placement, Result
from gpunest.model.checks import plural
from gpunest.model.rigid import matrix

OFFCUT = "#d3ecd4"
DEFECT = "#e8a09a"
ZONE = "#f3dfa8"

Layouts = Sequence[Sequence[int]]  # For each pane, the sheets that it stands for.


def _patch(placement: Placement, fill: str) -> Patch:
    move = np.c_[matrix(placement.rotation, placement.mirror), placement.translation]
    return Patch(placement.polygon, fill, placement.part.label, placement.part.artwork, move)


def layout_panes(result: Result, layouts: Layouts | None = None, for_cutting: bool = False) -> list[Pane]:
    fills = {part.id: colour(index) for index, part in enumerate(result.problem.parts)}
    outlines, utilisation, panes = result.outlines, result.utilisation, []
    for sheets in result.layouts if layouts is None else layouts:
        index = sheets[0]
        parts = [
            _patch(placed, fills[placed.part.id]) for placed in result.placements if placed.sheet == index
        ]
        if not result.sheets:
            return [Pane("", Patch(outlines[index], STOCK, "strip"), parts)]
        sheet, (x0, y0, x1, y1) = result.sheets[index], outlines[index].bounds
        caption = f"{name_sheets(sheets)}: {x1 - x0:.6g} x {y1 - y0:.6g}, {utilisation[index]:.1%} used"
        # A cutting file has no captions, but whoever loads it must know the count.
        size = (x1 - x0) / 60
        notes = [Label(name_sheets(sheets), x0, y1 + size, size)] if for_cutting and len(sheets) > 1 else []
        areas = [
            Patch(zone.shape, ZONE if zone.quality > 0 else DEFECT, f"zone of quality {zone.quality:g}")
            for zone in sheet.zones
        ]
        holes = [
            ring for piece in shapely.get_parts(sheet.shape) for ring in piece.interiors if not for_cutting
        ]
        areas += [Patch(shapely.Polygon(ring), DEFECT, "hole") for ring in holes]
        if len(outlines) - 1 in sheets and not for_cutting and (offcut := result.offcut):
            x0, y0, x1, y1 = offcut.shape.bounds
            areas.insert(0, Patch(offcut.shape, OFFCUT, "offcut"))
            caption += f"; offcut {x1 - x0:.5g} x {y1 - y0:.5g}"
        panes.append(Pane(caption, Patch(sheet.shape, STOCK, sheet.label), parts, areas, notes))
    return panes


def name_sheets(sheets: Sequence[int]) -> str:
    if len(sheets) == 1:
        return f"Sheet {sheets[0] + 1}"
    is_run = sheets[-1] - sheets[0] == len(sheets) - 1
    numbers = f"{sheets[0] + 1} to {sheets[-1] + 1}" if is_run else f"from {sheets[0] + 1}"
    return f"Cut {len(sheets)} times (sheets {numbers})"


def count_sheets(result: Result) -> str:
    sheets, layouts = len(result.sheets), len(result.layouts)
    return plural(sheets, "sheet") + f" in {plural(layouts, 'layout')}" * (layouts < sheets)


def layout_title(result: Result) -> str:
    problem, stock = result.problem, count_sheets(result)
    if problem.strip:
        stock = f"{result.length:.6g} x {problem.strip.height:.6g} {problem.units or ''}".strip()
    unplaced = f", {len(result.unplaced)} unplaced" if result.unplaced else ""
    return f"{problem.name[:40]}: {len(result.placements)} parts{unplaced}, {stock}, density {result.density:.2%}"


def layout_scene(result: Result, layouts: Layouts | None = None) -> Scene:
    return arrange(layout_title(result), layout_panes(result, layouts), result.problem.units)


def cutting_scene(result: Result, layouts: Layouts | None = None) -> Scene:
    """What a cutting file holds. There is none unless its curves pass their check."""
    # All sheets by default, since a file that is cut once must give the whole order.
    panes = layout_panes(
        result, layouts or [(sheet,) for sheet in range(len(result.outlines))], for_cutting=True
    )
    scene = arrange("", panes, result.problem.units, for_cutting=True)
    check_cuts(scene, result.problem)
    return scene


def parts_scene(title: str, parts: list[Part], units: str | None) -> Scene:
    panes = []
    for index, part in enumerate(parts):
        x0, y0, x1, y1 = part.shape.bounds
        caption = f"{part.quantity} x {(part.name or part.label)[-28:]}: {x1 - x0:.5g} x {y1 - y0:.5g} {units or ''}"
        patch = Patch(part.shape, colour(index), part.label, part.artwork)
        panes.append(Pane(caption, Patch(part.shape, STOCK, part.label), [patch]))
    return arrange(title, panes, units)

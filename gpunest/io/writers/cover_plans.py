"""A cover for the builder: the installation plan, the cutting plan and the bill."""

from collections import Counter, defaultdict
from importlib import import_module

import shapely

from gpunest.io.writers.csv import table
from gpunest.io.writers.json import cover as cover_json
from gpunest.io.writers.scene import (
    CHARACTER_WIDTH,
    STOCK,
    Label,
    Pane,
    Patch,
    Scene,
    arrange,
    colour,
    stacked,
)
from gpunest.model.checks import plural
from gpunest.model.cover import CoverResult, Piece
from gpunest.model.rigid import Shape

WHOLE = "#dfe3e8"
PANELS_ON_PAGE = 24
Shown = tuple[Piece, str, Shape]  # With its label, and its shape in one of the plans.


def render(result: CoverResult, suffix: str) -> bytes:
    if suffix in (".json", ".csv"):
        return cover_json.render(result) if suffix == ".json" else _bill(result)
    writer = import_module(f"gpunest.io.writers.{suffix[1:]}")
    if suffix != ".pdf":
        return writer.render_scene(plans_scene(result))
    regions, panels = _panes(result)
    installing, cutting = _titles(result, len(panels))
    units = result.problem.units
    scenes = [arrange(installing, [pane], units) for pane in regions]
    for first in range(0, len(panels), PANELS_ON_PAGE):
        scenes.append(arrange(cutting, panels[first : first + PANELS_ON_PAGE], units))
    return writer.render_pages(scenes)


def plans_scene(result: CoverResult) -> Scene:
    """The installation plan above the cutting plan."""
    regions, panels = _panes(result)
    installing, cutting = _titles(result, len(panels))
    plans = [arrange(installing, regions, result.problem.units)]
    if panels:
        plans.append(arrange(cutting, panels, result.problem.units))
    return stacked(plans)


def _titles(result: CoverResult, cut_panels: int) -> tuple[str, str]:
    size = f"{result.panel.width:g} x {result.panel.height:g} {result.problem.units or ''}".strip()
    bought = f"{plural(result.panels_used, 'panel')} of {size}"
    installing = f"{result.problem.name[:30]}: {bought}, efficiency {result.efficiency:.1%}"
    cutting = (
        f"Cutting plan: {plural(cut_panels, 'panel')}, and {result.panels_used - cut_panels} more used whole"
    )
    return installing, cutting


def piece_labels(result: CoverResult) -> list[str]:
    """Its panel's number and its own on that panel, as in 12.2; a whole panel has only the first."""
    seen: Counter[int] = Counter()
    labels = []
    for piece in result.pieces:
        seen[piece.panel_index] += 1
        labels.append(f"{piece.panel_index + 1}" + f".{seen[piece.panel_index]}" * (not piece.whole))
    return labels


def _label(text: str, shape: Shape, largest: float) -> Label:
    circle = shapely.maximum_inscribed_circle(shape, largest / 20)
    (x, y), _ = circle.coords
    if shape.contains(shape.centroid) and shape.boundary.distance(shape.centroid) > 0.85 * circle.length:
        x, y = shape.centroid.x, shape.centroid.y
    height = min(largest, max(largest / 3, 1.8 * circle.length / (CHARACTER_WIDTH * len(text))))
    return Label(text, x, y - 0.36 * height, height, centred=True)


def _panes(result: CoverResult) -> tuple[list[Pane], list[Pane]]:
    in_region, on_panel = defaultdict[object, list[Shown]](list), defaultdict[int, list[Shown]](list)
    for piece, text in zip(result.pieces, piece_labels(result)):
        in_region[piece.region.id].append((piece, text, piece.installed))
        on_panel[piece.panel_index] += [(piece, text, piece.cut)] * (not piece.whole)
    largest = min(result.panel.width, result.panel.height) / 4
    board = shapely.box(0, 0, result.panel.width, result.panel.height)

    def pane(caption: str, outline: Shape, pieces: list[Shown]) -> Pane:
        patches = [
            Patch(shape, WHOLE if piece.whole else colour(piece.panel_index), text)
            for piece, text, shape in pieces
        ]
        return Pane(
            caption,
            Patch(outline, STOCK, caption),
            patches,
            labels=[_label(text, shape, largest) for _, text, shape in pieces],
        )

    regions = [
        pane(region.label[:40], region.shape, in_region[region.id]) for region in result.problem.regions
    ]
    return regions, [
        pane(f"Panel {index + 1}", board, pieces) for index, pieces in sorted(on_panel.items()) if pieces
    ]


def _bill(result: CoverResult) -> bytes:
    panel, whole = result.panel, sum(piece.whole for piece in result.pieces)
    bill = {
        "panel": panel.id,
        "width": panel.width,
        "height": panel.height,
        "panels": result.panels_used,
        "whole panels": whole,
    }
    bill |= {"cut pieces": len(result.pieces) - whole, "cost": result.cost, "efficiency": result.efficiency}
    bill |= {"cut length": result.cut_length, "shared edge length": result.shared_edge_length}
    return table([bill.keys(), bill.values()])

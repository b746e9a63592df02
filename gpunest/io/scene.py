"""What a picture of a layout shows, whatever its format."""

import colorsys
from dataclasses import dataclass

import shapely

from gpunest.model import Result
from gpunest.model.rigid import Shape

INK = "#22303c"
STOCK = "#f1f3f5"


@dataclass(frozen=True)
class Patch:
    shape: Shape
    fill: str
    title: str


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float  # Of the baseline.


@dataclass(frozen=True)
class Scene:
    stock: list[Patch]
    parts: list[Patch]
    labels: list[Label]
    text_height: float
    bounds: tuple[float, float, float, float]


def colour(index: int) -> str:
    """Light colours, each a golden angle from the last, so that neighbours in the list differ."""
    channels = colorsys.hls_to_rgb((0.58 + index * 0.381966) % 1, 0.68 + 0.08 * (index % 2), 0.55)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def layout_scene(result: Result) -> Scene:
    problem, height = result.problem, result.problem.stock.height
    fills = {part.id: colour(index) for index, part in enumerate(problem.parts)}
    parts = [Patch(placed.polygon, fills[placed.part.id], placed.part.label) for placed in result.placements]
    size = f"{result.length:.6g} x {height:.6g} {problem.units or ''}".strip()
    caption = f"{problem.name[:40]}: {len(parts)} parts, {size}, density {result.density:.2%}"
    text = max(result.length, height) / 55
    width = max(result.length, 0.6 * text * len(caption))
    return Scene(
        [Patch(shapely.box(0, 0, result.length, height), STOCK, "strip")],
        parts,
        [Label(caption, 0, height + 0.6 * text)],
        text,
        (-text, -text, width + text, height + 2.2 * text),
    )

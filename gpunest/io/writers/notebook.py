"""Pictures for notebooks."""

from dataclasses import replace

from gpunest.io.writers import cover_plans, svg
from gpunest.io.writers.layout_scene import layout_scene, parts_scene
from gpunest.io.writers.scene import Scene
from gpunest.model import Part, Problem, Result
from gpunest.model.checks import plural
from gpunest.model.cover import CoverProblem, CoverResult

PARTS_SHOWN = 60
Drawable = Part | Problem | Result | CoverProblem | CoverResult


def picture(value: Drawable) -> str:
    # Without units the picture takes the cell's width, and not that of a real sheet.
    scene = replace(_scene(value), units=None)
    return svg.render_scene(scene, background="white").decode().partition("\n")[2]


def _scene(value: Drawable) -> Scene:
    if isinstance(value, Result):
        return layout_scene(value)
    if isinstance(value, CoverResult):
        return cover_plans.plans_scene(value)
    if isinstance(value, CoverProblem):
        regions = [Part(region.shape, name=region.name, id=region.id) for region in value.regions]
        return parts_scene(value.name, regions[:PARTS_SHOWN], value.units)
    if isinstance(value, Part):
        return parts_scene("", [value], None)
    copies = sum(part.quantity for part in value.parts)
    stock = f"a strip of {value.strip.height:g}" if value.strip else plural(len(value.sheets), "sheet type")
    title = f"{value.name[:40]}: {plural(copies, 'part')} on {stock}"
    if len(value.parts) > PARTS_SHOWN:
        title += f"; the first {PARTS_SHOWN} of {len(value.parts)} shapes"
    return parts_scene(title, list(value.parts[:PARTS_SHOWN]), value.units)

"""Layouts as SVG."""

import re
from xml.sax.saxutils import escape

from gpunest.geometry.rings import rings
from gpunest.io.scene import INK, Patch, Scene, layout_scene
from gpunest.model import Result

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def render(result: Result) -> bytes:
    return render_scene(layout_scene(result))


def text(words: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", words), {'"': "&quot;"})


def render_scene(scene: Scene) -> bytes:
    x0, y0, x1, y1 = scene.bounds
    scale = scene.text_height / 16  # Browsers round tiny font sizes, so the text is scaled instead.
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{x0:.12g} {-y1:.12g} {x1 - x0:.12g} {y1 - y0:.12g}">',
    ]
    for name, patches in (("stock", scene.stock), ("parts", scene.parts)):
        lines.append(f'<g id="{name}" fill-rule="evenodd" stroke="{INK}" stroke-width="{0.7 * scale:.4g}">')
        lines += [*map(_path, patches), "</g>"]
    for label in scene.labels:
        place = f"translate({label.x:.9g} {-label.y:.9g}) scale({scale:.6g})"
        style = f'font-family="sans-serif" font-size="16" fill="{INK}"'
        lines.append(f'<text transform="{place}" {style}>{text(label.text)}</text>')
    return "\n".join([*lines, "</svg>\n"]).encode()


def _path(patch: Patch) -> str:
    loops = (" ".join(f"{x:.12g},{-y:.12g}" for x, y in ring[:-1].tolist()) for ring in rings(patch.shape))
    outline = "".join(f"M{loop}Z" for loop in loops)
    return f'<path fill="{patch.fill}" d="{outline}"><title>{text(patch.title)}</title></path>'

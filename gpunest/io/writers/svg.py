"""Layouts as SVG: a cutting file if the job has drawings or rules for cutting, and otherwise a picture."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from xml.sax.saxutils import escape

import numpy as np

from gpunest.geometry.curves import beziers, halved
from gpunest.geometry.rings import rings
from gpunest.io.conventions import LABELS_LAYER, NOTES_LAYER, STOCK_LAYER
from gpunest.io.writers.layout_scene import Layouts, cutting_scene, layout_scene
from gpunest.io.writers.scene import INK, Label, Patch, Scene
from gpunest.io.writers.styling import Styling
from gpunest.model import Result
from gpunest.model.artwork import CAP_HEIGHT, LINE_PITCH, Arc, Curve, Entity, Lines, Segment, Text
from gpunest.model.units import MILLIMETRES

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_DOWNWARD = np.array([[1.0, 0, 0], [0, -1, 0]])
_NAMESPACES = (
    'xmlns="http://www.w3.org/2000/svg" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'
)
HAIRLINE = 0.025  # Millimetres. Laser drivers engrave thicker lines instead of cutting them.


def render(result: Result, styling: Styling, layouts: Layouts | None = None) -> bytes:
    problem = result.problem
    for_cutting = bool(problem.common_lines or problem.kerf) or any(part.artwork for part in problem.parts)
    scene = cutting_scene(result, styling, layouts) if for_cutting else layout_scene(result, styling, layouts)
    return render_scene(scene, for_cutting)


def text(words: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", words), {'"': "&quot;"})


def _numbers(values: np.ndarray | Sequence[float]) -> str:
    return " ".join(f"{value + 0:.13g}" for value in np.ravel(values).tolist())


def _layer(name: str, lines: list[str], style: str = "") -> list[str]:
    return (
        [f'<g inkscape:groupmode="layer" inkscape:label="{text(name)}"{style}>', *lines, "</g>"]
        if lines
        else []
    )


def render_scene(scene: Scene, for_cutting: bool = False, background: str | None = None) -> bytes:
    x0, y0, x1, y1 = scene.bounds
    unit = MILLIMETRES.get(scene.units or "")
    size = f' width="{(x1 - x0) * unit:.13g}mm" height="{(y1 - y0) * unit:.13g}mm"' if unit else ""
    size += f' style="background: {background}"' if background else ""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg {_NAMESPACES}{size} viewBox="{_numbers([x0, -y1, x1 - x0, y1 - y0])}">',
    ]
    if for_cutting:
        pen = f' fill="none" stroke-width="{HAIRLINE / (unit or 1):.6g}"'
        lines += _layer(
            STOCK_LAYER,
            [_outline(patch, "") for patch in scene.stock + scene.areas],
            f'{pen} stroke="#999999"',
        )
        lines += _layer(LABELS_LAYER, _names(scene))
        # Machines go by the order in the file, so a layer comes again whenever it is its turn.
        for name, run in groupby(
            _elements((cut.part, one) for cut in scene.cuts for one in cut.entities), itemgetter(0)
        ):
            lines += _layer(name, [element for _, element in run], pen)
    else:
        pen = f' fill-rule="evenodd" stroke="{INK}" stroke-width="{scene.line_width:.4g}"'
        for name, patches in ((STOCK_LAYER, scene.stock + scene.areas), ("parts", scene.parts)):
            lines += _layer(name, [_outline(patch, f' fill="{patch.fill}"') for patch in patches], pen)
        artwork = ((part, entity) for part, patch in enumerate(scene.parts) for entity in patch.entities())
        drawn = [element for _, element in _elements(artwork)]
        lines += _layer(LABELS_LAYER, _names(scene))
        lines += _layer(NOTES_LAYER, drawn, f' fill="none" stroke-width="{scene.line_width:.4g}"')
    lines += _layer(NOTES_LAYER, list(map(_label, scene.labels)))
    return "\n".join([*lines, "</svg>\n"]).encode()


def _outline(patch: Patch, paint: str) -> str:
    outline = "".join(f"M{_numbers(ring[:-1] * [1, -1])}Z" for ring in rings(patch.shape))
    return f'<path{paint} d="{outline}"><title>{text(patch.title)}</title></path>'


def _label(label: Label) -> str:
    return _text(
        label.text, [label.height / 16, 0, 0, label.height / 16, label.x, -label.y], INK, int(label.centred)
    )


def _text(words: str, matrix: Sequence[float], colour: str, align: int, drop: float = 0) -> str:
    """Browsers round tiny font sizes, so the text is scaled instead."""
    anchor = ("", ' text-anchor="middle"', ' text-anchor="end"')[align] + f' y="{drop:g}"' * bool(drop)
    font = f'font-family="sans-serif" font-size="16" fill="{colour}" stroke="none"'
    return f'<text transform="matrix({_numbers(matrix)})" {font}{anchor}>{text(words)}</text>'


def _names(scene: Scene) -> list[str]:
    return [element for name in scene.names for element in _lettering(name.moved(_DOWNWARD))]


def _elements(entities: Iterable[tuple[int, Entity]]) -> list[tuple[str, str]]:
    """Layers and elements, for entities with their parts' numbers.

    A part's filled curves of one style share a path, so that its holes stay open. That comes where the last does.
    """
    drawn = [(part, entity.moved(_DOWNWARD)) for part, entity in entities]
    keys = [
        (part, entity.style.layer, entity.style.colour, isinstance(entity, Curve) and entity.style.filled)
        for part, entity in drawn
    ]
    last = {key: index for index, key in enumerate(keys)}
    elements, filled = [], defaultdict[object, str](str)
    for index, ((_, entity), key) in enumerate(zip(drawn, keys)):
        style = entity.style
        if isinstance(entity, Text):
            elements += [(style.layer, element) for element in _lettering(entity)]
        elif style.filled:
            filled[key] += _path_data(entity)
            if index == last[key]:
                elements.append(
                    (style.layer, f'<path fill="{style.colour}" fill-rule="evenodd" d="{filled[key]}"/>')
                )
        else:
            dashes = f' stroke-dasharray="{_numbers(np.abs(style.dashes))}"' if style.dashes else ""
            elements.append((style.layer, f'<{_shape(entity)} stroke="{style.colour}"{dashes}/>'))
    return elements


def _lettering(entity: Text) -> list[str]:
    if not entity.text:  # A point: a dot that has no length.
        return [
            f'<path d="M{_numbers(entity.anchor)}h0" stroke="{entity.style.colour}" stroke-linecap="round"/>'
        ]
    rows, cap = entity.text.split("\n"), 16 * CAP_HEIGHT
    block = cap * (1 + LINE_PITCH * (len(rows) - 1))
    first = (0, cap - block, cap - block / 2, cap)[entity.align[1]]
    matrix = [*(entity.axes * [[1], [-1]]).ravel() / cap, *entity.anchor]
    return [
        _text(row, matrix, entity.style.colour, entity.align[0], first + LINE_PITCH * cap * k)
        for k, row in enumerate(rows)
    ]


def _shape(curve: Curve) -> str:
    if len(curve.segments) == 1 and isinstance(arc := curve.segments[0], Arc) and arc.is_whole:
        major, minor, *_ = arc.principal()
        if major == minor:
            return f'circle cx="{arc.centre[0]:.13g}" cy="{arc.centre[1]:.13g}" r="{major:.13g}"'
    return f'path d="{_path_data(curve)}"'


def _path_data(curve: Curve) -> str:
    steps = [step for segment in curve.segments for step in _steps(segment)]
    start, end = steps[0][0], steps[-1][2]
    data = "".join(f"{command}{_numbers(last)}" for _, command, last in steps)
    return f"M{_numbers(start)}{data}{'Z' * (math.dist(start, end) < 1e-9)}"


def _steps(segment: Segment) -> list[tuple[np.ndarray, str, np.ndarray]]:
    """Each step's start, its command up to its last point, and that point."""
    if isinstance(segment, Lines):
        return [(start, "L", end) for start, end in zip(segment.points, segment.points[1:])]
    if isinstance(segment, Arc):
        major, minor, tilt, _, sweep = segment.principal()
        # An arc's centre is ill-defined by its ends when it is near a half turn.
        points = segment.at(np.linspace(0, 1, 2 + int(abs(sweep) / 2.2)))
        command = f"A{_numbers([major, minor, math.degrees(tilt)])} 0 {int(sweep > 0)} "
        return [(start, command, end) for start, end in zip(points, points[1:])]
    pieces = beziers(segment)
    if segment.degree <= 3 and np.ptp(segment.weights) == 0:
        controls = pieces[..., :2] / pieces[..., 2:]
    else:  # SVG has neither weights nor higher degrees: short cubics with the same ends and tangents.
        pieces = halved(halved(halved(halved(pieces))))
        points, weights = pieces[..., :2] / pieces[..., 2:], pieces[..., 2:]
        near, far = (
            points[:, a] + (points[:, b] - points[:, a]) * weights[:, b] / weights[:, a] * segment.degree / 3
            for a, b in ((0, 1), (-1, -2))
        )
        controls = np.stack([points[:, 0], near, far, points[:, -1]], axis=1)
    return [(piece[0], f"{'LQC'[len(piece) - 2]}{_numbers(piece[1:-1])} ", piece[-1]) for piece in controls]

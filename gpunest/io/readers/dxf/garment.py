"""Garment DXF (AAMA and ASTM D6673): a block for each piece and size, with a meaning for each layer."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpunest.errors import InputError, naming
from gpunest.geometry.curves import trace
from gpunest.io.readers.assembly import assemble, contents_in_millimetres
from gpunest.io.readers.assembly.loops import Warn
from gpunest.io.readers.dxf.entities import Expander
from gpunest.io.readers.settings import Contents, Settings
from gpunest.model import Part
from gpunest.model.artwork import Curve, Entity, Lines, Text, move_points
from gpunest.model.rigid import matrix
from gpunest.model.units import MILLIMETRES

CUT = {"1", "11"}  # The boundary, and cut-outs.
FOLD, GRAIN = "6", "7"
# Turn, curve and grade points, and the finer copies of other layers that are there for checking.
PASSED_OVER = {"2", "3", "5", "84", "85", "86", "87"}
FLIP = np.array([[1.0, 0, 0], [0, -1, 0]])


def _fields(layout: Any) -> dict[str, str]:
    pairs = (text.plain_text().partition(":") for text in layout.query("TEXT"))
    return {" ".join(key.lower().split()): value.strip() for key, colon, value in pairs if colon}


def _pieces(document: Any) -> list[tuple[Any, dict[str, str]]]:
    inserted = {insert.dxf.name.lower() for insert in document.modelspace().query("INSERT")}
    blocks = [block for block in document.blocks if not block.is_any_layout]
    blocks = [block for block in blocks if block.name.lower() in inserted or not inserted]
    return [
        (block, _fields(block)) for block in blocks if block.query('POLYLINE LWPOLYLINE LINE[layer=="1"]')
    ]


def is_garment(document: Any) -> bool:
    pieces = _pieces(document)
    headed = bool(_fields(document.modelspace()).keys() & {"sample size", "style name"})
    return bool(pieces) and (headed or any("piece name" in fields for _, fields in pieces))


def read(path: Path, document: Any, settings: Settings, warn: Warn) -> Contents:
    pieces = _pieces(document)
    header = {key: value for _, fields in pieces for key, value in fields.items()} | _fields(
        document.modelspace()
    )
    scale, units = _units(header, settings, warn)
    sizes = list(dict.fromkeys(fields["size"] for _, fields in pieces if fields.get("size")))
    size = _size(sizes, settings.size, header.get("sample size"))
    named: dict[str, list[tuple[Any, dict[str, str]]]] = {}
    for block, fields in pieces:
        named.setdefault(fields.get("piece name") or block.name, []).append((block, fields))
    expander, parts = Expander(document, scale, keep_points=True), []
    for name, graded in named.items():
        chosen = [piece for piece in graded if piece[1].get("size", "").casefold() in (size.casefold(), "")]
        if not chosen:
            warn(f"the piece {name} is not drawn in size {size}, and was left out")
        sample = [
            fields
            for _, fields in graded
            if fields.get("size", "").casefold() == header.get("sample size", "").casefold()
        ]
        for block, fields in chosen:
            with naming(f"piece {name}"):
                stated = [
                    one["quantity"]
                    for one in (fields, *sample, *(other for _, other in graded))
                    if one.get("quantity")
                ]
                entities, has_grain = _laid_out(expander.expand(block), settings)
                rules = (
                    replace(settings, rotations=(0, 180))
                    if has_grain and settings.rotations is None
                    else settings
                )
                for mirrored, count in enumerate(_quantities(stated[0] if stated else "1")):
                    drawn = [entity.moved(FLIP) for entity in entities] if mirrored else entities
                    parts += (
                        [_part(name + " mirrored" * mirrored, count, drawn, rules, warn)] if count else []
                    )
    if not parts:
        raise InputError("every piece has a quantity of 0")
    return contents_in_millimetres(path, parts, f"{units}, as a garment" + f" of size {size}" * bool(size))


def _units(header: dict[str, str], settings: Settings, warn: Warn) -> tuple[float, str]:
    stated = header.get("units", "").upper()
    if units := settings.units or {"METRIC": "mm", "ENGLISH": "in"}.get(stated):
        return MILLIMETRES[units], units
    if stated:
        raise InputError(f"its units are {stated!r:.40}, not METRIC or ENGLISH; give them with --units")
    warn("the file states no units, so it was read in mm; give them with --units if that is wrong")
    return 1.0, "mm (assumed)"


def _size(sizes: list[str], asked: str | None, sample: str | None) -> str:
    size = asked or (sizes[0] if len(sizes) == 1 else sample)
    if (sizes or asked) and (size or "").casefold() not in [
        known.casefold() for known in sizes or [sample or ""]
    ]:
        cause = f"there is no size {size}" if size else "it names no sample size"
        raise InputError(
            f"{cause}; choose one with --size from {', '.join(sizes) or sample or 'a graded file'}"
        )
    return size or ""


def _quantities(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(\s*,\s*\d{1,9})?", text):
        raise InputError(f"the quantity must be like 2 or 1,1, not {text!r:.40}")
    return [int(number) for number in text.split(",")]


def _line_on(layer: str, entities: list[Entity]) -> np.ndarray | None:
    curves = (entity for entity in entities if isinstance(entity, Curve) and entity.style.layer == layer)
    ends = (trace(curve, 1.0).middle[[0, -1]] for curve in curves)
    return next((line for line in ends if (line[0] != line[1]).any()), None)


def _levelled(line: np.ndarray) -> np.ndarray:
    """The move that lays a line along the x axis."""
    turn = matrix(-round(math.degrees(math.atan2(*(line[1] - line[0])[::-1])), 10))
    return np.c_[turn, -turn @ line[0]]


def _laid_out(entities: list[Entity], settings: Settings) -> tuple[list[Entity], bool]:
    """The whole piece, unfolded, with its grain along x; and whether it has a grain."""
    entities = [entity for entity in entities if entity.style.layer not in PASSED_OVER]
    fold, grain = _line_on(FOLD, entities), _line_on(GRAIN, entities)
    if fold is not None:
        level = _levelled(fold)
        entities = _unfolded([entity.moved(level) for entity in entities], max(settings.weld, 1e-6))
        grain = None if grain is None else move_points(level, grain)
    return entities if grain is None else [
        entity.moved(_levelled(grain)) for entity in entities
    ], grain is not None


def _unfolded(entities: list[Entity], reach: float) -> list[Entity]:
    """The fold is the x axis. The boundary's stretch along it is not cut."""
    boundary = [trace(e, 1.0).middle[:, 1] for e in entities if isinstance(e, Curve) and e.style.layer == "1"]
    heights = np.concatenate([[0.0], *boundary])
    if min(heights.max(), -heights.min()) > max(reach, 0.02 * np.ptp(heights)):
        return entities  # Drawn whole already: the line only shows its symmetry.
    halves: list[Entity] = []
    for entity in entities:
        if isinstance(entity, Text) or entity.style.layer not in CUT:
            halves.append(entity)
            continue
        for segment in entity.segments:
            if not isinstance(segment, Lines):
                halves.append(Curve((segment,), entity.style))
                continue
            on_fold = np.abs(segment.points[:, 1]) <= reach
            points = segment.points * np.c_[np.ones(len(on_fold)), ~on_fold]
            runs = np.split(points, np.flatnonzero(on_fold[:-1] & on_fold[1:]) + 1)
            halves += [Curve((Lines(run),), entity.style) for run in runs if len(run) > 1]
    repeated = [
        e
        for e in halves
        if e.style.layer not in (FOLD, GRAIN)
        and not (isinstance(e, Text) and (e.text or abs(e.anchor[1]) <= reach))
    ]
    return halves + [entity.moved(FLIP) for entity in repeated]


def _part(name: str, quantity: int, entities: list[Entity], settings: Settings, warn: Warn) -> Part:
    cuts = [entity for entity in entities if isinstance(entity, Curve) and entity.style.layer in CUT]
    # The piece's data is no part of what is plotted.
    marks = [
        e
        for e in entities
        if e not in cuts and not (isinstance(e, Text) and ":" in e.text and e.style.layer == "1")
    ]
    figures = assemble(cuts, marks, settings, lambda message: warn(f"piece {name}: {message}"))
    if len(figures) > 1:
        raise InputError(f"its boundary makes {len(figures)} separate outlines")
    (figure,) = figures
    return Part(
        figure.shape, quantity, settings.rotations, mirror=settings.mirror, name=name, artwork=figure.entities
    )

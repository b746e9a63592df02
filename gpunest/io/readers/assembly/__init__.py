"""From a drawing's entities, in millimetres, to its parts. `assemble` shows the steps."""

from dataclasses import replace
from functools import partial

import shapely

from gpunest.io.readers.assembly import frames, gaps
from gpunest.io.readers.assembly.advice import assemble_with_advice
from gpunest.io.readers.assembly.chains import traced
from gpunest.io.readers.assembly.contours import find_contours
from gpunest.io.readers.assembly.figures import Figure, make_figures, merge_groups, separate_engraving
from gpunest.io.readers.assembly.loops import LoopTree
from gpunest.io.readers.assembly.marks import attach_images, attach_lines, attach_texts
from gpunest.io.readers.assembly.seams import separate_seams
from gpunest.io.readers.assembly.selection import select, skippable_names
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.findings import Findings
from gpunest.io.readers.settings import Settings
from gpunest.model import Part
from gpunest.model.artwork import Curve, Entity, Image, Text
from gpunest.model.checks import plural

SIZES_SHOWN = 6


def drawing_parts(entities: list[Entity], settings: Settings, findings: Findings) -> list[Part]:
    figures = assemble_with_advice(partial(_figures, entities), settings, findings)
    if not figures:
        raise findings.error("there is no closed outline to cut")
    parts = []
    for number, figure in enumerate(figures, 1):
        name = findings.path.stem
        if len(figures) > 1:
            name += f"-{figure.name or number}"
        rotations, mirror = settings.rotations, settings.mirror
        parts.append(Part(figure.shape, 1, rotations, mirror=mirror, name=name, artwork=figure.entities))
    return parts


def _figures(entities: list[Entity], settings: Settings, findings: Findings) -> list[Figure]:
    cuts, marks = select(entities, settings, findings)
    if frames.FRAME in skippable_names(entities):
        settings = replace(settings, skip=())  # That layer has gone, and no other frame is meant.
    return assemble(cuts, marks, settings, findings)


def assemble(cuts: list[Curve], marks: list[Entity], settings: Settings, findings: Findings) -> list[Figure]:
    """Faults are noted, and the outlines that have them are left out."""
    marked_curves = [mark for mark in marks if isinstance(mark, Curve)]
    findings.sketches[-1].curves = [*cuts, *marked_curves]
    key = tuple(cuts), settings.weld, settings.bends, settings.enclosed
    if key not in findings.contours:
        findings.contours[key] = find_contours(cuts, settings, findings)
    loops, open_chains, crossed = findings.contours[key]
    engraved = traced(marked_curves, settings.tolerance)
    texts = [mark for mark in marks if isinstance(mark, Text)]
    if not settings.cut:
        loops, fillings = separate_engraving(loops, findings)
        engraved += fillings
    tree = LoopTree(loops, settings.groups)
    if frames.FRAME in map(str.casefold, settings.skip):
        tree, open_chains = frames.without_frames(tree, open_chains, texts, findings)
    tree, open_chains = gaps.without_faulty(tree, open_chains, crossed, settings, findings)
    tree, seams = separate_seams(tree, open_chains + engraved, settings, findings)
    findings.frame = frames.possible_frame(tree)
    figures = make_figures(tree, settings, findings)
    if settings.groups:
        figures = merge_groups(figures)
    attach_lines(figures, open_chains + engraved + seams, settings, findings)
    attach_texts(figures, texts, settings, findings)
    attach_images(figures, [mark for mark in marks if isinstance(mark, Image)], settings, findings)
    return figures


def contents_in_millimetres(parts: list[Part], units: str, findings: Findings) -> Contents:
    boxes = shapely.bounds([part.shape for part in parts[:SIZES_SHOWN]])
    sizes = ", ".join(f"{x1 - x0:.5g} x {y1 - y0:.5g}" for x0, y0, x1, y1 in boxes)
    sizes += ", ..." * (len(parts) > SIZES_SHOWN)
    note = f"{findings.path}: read in {units}; {plural(len(parts), 'part')}: {sizes} mm"
    return Contents(parts, details={"units": "mm"}, notes=[note], sketches=findings.sketches)

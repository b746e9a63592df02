"""Marks are the lines, texts, points and images that enclose nothing. Each travels with the part that it lies on."""

from collections.abc import Sequence

import numpy as np
import shapely

from gpunest.geometry.footprints import shown_area
from gpunest.io.readers.assembly.chains import EXACT, Chain
from gpunest.io.readers.assembly.figures import Figure
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model.artwork import Group, Image, Text

STRAY_LINE = Kind("left out {} on no part", "line")
STRAY_TEXT = Kind("left out {} on no part", "text")
STRAY_POINT = Kind("left out {} on no part", "point")
STRAY_IMAGE = Kind("left out {} on no part", "image")
PAST_EDGE = Kind(
    "kept room beside its part for {} past the edge", "mark", "--skip leaves out what is not wanted"
)


def attach_lines(figures: list[Figure], chains: list[Chain], settings: Settings, findings: Findings) -> None:
    lines = np.array([chain.line for chain in chains], object)
    owners = _owners(figures, lines, [chain.group for chain in chains], settings.weld)
    for chain, owner in zip(chains, owners):
        if owner is None:
            findings.note_at(STRAY_LINE, chain.ends[0], chain.curves[0])
            continue
        owner.entities += chain.curves
        if len(beyond := _beyond(owner, chain.trace.middle, settings.weld)):
            findings.note_at(PAST_EDGE, beyond[0], chain.curves[0])


def attach_texts(figures: list[Figure], texts: list[Text], settings: Settings, findings: Findings) -> None:
    anchors = shapely.points(np.array([text.anchor for text in texts]).reshape(-1, 2))
    owners = _owners(figures, anchors, [text.source.group for text in texts], settings.weld)
    for text, owner in zip(texts, owners):
        if owner is None and not text.text:
            findings.note_at(STRAY_POINT, text.anchor, text)
            continue
        if owner is None:
            findings.note_at(STRAY_TEXT, text.anchor, detail=f"{text.text!r:.40}")
            continue
        owner.entities.append(text)
        if len(_beyond(owner, text.corners(), settings.weld)):
            findings.note_at(PAST_EDGE, text.anchor, text, f"{text.text!r:.40}")


def attach_images(figures: list[Figure], images: list[Image], settings: Settings, findings: Findings) -> None:
    areas = np.array([shown_area(image) for image in images], object)
    owners = _owners(figures, areas, [image.source.group for image in images], settings.weld)
    for image, owner in zip(images, owners):
        if owner is None:
            findings.note_at(STRAY_IMAGE, image.anchor, image)
            continue
        owner.entities.append(image)
        if len(beyond := _beyond(owner, np.concatenate(image.rings()), settings.weld)):
            findings.note_at(PAST_EDGE, beyond[0], image)


def _beyond(figure: Figure, points: np.ndarray, reach: float) -> np.ndarray:
    shapely.prepare(figure.outline)
    return points[~shapely.dwithin(figure.outline, shapely.points(points), reach + EXACT)]


def _share(mark: shapely.Geometry, area: shapely.Geometry) -> float:
    common = area.intersection(mark)
    return common.area / mark.area if mark.area else common.length / mark.length


def _owners(
    figures: list[Figure], marks: np.ndarray, groups: Sequence[Group | None], reach: float
) -> list[Figure | None]:
    """For each mark, its group's figure, or else the smallest whose outline holds half of it."""
    if not len(marks):
        return []
    owners: list[Figure | None] = [None] * len(marks)
    tree = shapely.STRtree(marks)
    for figure in sorted(figures, key=lambda figure: -figure.outline.area):
        area = figure.outline.buffer(reach + EXACT, quad_segs=2)
        shapely.prepare(area)
        for index in tree.query(area, "intersects").tolist():
            mark = marks[index]
            if area.covers(mark) or _share(mark, area) >= 0.5:
                owners[index] = figure
    grouped = {figure.group: figure for figure in figures if figure.group}
    return [grouped.get(group, owner) if group else owner for group, owner in zip(groups, owners)]

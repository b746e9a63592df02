"""From a drawing's entities, in millimetres, to its parts."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.curves import trace_all
from gpunest.io.conventions import NOTES_LAYER, STOCK_LAYER
from gpunest.io.readers.assembly.chains import EXACT, Chain, chain_up, without_duplicates
from gpunest.io.readers.assembly.loops import Figure, Warn, enclosed, nest_loops, place
from gpunest.io.readers.settings import Contents, Settings
from gpunest.model import Part, checks
from gpunest.model.artwork import Curve, Entity, Style, Text
from gpunest.model.checks import plural

NEARLY_CLOSED = 0.1  # A gap of this share of a chain's length looks like a slip, not like engraving.
SIZES_SHOWN = 6


def drawing_contents(
    path: Path, entities: list[Entity], units: str, settings: Settings, warn: Warn
) -> Contents:
    entities = [entity for entity in entities if entity.style.layer.lower() not in (STOCK_LAYER, NOTES_LAYER)]
    curves = [entity for entity in entities if isinstance(entity, Curve)]
    cut = _cut_styles({curve.style for curve in curves}, settings.cut)
    marks = [entity for entity in entities if isinstance(entity, Text) or entity.style not in cut]
    figures = assemble([curve for curve in curves if curve.style in cut], marks, settings, warn)
    names = [path.stem] if len(figures) == 1 else [f"{path.stem}-{k + 1}" for k in range(len(figures))]
    parts = [
        Part(figure.shape, 1, settings.rotations, mirror=settings.mirror, name=name, artwork=figure.entities)
        for figure, name in zip(figures, names)
    ]
    return contents_in_millimetres(path, parts, units)


def contents_in_millimetres(path: Path, parts: list[Part], units: str) -> Contents:
    boxes = shapely.bounds([part.shape for part in parts[:SIZES_SHOWN]])
    sizes = ", ".join(f"{x1 - x0:.5g} x {y1 - y0:.5g}" for x0, y0, x1, y1 in boxes) + ", ..." * (
        len(parts) > SIZES_SHOWN
    )
    return Contents(
        parts,
        details={"units": "mm"},
        notes=[f"{path}: read in {units}; {plural(len(parts), 'part')}: {sizes} mm"],
    )


def _cut_styles(styles: set[Style], wanted: Sequence[str]) -> set[Style]:
    """With no choice made, everything is cut but dashed lines, which mark bends and centres."""
    if not wanted:
        return {style for style in styles if not style.dashes} or styles
    from PIL.ImageColor import getrgb

    words = {word.strip().casefold() for text in wanted for word in (text, *text.split(","))}
    chosen = set()
    for word in words:
        matches = {style for style in styles if style.layer.casefold() == word}
        try:
            colour = "#{:02x}{:02x}{:02x}".format(*getrgb(word))
        except ValueError:
            colour = f"#{word}"
        chosen |= matches or {
            style for style in styles if style.colour == colour or str(style.colour_index) == word
        }
    if styles and not chosen:
        layers, colours = (
            ", ".join(sorted({getattr(style, key) for style in styles})[:12]) for key in ("layer", "colour")
        )
        raise InputError(
            f"--cut {' '.join(wanted)} matches nothing; the layers are {layers}, and the colours {colours}"
        )
    return chosen


def assemble(cuts: list[Curve], marks: list[Entity], settings: Settings, warn: Warn) -> list[Figure]:
    chained = chain_up(_traced(cuts, settings.tolerance), settings.weld)
    same = max(settings.weld, 2 * settings.tolerance)
    areas = {loop: enclosed(loop, warn) for loop in without_duplicates(chained.loops, same)}
    loops = [loop for loop, area in areas.items() if not area.is_empty]
    unclosed = chained.open + [loop for loop, area in areas.items() if area.is_empty]
    repeats = _lying_on(unclosed, loops, same)
    unclosed = [chain for chain in unclosed if chain not in repeats]
    if duplicates := chained.duplicates + len(chained.loops) - len(areas) + len(repeats):
        warn(f"dropped {plural(duplicates, 'duplicate contour')}, which would have been cut twice")
    if max(chained.welds, default=0) > 1e-4:  # Less is the rounding of the file's numbers.
        warn(f"welded {plural(len(chained.welds), 'gap')} of up to {max(chained.welds):.3g} mm")
    figures = nest_loops(loops, [areas[loop] for loop in loops], warn) if loops else []
    _check_frame(figures, warn)
    strays = _attach(figures, unclosed, settings, warn)
    _check_open(strays, unclosed, settings, warn)
    engraved = _traced([mark for mark in marks if isinstance(mark, Curve)], settings.tolerance)
    strays += _attach(figures, engraved, settings, warn)
    texts = [mark for mark in marks if isinstance(mark, Text)]
    owners = _owners(
        figures, shapely.points(np.array([text.anchor for text in texts]).reshape(-1, 2)), settings.weld
    )
    for text, owner in zip(texts, owners):
        if owner is not None:
            owner.entities.append(text)
    if not figures:
        raise InputError("there is no closed outline to cut")
    if strays:
        warn(f"left out {plural(len(strays), 'line')} on no part, the first at {place(strays[0].ends[0])}")
    if lost := [text for text, owner in zip(texts, owners) if owner is None]:
        warn(f"left out {plural(len(lost), 'text')} on no part, the first being {lost[0].text!r:.40}")
    return figures


def _traced(curves: list[Curve], tolerance: float) -> list[Chain]:
    for curve in curves:
        numbers = np.concatenate(
            [np.ravel(value) for segment in curve.segments for value in vars(segment).values()]
        )
        if not (np.abs(numbers) <= checks.MAX_COORDINATE).all():
            raise InputError(
                f"a curve on layer {curve.style.layer} has a coordinate that is NaN, infinite or too large"
            )
    return [Chain((curve,), traced) for curve, traced in zip(curves, trace_all(curves, tolerance))]


def _lying_on(chains: list[Chain], loops: list[Chain], distance: float) -> set[Chain]:
    lines = np.array([chain.line for chain in chains], object)
    near = shapely.STRtree([loop.line for loop in loops]).query(lines, "dwithin", distance)
    bands = {loop: loops[loop].line.buffer(distance, quad_segs=2) for loop in set(near[1].tolist())}
    return {chains[chain] for chain, loop in near.T.tolist() if bands[loop].covers(lines[chain])}


def _owners(figures: list[Figure], geometries: np.ndarray, reach: float) -> list[Figure | None]:
    """For each point or line, the innermost figure whose outline holds at least half of it."""
    owners: list[Figure | None] = [None] * len(geometries)
    tree = shapely.STRtree(geometries)
    for figure in sorted(figures if len(geometries) else [], key=lambda figure: figure.depth):
        area = figure.outline.buffer(reach + EXACT, quad_segs=2)
        shapely.prepare(area)
        for index in tree.query(area, "intersects").tolist():
            one = geometries[index]
            if area.covers(one) or area.intersection(one).length >= one.length / 2:
                owners[index] = figure
    return owners


def _attach(figures: list[Figure], chains: list[Chain], settings: Settings, warn: Warn) -> list[Chain]:
    """Give each chain to the part that it lies on, and return the others."""
    owners = _owners(figures, np.array([chain.line for chain in chains], object), settings.weld)
    beyond = []
    for chain, owner in zip(chains, owners):
        if owner is not None:
            owner.entities += chain.curves
            if not shapely.dwithin(
                owner.outline, shapely.points(chain.trace.middle), settings.weld + EXACT
            ).all():
                beyond.append(chain)
    if beyond:
        warn(
            f"{plural(len(beyond), 'line')} run past the edge of a part, "
            f"the first from {place(beyond[0].ends[0])}; the layout keeps no room for that"
        )
    return [chain for chain, owner in zip(chains, owners) if owner is None]


def _check_open(strays: list[Chain], unclosed: list[Chain], settings: Settings, warn: Warn) -> None:
    """Off the parts, anything but a lone straight line is taken for an outline that failed to close."""
    ends = np.array([chain.ends for chain in unclosed]).reshape(-1, 2)
    if not len(ends):
        return
    points, slips, is_stray = shapely.points(ends), [], set(strays)
    tree = shapely.STRtree(points)
    for index, chain in sorted(enumerate(unclosed), key=lambda item: -item[1].line.length):
        found, gaps = tree.query_nearest(
            points[2 * index : 2 * index + 2], exclusive=True, return_distance=True, all_matches=False
        )
        if not len(gaps):
            continue
        gap, where = float(gaps.max()), place(ends[2 * index + found[0, gaps.argmax()]])
        nearly_closed = gap <= NEARLY_CLOSED * chain.line.length
        bent = chain.line.convex_hull.area > settings.weld * chain.line.length
        if chain in is_stray and (bent or nearly_closed):
            raise InputError(
                f"an outline is open: there is a gap of {gap:.4g} mm at {where}, "
                f"on layer {chain.curves[0].style.layer}; "
                f"close it, raise --weld (now {settings.weld:g}), or choose what is cut with --cut"
            )
        if bent and nearly_closed:
            slips.append(f"a gap of {gap:.4g} mm at {where}")
    if slips:
        warn(
            f"took {plural(len(slips), 'open contour')} inside a part for engraving, not for a hole: {slips[0]}"
        )


def _check_frame(figures: list[Figure], warn: Warn) -> None:
    outermost = [figure for figure in figures if figure.depth == 0]
    if len(outermost) != 1 or (frame := outermost[0]).outline.area < 0.9999 * frame.outline.envelope.area:
        return
    shaped = [hole for hole in frame.holes if hole.length**2 > 4.1 * np.pi * hole.area]
    if len(figures) > 1 or (
        len(shaped) > 1 and sum(hole.area for hole in shaped) > 0.05 * frame.outline.area
    ):
        x0, y0, x1, y1 = frame.outline.bounds
        warn(
            f"the {x1 - x0:.5g} x {y1 - y0:.5g} mm rectangle around everything was read as a part; if it is a "
            "frame, its holes are the real parts: delete it, or choose what is cut with --cut"
        )

"""Outlines that cannot be read: those with a gap, and those that cross themselves."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from gpunest.io.readers.assembly.chains import EXACT, Chain
from gpunest.io.readers.assembly.loops import INSIDE, OUTERMOST, Loop, LoopTree, crossings
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model.rigid import Shape

NEARLY_CLOSED = 0.1  # A gap of this share of a chain's length looks like a slip, not like engraving.
CROSSINGS_SHOWN = 3  # Of one loop.
SLIP = Kind("took {} on a part for engraving, not for a hole", "nearly closed contour")
INSIDE_FAULTY = Kind("left out {} inside a faulty outline", "contour")


class Gap(NamedTuple):
    start: np.ndarray
    end: np.ndarray  # The nearest other end of a chain.
    width: float


def without_faulty(
    tree: LoopTree, chains: list[Chain], crossed: list[Loop], settings: Settings, findings: Findings
) -> tuple[LoopTree, list[Chain]]:
    """Note the faults, and leave out their outlines with all that is in them: those are not parts."""
    broken = _broken_outlines(tree, chains, settings, findings)
    slipped = {chain: gaps for chain, gaps in broken.items() if _is_slip(chain, gaps)}
    lost = [_area_within(slipped)] if slipped else []
    carried = []
    for loop in crossed:
        points = crossings(loop)[:CROSSINGS_SHOWN]
        places = " and ".join(findings.place(point, loop.chain.curve_at(point)) for point in points)
        on_part = tree.depth_of(loop.area, INSIDE) % 2 == 1
        outcome = " (it stays on its part, as drawn)" * (on_part and settings.skip_faulty)
        findings.fault(f"an outline crosses itself at {places}{outcome}", *points)
        if on_part:
            carried.append(loop.chain)
        else:
            lost.append(loop.area)
    chains = [chain for chain in chains if chain not in broken]
    inside = _within(tree, lost, settings.weld)
    # A wide open line may be a guide, so a loop in it that has holes of its own is taken for a sound part.
    doubtful = _within(tree, [_area_within(broken)], settings.weld) if len(slipped) < len(broken) else set()
    gone = _with_contents(tree, inside | {index for index in doubtful if not tree.children[index]})
    findings.note(INSIDE_FAULTY, count=len(gone) * settings.skip_faulty)
    tree = tree.without(gone)
    return tree, chains + carried


def _is_slip(chain: Chain, gaps: list[Gap]) -> bool:
    return max(gap.width for gap in gaps) <= NEARLY_CLOSED * chain.line.length


def _within(tree: LoopTree, areas: list[Shape], weld: float) -> set[int]:
    area = shapely.union_all(areas).buffer(weld + EXACT)
    shapely.prepare(area)
    return set(np.flatnonzero(shapely.covers(area, tree.areas)).tolist())


def _with_contents(tree: LoopTree, loops: set[int]) -> set[int]:
    """Those of the loops that would be parts, and all that is in them. The holes of sound parts stay."""
    gone, depths = set(), {OUTERMOST: 0}
    for index in tree.largest_first:
        parent = tree.parent[index]
        depths[index] = depths[parent] + 1
        if parent in gone or (index in loops and depths[parent] % 2 == 0):
            gone.add(index)
    return gone


def _broken_outlines(
    tree: LoopTree, chains: list[Chain], settings: Settings, findings: Findings
) -> dict[Chain, list[Gap]]:
    """The open chains that were meant to close. Off the parts, that is anything but a lone straight line."""
    broken: dict[Chain, list[Gap]] = {}
    reported = set()
    for chain, gaps in zip(chains, _gaps(chains)):
        if not gaps:
            continue
        widest = max(gaps, key=lambda gap: gap.width)
        nearly_closed = _is_slip(chain, gaps)
        bent = chain.line.convex_hull.area > settings.weld * chain.line.length
        if not (bent or nearly_closed):
            continue
        depth = tree.depth_of(chain.line)
        grouped = settings.groups and chain.group is not None
        if not (bent and nearly_closed) and (depth or grouped):
            continue
        if depth % 2:
            gap = f"a gap of {widest.width:.4g} mm"
            findings.note_at(SLIP, widest.start, chain.curve_at(widest.start), gap)
            findings.slips.append(widest.width)
            continue
        broken[chain] = gaps
        for start, end, width in gaps:
            if (pair := frozenset([start.tobytes(), end.tobytes()])) not in reported:
                reported.add(pair)
                place = findings.place(start, chain.curve_at(start))
                findings.fault(f"an outline is open: there is a gap of {width:.4g} mm at {place}", start)
                findings.gaps.append(width if nearly_closed else math.inf)
    return broken


def _gaps(chains: list[Chain]) -> list[list[Gap]]:
    ends = np.array([chain.ends for chain in chains]).reshape(-1, 2)
    points = shapely.points(ends)
    pairs, widths = shapely.STRtree(points).query_nearest(
        points, exclusive=True, return_distance=True, all_matches=False
    )
    gaps: list[list[Gap]] = [[] for _ in chains]
    for (start, end), width in zip(pairs.T.tolist(), widths.tolist()):
        gaps[start // 2].append(Gap(ends[start], ends[end], width))
    return gaps


def _area_within(broken: dict[Chain, list[Gap]]) -> Shape:
    bridges = [shapely.LineString([gap.start, gap.end]) for gaps in broken.values() for gap in gaps]
    lines = shapely.union_all([*bridges, *(chain.line for chain in broken)], grid_size=EXACT)
    return shapely.union_all(shapely.get_parts(shapely.polygonize([lines])))


def welds_to_try(gap: float) -> list[float]:
    """Round numbers above the gap, from the least. There are none for a gap that is no slip."""
    if math.isinf(gap):
        return []
    unit = 10.0 ** math.floor(math.log10(gap) + 1e-6)
    least = math.floor(gap / unit + 1e-3) + 1
    return [float(f"{factor * least * unit:.3g}") for factor in (1, 2, 4)]

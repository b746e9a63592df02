"""From the curves that are cut to closed loops and open chains, each once."""

from dataclasses import replace

import numpy as np
import shapely

from gpunest.io.readers.assembly.chains import SAME, Chain, traced, without_duplicates
from gpunest.io.readers.assembly.graph import chain_up
from gpunest.io.readers.assembly.loops import Loop, crossings, is_sound
from gpunest.io.readers.assembly.shared_edges import with_shared_edges
from gpunest.io.readers.clipping import filled_area
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model.artwork import Curve

DUPLICATE = Kind("dropped {}, which would have been cut twice", "duplicate contour")
OVERLAP = Kind("shortened {} that ran along another, which would have been cut twice", "line")
UNEVEN = Kind("levelled {} whose pieces are drawn at different heights", "contour")
REPAIRED = Kind("repaired {} with a tiny self-crossing", "outline")
ROUNDING = 1e-4  # Millimetres. A smaller gap is only the rounding of the file's numbers.


def find_contours(
    cuts: list[Curve], settings: Settings, findings: Findings
) -> tuple[list[Loop], list[Chain], list[Loop]]:
    """The sound loops, the open chains, and the loops that cross themselves."""
    # Of a line and a filling with one course, the line is kept: it is what machines cut.
    strokes = traced(sorted(cuts, key=lambda curve: curve.style.filled), settings.tolerance)
    chained = chain_up(strokes, settings.weld, settings.tolerance)
    same = max(min(settings.weld, SAME), 2 * settings.tolerance)
    distinct, _ = without_duplicates(chained.loops, same)
    closed = [Loop(chain, filled_area(chain.trace.middle)) for chain in distinct]
    loops = [loop for loop in closed if not loop.is_flat]
    open_chains = chained.open + [loop.chain for loop in closed if loop.is_flat]
    repeats = _lying_on(open_chains, loops, same)
    open_chains = [chain for chain in open_chains if chain not in repeats]
    loops, open_chains = with_shared_edges(loops, open_chains, chained.doubled, settings, findings)

    findings.note(DUPLICATE, count=chained.duplicates + len(chained.loops) - len(distinct) + len(repeats))
    findings.note(OVERLAP, count=chained.overlaps)
    if max(chained.welds, default=0) > ROUNDING:
        findings.welds += chained.welds
    sound, crossed = [], []
    for loop in (_levelled(loop, findings) for loop in loops):
        if shapely.Polygon(loop.chain.trace.middle).is_valid:
            sound.append(loop)
        elif is_sound(loop):
            point = crossings(loop)[0]
            findings.note_at(REPAIRED, point, loop.chain.curve_at(point))
            sound.append(loop.repaired())
        else:
            crossed.append(loop)
    return sound, open_chains, crossed


def _levelled(loop: Loop, findings: Findings) -> Loop:
    """Heights that differ within a contour are no depth, and a CAM program would not join the pieces."""
    curves = loop.chain.curves
    if len({curve.style.elevation for curve in curves}) == 1:
        return loop
    findings.note_at(UNEVEN, loop.chain.ends[0], curves[0])
    level = tuple(replace(curve, style=replace(curve.style, elevation=0.0)) for curve in curves)
    return replace(loop, chain=replace(loop.chain, curves=level))


def _lying_on(chains: list[Chain], loops: list[Loop], distance: float) -> set[Chain]:
    if not chains:
        return set()
    lines = np.array([chain.line for chain in chains], object)
    rims = [loop.chain.line for loop in loops]
    near = shapely.STRtree(rims).query(lines, "dwithin", distance)
    bands = {loop: rims[loop].buffer(distance, quad_segs=2) for loop in set(near[1].tolist())}
    return {chains[chain] for chain, loop in near.T.tolist() if bands[loop].covers(lines[chain])}

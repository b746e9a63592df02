"""A sewing pattern shows the seam as a line inside the one that is cut. Read as a hole, it ruins the piece."""

import numpy as np
import shapely

from gpunest.io.readers.assembly.chains import Chain
from gpunest.io.readers.assembly.loops import OUTERMOST, Loop, LoopTree
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings

LARGE = 80.0  # Millimetres. The length from which an outline may be a piece of a pattern.
ALLOWANCES = (2.5, 40.0)  # Millimetres between a seam and the edge.
EVEN = 0.25  # How far the allowance may differ from its median...
MOSTLY = 0.6  # ...along this share of the seam. A hem is wider, and a fold has none.
LEAST_SHARE = 0.45  # Of the outline's area, within the seam.
SAMPLES = 64
SEAM = Kind("took {} for a seam line, not for a hole", "loop", "If it is a hole", ("seams", "no"))
MAYBE_SEAM = Kind(
    "took {} for a hole, which other parts may fill, though it follows its outline as a seam line does",
    "loop",
    "If it is a seam line",
    ("seams", "yes"),
)


def separate_seams(
    tree: LoopTree, marks: list[Chain], settings: Settings, findings: Findings
) -> tuple[LoopTree, list[Chain]]:
    """A frame or a gasket looks the same. But nobody draws a grain line or a dart in a hole."""
    if settings.seams == "no":
        return tree, []
    solid_lines = [chain.line for chain in marks if not chain.curves[0].style.dashes]
    seams = set()
    for outline in tree.children[OUTERMOST]:
        if (inner := _follower(tree, outline)) is None:
            continue
        loop = tree.loops[inner]
        if settings.seams == "yes" or shapely.contains_properly(loop.area, solid_lines).any():
            findings.note_at(SEAM, loop.chain.ends[0], loop.chain.curves[0])
            seams.add(inner)
        elif len(tree.children[outline]) == 1 and not loop.is_round:  # Else it is a flange or a ring.
            findings.note_at(MAYBE_SEAM, loop.chain.ends[0], loop.chain.curves[0])
    return tree.without(seams), [tree.loops[index].chain for index in sorted(seams)]


def _follower(tree: LoopTree, outline: int) -> int | None:
    """The loop that runs inside a large outline at an even distance, if there is one."""
    if not tree.children[outline] or tree.loops[outline].size.max() < LARGE:
        return None
    inner = max(tree.children[outline], key=lambda index: tree.sizes[index])
    if tree.sizes[inner] < LEAST_SHARE * tree.sizes[outline]:
        return None
    distances = _distances(tree.loops[inner], tree.loops[outline])
    allowance = np.median(distances)
    is_even = (np.abs(distances - allowance) <= EVEN * allowance).mean() >= MOSTLY
    return inner if is_even and ALLOWANCES[0] <= allowance <= ALLOWANCES[1] else None


def _distances(inner: Loop, outer: Loop) -> np.ndarray:
    places = (np.arange(SAMPLES) + 0.5) / SAMPLES
    points = shapely.line_interpolate_point(inner.chain.line, places, normalized=True)
    return shapely.distance(outer.chain.line, points)

"""Sorts loops into outlines, holes, islands and engraving."""

from collections import defaultdict
from dataclasses import dataclass, field

import shapely

from gpunest.io.readers.assembly import islands
from gpunest.io.readers.assembly.chains import Chain
from gpunest.io.readers.assembly.loops import OUTERMOST, Loop, LoopTree
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings
from gpunest.model.artwork import WHITE, Entity, Group
from gpunest.model.rigid import Shape, polygonal

ISLAND_MADE_PART = Kind(
    "took {} inside a hole for a part",
    "island",
    "To keep islands with the part around them",
    ("islands", "keep"),
)
ISLAND_KEPT = Kind(
    "kept {} inside a hole with the surrounding part",
    "island",
    "To make islands parts of their own",
    ("islands", "parts"),
)
SECOND_PEN = Kind(
    "took {} in a second layer or colour for holes",
    "closed loop",
    "If any is engraving or a pocket, name what is cut with --cut",
)
FILLING = Kind(
    "took {} inside a drawn outline for engraving",
    "filled contour",
    "If any is to be cut, name what is cut with --cut",
)
OVERLAP = Kind(
    "read {} as a part of its own, though it crosses another",
    "outline",
    "If they are one part, join them, or group them and give --groups",
)


@dataclass(eq=False)
class Figure:
    """An outline with its holes, and everything that is drawn for it."""

    shape: Shape
    outline: Shape
    entities: list[Entity]
    group: Group | None = None
    holes: list[Shape] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.group.name if self.group else ""


def separate_engraving(loops: list[Loop], findings: Findings) -> tuple[list[Loop], list[Chain]]:
    """A filling on a part that is drawn with a line is engraving. A white one paints out a hole."""
    drawn = [loop for loop in loops if not loop.chain.curves[0].style.filled]
    painted = [loop for loop in loops if loop.chain.curves[0].style.filled and loop.chain.pen[1] != WHITE]
    if not (drawn and painted):
        return loops, []
    tree = LoopTree(drawn, by_group=False)
    engraved = dict.fromkeys(loop for loop in painted if tree.depth_of(loop.area) % 2)
    for loop in engraved:
        findings.note_at(FILLING, loop.chain.ends[0], loop.chain.curves[0])
    return [loop for loop in loops if loop not in engraved], [loop.chain for loop in engraved]


def make_figures(tree: LoopTree, settings: Settings, findings: Findings) -> list[Figure]:
    figures: dict[int, Figure] = {}  # By the loop that is its outline.
    owner: dict[int, Figure] = {}  # Of every other loop.
    for index in tree.largest_first:
        loop, parent = tree.loops[index], tree.parent[index]
        is_island = parent != OUTERMOST and tree.parent[parent] in figures and parent not in figures
        if parent == OUTERMOST or (is_island and _is_part(tree, index, settings, findings)):
            outline = loop.bound(outside=True)
            group = loop.chain.group if settings.groups else None
            figures[index] = Figure(outline, outline, list(loop.chain.curves), group)
            continue
        owner[index] = figures.get(parent) or owner[parent]
        owner[index].entities += loop.chain.curves
        if parent in figures:
            figures[parent].holes.append(loop.bound(outside=False))
            if (
                loop.chain.pen != tree.loops[parent].chain.pen
                and not settings.cut
                and not _is_painted_out(loop)
            ):
                findings.note_at(SECOND_PEN, loop.centre, loop.chain.curves[0], loop.chain.pen[1])
    for figure in figures.values():
        if figure.holes:
            figure.shape = polygonal(figure.outline.difference(shapely.union_all(figure.holes)))
    for a, b in tree.overlapping:
        if b in figures:
            point = shapely.get_coordinates(tree.areas[a].intersection(tree.areas[b]).centroid)[0]
            findings.note_at(OVERLAP, point, tree.loops[b].chain.curves[0])
    return [figures[index] for index in sorted(figures) if not figures[index].shape.is_empty]


def _is_painted_out(loop: Loop) -> bool:
    return loop.chain.curves[0].style.filled and loop.chain.pen[1] == WHITE


def _is_part(tree: LoopTree, index: int, settings: Settings, findings: Findings) -> bool:
    island = tree.loops[index]
    if settings.groups and island.chain.group:
        return True  # It goes with its group.
    is_part = islands.is_part(tree, index) if settings.islands == "auto" else settings.islands == "parts"
    findings.note_at(ISLAND_MADE_PART if is_part else ISLAND_KEPT, island.centre, island.chain.curves[0])
    return is_part


def merge_groups(figures: list[Figure]) -> list[Figure]:
    members = defaultdict[object, list[Figure]](list)
    for figure in figures:
        members[figure.group or figure].append(figure)
    return [
        Figure(
            polygonal(shapely.union_all([figure.shape for figure in group])),
            polygonal(shapely.union_all([figure.outline for figure in group])),
            [entity for figure in group for entity in figure.entities],
            group[0].group,
        )
        for group in members.values()
    ]

"""Parts that touch in two places enclose an area between them. It is waste, though lines run all round it."""

import numpy as np
import shapely

from gpunest.io.readers.assembly.chains import SAME
from gpunest.io.readers.assembly.loops import Loop
from gpunest.io.readers.findings import Findings, Kind
from gpunest.io.readers.settings import Settings

LIKE_A_PART = 0.5  # Of the area of its smallest neighbour.
WASTE = Kind("took {} between touching parts for waste", "area", "If it is a part", ("enclosed", "parts"))
ENCLOSED = Kind(
    "took {} that other parts enclose for a part", "area", "If it is waste", ("enclosed", "waste")
)


def without_waste(faces: list[Loop], loops: list[Loop], settings: Settings, findings: Findings) -> list[Loop]:
    """`faces` have no outline of their own, and `loops` do."""
    if not faces or settings.enclosed == "parts":
        return faces
    everything = [*faces, *loops]
    areas = np.array([loop.area for loop in everything], object)
    index, reach = shapely.STRtree(areas), max(settings.weld, SAME)
    kept = []
    for row, face in enumerate(faces):
        near = [other for other in index.query(face.area, "dwithin", reach).tolist() if other != row]
        shared = shapely.area(shapely.intersection(face.area, areas[near]))
        is_beside = shared < np.minimum(face.area.area, shapely.area(areas[near])) / 2
        neighbours = areas[near][is_beside]
        if not shapely.union_all(shapely.buffer(neighbours, reach)).covers(face.chain.line):
            kept.append(face)
            continue
        has_holes = (shapely.area(areas[near][~is_beside]) < face.area.area).any()
        if settings.enclosed == "auto" and (has_holes or _is_like_a_part(face, neighbours, reach)):
            findings.note_at(ENCLOSED, face.centre)
            kept.append(face)
        else:
            findings.note_at(WASTE, face.centre)
    return kept


def _is_like_a_part(face: Loop, neighbours: np.ndarray, reach: float) -> bool:
    """As the middle one of a grid is. What only two parts enclose is a gap between them."""
    along = shapely.length(shapely.intersection(face.chain.line, shapely.buffer(neighbours, reach)))
    sizes = shapely.area(neighbours[along > 10 * reach])
    return len(sizes) > 2 and face.area.area >= LIKE_A_PART * sizes.min()

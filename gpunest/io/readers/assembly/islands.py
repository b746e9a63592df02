"""An island is a loop inside a hole. It may be a part drawn there to save stock, or belong to the part around it.

Keeping a real part only wastes its hole, but moving a counterbore or the inside of a letter ruins the part.
So an island is a part only where the drawing speaks for that.
"""

import numpy as np

from gpunest.io.readers.assembly.loops import Loop, LoopTree

DRILL = 16.0  # Millimetres. A plain circle up to this diameter is a drilled hole.
SMALL = 20.0  # Millimetres. No plain shape below this size is taken for a part.
OPENING = 0.15  # Of an outline's area. A larger hole is an opening, and no letter or counterbore.
LETTER_HEIGHTS = (0.55, 1.8)  # How a letter's height compares with its neighbour's.


def is_part(tree: LoopTree, index: int) -> bool:
    hole_index = tree.parent[index]
    island, hole, outline = (tree.loops[k] for k in (index, hole_index, tree.parent[hole_index]))
    if island.chain.pen == hole.chain.pen != outline.chain.pen:
        return False  # A part would be drawn as outlines are.
    if _is_one_element(island, hole) and not _is_one_element(island, outline):
        return False
    if tree.children[index]:
        return not _is_stepped_bore(tree, index)
    if island.is_round and island.size.max() <= DRILL:
        return False
    if hole.area.area >= OPENING * outline.area.area:
        return True
    return (
        island.size.max() >= SMALL and not _is_concentric(island, hole) and not _is_letter(tree, hole_index)
    )


def _is_one_element(first: Loop, second: Loop) -> bool:
    source = first.chain.curves[0].source
    return bool(source.element) and source is second.chain.curves[0].source


def _is_concentric(island: Loop, hole: Loop) -> bool:
    offset = np.hypot(*(island.centre - hole.centre))
    return island.is_round and offset < 0.02 * hole.size.max()


def _is_stepped_bore(tree: LoopTree, index: int) -> bool:
    hole = tree.loops[tree.parent[index]]
    rings = [tree.loops[k] for k in (index, *tree.children[index])]
    return hole.size.max() <= 2 * DRILL and all(_is_concentric(ring, hole) for ring in rings)


def _is_letter(tree: LoopTree, index: int) -> bool:
    """Whether a hole stands in a row or a column with a different one of about its size, close by."""
    hole = tree.loops[index]
    for other in (tree.loops[k] for k in tree.children[tree.parent[index]] if k != index):
        if abs(other.area.area - hole.area.area) < 1e-3 * hole.area.area:
            continue
        offset = np.abs(other.centre - hole.centre)
        up = int(offset.argmin())
        height = hole.size[up]
        alike = LETTER_HEIGHTS[0] < other.size[up] / height < LETTER_HEIGHTS[1]
        if alike and offset[up] < height / 2 and other.area.distance(hole.area) < height / 3:
            return True
    return False

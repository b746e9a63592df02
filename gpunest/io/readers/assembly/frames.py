"""Frames and title blocks, which look like a part whose holes are the real parts."""

import re
import shlex

import shapely

from gpunest.io.readers.assembly.chains import SAME, Chain, close_pairs
from gpunest.io.readers.assembly.loops import OUTERMOST, Loop, LoopTree
from gpunest.io.readers.findings import Findings, Kind
from gpunest.model.artwork import Text

FRAME = "frame"  # As a value of --skip, it means any frame, unless a layer has this name.
# Layers with such names are seldom cut. The second sort counts only for a rectangle around other loops.
_PAPER_WORDS = re.compile(r"border|title|schriftfeld|cartouche|do.?not.?cut|no.?cut|artboard|template", re.I)
_STOCK_WORDS = re.compile(r"frame|rahmen|cadre|sheet|stock|material|page|bound|\bbed\b|work.?area", re.I)
INNER_FRAME = 0.4  # Of a frame's area: a smaller rectangle in it is no second border.
SKIPPED = Kind("skipped {}", "frame")


def _frames(tree: LoopTree) -> list[int]:
    outermost = tree.children[OUTERMOST]
    frames = [index for index in outermost if _is_frame(tree, index, alone=len(outermost) == 1)]
    for frame in frames:  # It grows, as second borders are found.
        large = [k for k in tree.children[frame] if tree.sizes[k] > INNER_FRAME * tree.sizes[frame]]
        frames += [index for index in large if _is_frame(tree, index, alone=False)]
    return frames


def _is_frame(tree: LoopTree, index: int, alone: bool) -> bool:
    loop, inside = tree.loops[index], tree.children[index]
    if not loop.is_rectangle:
        return False
    layer = loop.chain.pen[0]
    if _PAPER_WORDS.search(layer) and any(other.chain.pen[0] != layer for other in tree.loops):
        return True
    if _STOCK_WORDS.search(layer) and any(tree.loops[k].chain.pen[0] != layer for k in inside):
        return True
    # Holes are mostly round and empty. Parts are mostly not round, and have small holes of their own.
    shaped = [k for k in inside if not tree.loops[k].is_round]
    pierced = [k for k in inside if tree.children[k] and (k in shaped or len(tree.children[k]) > 1)]
    if any(tree.sizes[k] > 0.02 * tree.sizes[index] for k in pierced):
        return True
    return alone and len(shaped) > 1 and tree.sizes[shaped].sum() > 0.05 * tree.sizes[index]


def warn_of_frames(tree: LoopTree, findings: Findings) -> None:
    frames = [tree.loops[index] for index in _frames(tree)]
    if not frames:
        return
    options = " ".join(f"--skip {shlex.quote(name)}" for name in _names_to_skip(frames, tree.loops))
    advice = f"Such a rectangle is read as a part, with all in it as holes. To leave it out, give {options}"
    kind = Kind("found {} that may be a frame or a title block", "rectangle", advice.replace("'", '"'))
    for frame in frames:
        findings.note_at(
            kind, frame.chain.ends[0], frame.chain.curves[0], "{:.5g} x {:.5g} mm".format(*frame.size)
        )


def _names_to_skip(frames: list[Loop], loops: list[Loop]) -> list[str]:
    """Layers, or else colours, that only the frames and their title blocks have."""
    paper = [loop for loop in loops if loop in frames or _PAPER_WORDS.search(loop.chain.pen[0])]
    others = [loop for loop in loops if loop not in paper]
    for aspect in (0, 1):
        names = dict.fromkeys(loop.chain.pen[aspect] for loop in paper)
        if others and not any(loop.chain.pen[aspect] in names for loop in others):
            return list(names)
    return [FRAME]


def without_frames(
    tree: LoopTree, chains: list[Chain], texts: list[Text], findings: Findings
) -> tuple[LoopTree, list[Chain]]:
    """A frame goes with all the open lines, and the boxes of text, that hang together with it."""
    frames = _frames(tree)
    outermost = tree.children[OUTERMOST]
    if not frames and len(outermost) == 1 and tree.children[outermost[0]]:
        frames = [index for index in outermost if tree.loops[index].is_rectangle]
    if not frames:
        return tree, chains
    for frame in (tree.loops[index] for index in frames):
        findings.note_at(SKIPPED, frame.chain.ends[0], frame.chain.curves[0])
    anchors = shapely.MultiPoint([text.anchor for text in texts])
    boxes = [k for k, loop in enumerate(tree.loops) if loop.is_rectangle and loop.area.intersects(anchors)]
    candidates = [*(tree.loops[index].chain for index in (*frames, *boxes)), *chains]
    gone = {candidates[index] for index in _connected(candidates, len(frames))}
    gone_loops = {index for index, loop in enumerate(tree.loops) if loop.chain in gone}
    return tree.without(gone_loops), [chain for chain in chains if chain not in gone]


def _connected(chains: list[Chain], seeds: int) -> list[int]:
    """The first `seeds` chains, and those that touch them or each other in turn."""
    touching: list[list[int]] = [[] for _ in chains]
    for a, b in close_pairs(shapely.get_parts(shapely.MultiLineString([one.line for one in chains])), SAME):
        touching[a].append(b)
        touching[b].append(a)
    reached = list(range(seeds))
    seen = set(reached)
    for index in reached:
        reached += [other for other in touching[index] if other not in seen]
        seen.update(touching[index])
    return reached

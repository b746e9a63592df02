"""A shadow on the floor looks like more of a dark piece. But its edge is soft, and the piece's is sharp."""

from typing import NamedTuple

import numpy as np
from skimage.segmentation import watershed

from gpunest.io.readers.photo.markers import opencv
from gpunest.io.readers.photo.material import Material

FLOOR, PIECE = 1, 2
SURELY_FLOOR = 0.2  # A share.
LEAST_STEP = 0.5  # Of the contrast, across an edge that may be the piece's.
FRINGE = 8  # In the widths of a sharp edge.
SHORTEST = 3  # In the widths of a sharp edge: a stretch of soft edge, or the side of a shadow.


class Doubts(NamedTuple):
    """Pixels that pass for the piece, but cannot be trusted."""

    shadows: np.ndarray
    soft_edges: np.ndarray


def doubts(material: Material, is_piece: np.ndarray, sharp: int) -> Doubts:
    """`sharp` is the most pixels that a true edge is wide."""
    share_slopes, level_slopes = map(_slopes, material)
    is_shadow = _behind_steps(material.levels, is_piece, level_slopes > LEAST_STEP / sharp, sharp)
    is_soft = _soft_stretches(_rim(is_piece), share_slopes, sharp)
    if is_soft.any():
        is_sharp = _rim(is_piece) & (share_slopes > 1 / sharp) & ~_grown(is_soft | is_shadow, sharp)
        is_shadow |= _reached_from_the_floor(material.shares, is_piece, is_sharp, level_slopes, sharp)
    if is_shadow.any():  # Its fringe darkens the floor too, which moves the piece's edge outward.
        is_shadow |= _rim(is_piece) & _grown(is_shadow, FRINGE * sharp)
        is_shadow = _grown(is_shadow, 1) & is_piece
    is_soft &= ~_grown(is_shadow, sharp)
    if not is_soft.any():
        return Doubts(is_shadow, is_soft)
    width = 1 / max(float(np.median(share_slopes[is_soft])), 1 / (20 * sharp))
    return Doubts(is_shadow, _grown(is_soft, width) & is_piece)


def _slopes(image: np.ndarray) -> np.ndarray:
    cv2 = opencv()
    return cv2.magnitude(*(cv2.Sobel(image, -1, *way, ksize=5, scale=1 / 128) for way in ((1, 0), (0, 1))))


def _grown(mask: np.ndarray, pixels: float) -> np.ndarray:
    cv2 = opencv()
    return cv2.distanceTransform((~mask).astype(np.uint8), cv2.DIST_L2, 3) <= pixels + 0.4


def _rim(mask: np.ndarray) -> np.ndarray:
    return mask & _grown(~mask, 1)


def _large(mask: np.ndarray, least: float) -> np.ndarray:
    """Without the patches of fewer pixels."""
    cv2 = opencv()
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    return mask & (stats[:, cv2.CC_STAT_AREA] >= least)[labels]


def _soft_stretches(rim: np.ndarray, slopes: np.ndarray, sharp: int) -> np.ndarray:
    return _large(rim & (slopes < 1 / sharp), SHORTEST * sharp)


def _reached_from_the_floor(
    shares: np.ndarray, is_piece: np.ndarray, is_sharp: np.ndarray, slopes: np.ndarray, sharp: int
) -> np.ndarray:
    """The floor and the piece each spread from where they are certain, and meet on the steepest edge between."""
    inside = is_piece & ~_grown(~is_piece, sharp / 2)
    is_certain = inside & _grown(is_sharp, sharp)
    if not is_certain.any():  # The whole outline is soft.
        depths = opencv().distanceTransform(is_piece.astype(np.uint8), opencv().DIST_L2, 3)
        is_certain = depths == depths.max()
    seeds = np.where(is_certain, PIECE, FLOOR * (~is_piece & (shares < SURELY_FLOOR))).astype(np.int32)
    labels = watershed(slopes, seeds, mask=_grown(seeds != FLOOR, 2))
    is_reached = is_piece & (labels == FLOOR)
    # Along a sharp edge, the two ways of finding it differ by a pixel.
    cores = is_reached & ~_grown(~is_reached, 1)
    return _large(is_reached & _grown(cores, 2), (SHORTEST * sharp) ** 2)


def _behind_steps(levels: np.ndarray, is_piece: np.ndarray, is_step: np.ndarray, sharp: int) -> np.ndarray:
    """Patches that sharp edges set off from the rest, and that are more like the floor than what they touch.

    Such is a hole that lies wholly in a shadow, or the floor in a shadow that has a hard edge.
    """
    cv2 = opencv()
    is_flat = _large(is_piece & ~is_step, sharp**2)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(is_flat.astype(np.uint8), connectivity=4)
    sizes = np.r_[0, stats[1:, cv2.CC_STAT_AREA]]
    found = np.zeros_like(is_piece)
    for label in np.flatnonzero((sizes >= sharp**2) & (sizes < sizes.max())):
        x, y, width, height, _ = stats[label]
        box = np.s_[
            max(0, y - 2 * sharp) : y + height + 2 * sharp, max(0, x - 2 * sharp) : x + width + 2 * sharp
        ]
        patch = labels[box] == label
        beside = _grown(patch, 2 * sharp) & is_flat[box] & ~patch
        if beside.any():
            own = patch & _grown(beside, 2 * sharp)
            if np.median(levels[box][beside]) - np.median(levels[box][own]) >= LEAST_STEP:
                found[box] |= _grown(patch, sharp) & ~beside
    return found & is_piece

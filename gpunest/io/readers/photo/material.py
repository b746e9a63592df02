"""Tells the piece from the floor, in a view from straight above.

Light varies smoothly, and so does the logarithm of each surface's colour. One polynomial is fitted to the floor
and one to the piece, and a pixel's material is how far it is from the one toward the other.
"""

from typing import NamedTuple

import numpy as np
from skimage.filters import threshold_otsu

from gpunest.errors import InputError
from gpunest.io.readers.photo.markers import opencv

COARSE = 6  # Pixels in one of those that the polynomials are fitted to.
FLOOR_DEGREE, PIECE_DEGREE = 4, 3
MOST_SAMPLES = 20_000
LEAST_CONTRAST = 5.0  # Against the spread within each of the two.
LEAST_LEVELS = 10.0  # The same, in grey levels of 255.
NO_CONTRAST = (
    "too little contrast: the piece cannot be told from the floor; lay it on something of another colour"
)


class Material(NamedTuple):
    """Both run from 0 for floor to 1 for the piece."""

    shares: np.ndarray  # A pixel on an edge has the share of it that the piece covers.
    levels: np.ndarray  # By logarithms, so that an edge is a step of 1 in any light, also within a shadow.


def material(view: np.ndarray, is_seen: np.ndarray, is_floor: np.ndarray) -> Material:
    """`is_floor` marks pixels of which most are known to be floor."""
    cv2, size = opencv(), view.shape[1::-1]
    coarse_size = size[0] // COARSE, size[1] // COARSE

    def coarse(image: np.ndarray) -> np.ndarray:
        return cv2.resize(image.astype(np.float32), coarse_size, interpolation=cv2.INTER_AREA)

    floor, piece = _surfaces(np.log(coarse(view) + 8), coarse(is_seen) > 0.99, coarse(is_floor) > 0.99)
    floor, piece = (cv2.resize(one.astype(np.float32), size) for one in (floor, piece))
    shares = _between(view + 8, np.exp(floor), np.exp(piece)).clip(-0.5, 1.5)
    levels = _between(np.log(view + 8), floor, piece)
    return Material(*(cv2.GaussianBlur(one * is_seen, (0, 0), 0.8) for one in (shares, levels)))


def _between(colours: np.ndarray, floor: np.ndarray, piece: np.ndarray) -> np.ndarray:
    contrast = piece - floor
    return _dot(colours - floor, contrast) / np.maximum(_dot(contrast, contrast), 1e-4)


def _dot(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    return np.einsum("yxc,yxc->yx", ours, theirs)


def _surfaces(logs: np.ndarray, is_seen: np.ndarray, is_floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    cv2, core = opencv(), np.ones((5, 5), np.uint8)
    floor = _fitted(logs, is_floor & is_seen, 2)
    for degree in (2, FLOOR_DEGREE, FLOOR_DEGREE):
        # Hue is not changed by the light, so it tells more than brightness does.
        change = logs - floor
        apart = np.linalg.norm(change - 0.5 * change.mean(axis=2, keepdims=True), axis=2)
        is_other = apart > threshold_otsu(apart[is_seen])
        is_floor, is_piece = (
            cv2.erode((one & is_seen).astype(np.uint8), core) > 0 for one in (~is_other, is_other)
        )
        floor = _fitted(logs, is_floor, degree)
    _, labels, sizes, _ = cv2.connectedComponentsWithStats(is_piece.astype(np.uint8))
    is_piece &= labels == 1 + sizes[1:, cv2.CC_STAT_AREA].argmax() if len(sizes) > 1 else False
    # The light on the piece is mostly what the floor shows, so only the rest is fitted.
    piece = floor + _fitted(logs - floor, is_piece, 1)
    piece = piece + _fitted(logs - piece, is_piece, PIECE_DEGREE, damping=1e-3)
    # A gap between the two must show at the piece's edge: in uneven light, a soft patch would pass for one.
    is_rim = (cv2.dilate(is_piece.astype(np.uint8), np.ones((13, 13), np.uint8)) > 0) & is_floor
    contrast = np.linalg.norm(piece - floor, axis=2)[is_piece]
    levels = np.linalg.norm(np.exp(piece) - np.exp(floor), axis=2)[is_piece]
    spread = max(
        np.median(np.linalg.norm(logs - model, axis=2)[where]) if where.any() else np.inf
        for model, where in ((floor, is_rim), (piece, is_piece))
    )
    if np.median(contrast) < LEAST_CONTRAST * spread or np.median(levels) < LEAST_LEVELS:
        raise InputError(NO_CONTRAST)
    return floor, piece


def _fitted(values: np.ndarray, where: np.ndarray, degree: int, damping: float = 1e-7) -> np.ndarray:
    """A polynomial in x and y for each channel, fitted again without the samples that stray most."""
    rows, columns = np.nonzero(where)
    if len(rows) < 100:
        raise InputError(NO_CONTRAST)
    rows, columns = (index[:: 1 + len(index) // MOST_SAMPLES] for index in (rows, columns))
    ys, xs = (np.polynomial.legendre.legvander(np.linspace(-1, 1, count), degree) for count in where.shape)
    powers = [(j, k) for j in range(degree + 1) for k in range(degree + 1 - j)]
    terms = np.stack([ys[rows, j] * xs[columns, k] for j, k in powers], axis=1)
    samples, kept = values[rows, columns], np.ones(len(rows), bool)
    for _ in range(3):
        normal = terms[kept].T @ terms[kept] + damping * kept.sum() * np.eye(len(powers))
        weights = np.linalg.solve(normal, terms[kept].T @ samples[kept])
        errors = np.linalg.norm(samples - terms @ weights, axis=1)
        kept = errors <= 3 * np.median(errors)
    table = np.zeros((degree + 1, degree + 1, values.shape[2]))
    table[tuple(np.transpose(powers))] = weights
    return np.einsum("yj,xk,jkc->yxc", ys, xs, table, optimize=True)

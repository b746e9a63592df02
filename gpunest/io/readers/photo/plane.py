"""The plane that the markers lie in. They are squares of one size, which undoes the perspective and the lens."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from gpunest.errors import InputError
from gpunest.io.readers.photo.lens import Lens
from gpunest.io.readers.photo.markers import NAMES, SIDE, opencv

FEWEST_MARKERS = 4
MOST_MISFIT = 0.5  # Millimetres, on average, between the markers as seen and true squares.
MOST_RESCALING = 0.12  # That a printer may have done, to fit the page.
USUAL_BARREL, MOST_BARREL = 0.05, 0.1
CORNER_NOISE = (
    0.002  # Of a marker's side. With USUAL_BARREL, it weighs the markers against what lenses are like.
)
SQUARE = np.array([0, 1, 1 - 1j, -1j]) - (0.5 - 0.5j)  # Clockwise from the upper left.


@dataclass(frozen=True)
class Plane:
    """In millimetres, with y up, and with x as nearly to the right in the photo as can be."""

    homography: np.ndarray  # To the photo that a perfect lens would have taken.
    lens: Lens
    markers: np.ndarray  # [marker, corner, xy]
    # Other planes that fit almost as well: one standard error away, along each axis of the fit's uncertainty.
    variants: tuple["Plane", ...] = ()

    def to_photo(self, points: np.ndarray) -> np.ndarray:
        return self.lens.bent(projected(self.homography.astype(points.dtype), points))

    def from_photo(self, pixels: np.ndarray) -> np.ndarray:
        return projected(np.linalg.inv(self.homography), self.lens.straightened(pixels))

    @property
    def coarsest_pixel(self) -> float:
        """Of the photo, in millimetres, where the markers lie."""
        corners = self.to_photo(self.markers)
        return SIDE / float(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min())

    def standard_error(self, points: np.ndarray) -> float:
        """Of the least certain of these points, against the others: a rigid move of them all is no error."""
        pixels, ours = self.to_photo(points), (points - points.mean(axis=0)) @ [1, 1j]
        variances = np.zeros(len(points))
        for variant in self.variants:
            theirs = variant.from_photo(pixels) @ [1, 1j]
            theirs -= theirs.mean()
            turn = np.vdot(theirs, ours)
            variances += np.abs(theirs * turn / abs(turn) - ours) ** 2
        return float(np.sqrt(variances.max()))


def projected(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    images = points @ homography[:, :2].T + homography[:, 2]
    return images[..., :2] / images[..., 2:]


def fit_plane(markers: dict[int, np.ndarray], span: float, size: tuple[int, int]) -> Plane:
    missing = [name for number, name in enumerate(NAMES) if number not in markers]
    if len(markers) < FEWEST_MARKERS or not {0, 1} <= markers.keys():
        seen = f"markers {', '.join(missing)} were not found" if markers else "no markers were found"
        raise InputError(
            f"{seen}. A, B and at least two more must be whole and sharp in the photo; `gpunest markers` prints them"
        )
    pixels = np.array([markers[number] for number in sorted(markers)])
    plane, *variants = (_scaled(to_plane, lens, pixels, span) for to_plane, lens in _squarings(pixels, size))
    _check(plane.markers @ [1, 1j], span)
    return replace(plane, variants=tuple(variants))


def _scaled(to_plane: np.ndarray, lens: Lens, seen: np.ndarray, span: float) -> Plane:
    pixels = lens.straightened(seen)
    corners = projected(to_plane, pixels) @ [1, 1j]
    left, right = projected(to_plane, pixels.mean(axis=(0, 1)) + np.array([(0, 0), (1, 0)])) @ [1, 1j]
    factor = span / abs(corners[1, 0] - corners[0, 0]) * abs(right - left) / (right - left)
    similarity = np.array([[factor.real, -factor.imag, 0], [factor.imag, factor.real, 0], [0, 0, 1]])
    to_plane = similarity @ to_plane
    to_plane *= np.sign(to_plane[2] @ [*pixels[0, 0], 1])  # So that points in front have a positive weight.
    return Plane(np.linalg.inv(to_plane), lens, projected(to_plane, pixels))


def _squarings(pixels: np.ndarray, size: tuple[int, int]) -> list[tuple[np.ndarray, Lens]]:
    """The homography from the photo, and the lens, that make all markers most like unit squares; and variants."""
    square = np.c_[SQUARE.real, SQUARE.imag]
    first = opencv().getPerspectiveTransform(pixels[0].astype(np.float32), square.astype(np.float32))

    def squaring(values: np.ndarray) -> tuple[np.ndarray, Lens]:
        width, shear, height, tilt_x, tilt_y, barrel = values
        correction = np.array([[width, shear, 0], [0, height, 0], [tilt_x, tilt_y, 1]])
        return correction @ first, Lens(size, float(barrel))

    def misfits(values: np.ndarray) -> np.ndarray:
        to_plane, lens = squaring(values)
        corners = projected(to_plane, lens.straightened(pixels)) @ [1, 1j]
        return np.r_[
            _misfits(corners, side=1.0).ravel().view(float), CORNER_NOISE * lens.barrel / USUAL_BARREL
        ]

    most = np.r_[np.full(5, np.inf), MOST_BARREL]
    fit = least_squares(misfits, [1.0, 0, 1, 0, 0, 0], x_scale=[1, 1, 1, 0.1, 0.1, 1], bounds=(-most, most))
    freedom = 5 * len(pixels) - len(fit.x)  # Each marker's place and turn take three of its eight numbers.
    _, strengths, axes = np.linalg.svd(fit.jac, full_matrices=False)
    errors = np.sqrt(2 * fit.cost / freedom) * axes / strengths[:, None]
    return [squaring(values) for values in (fit.x, *(fit.x + errors))]


def _misfits(corners: np.ndarray, side: float) -> np.ndarray:
    """From the nearest squares of that side, wherever and however they are turned."""
    centred = corners - corners.mean(axis=1, keepdims=True)
    turns = centred @ SQUARE.conj()
    return centred - side * (turns / np.abs(turns))[:, None] * SQUARE


def _check(corners: np.ndarray, span: float) -> None:
    """The markers' own size is too small to measure by, but it shows up a wrong span."""
    side = float(np.abs(corners - np.roll(corners, 1, axis=1)).mean())
    if abs(side / SIDE - 1) > MOST_RESCALING:
        raise InputError(
            f"a span of {span:g} mm would make the markers {side:.3g} mm wide, but they are printed {SIDE:g} mm "
            f"wide. It should be about {span * SIDE / side:.0f}: measure again, in millimetres"
        )
    if np.abs(_misfits(corners, side)).mean() > MOST_MISFIT:
        raise InputError(
            "the markers do not lie flat in one plane, or the lens distorts; flatten them, and step back"
        )

"""The plane that the markers lie in. They are squares of one size, and that alone undoes the perspective."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from gpunest.errors import InputError
from gpunest.io.readers.photo.markers import NAMES, SIDE, opencv

FEWEST_MARKERS = 4
MOST_MISFIT = 0.5  # Millimetres, on average, between the markers as seen and true squares.
MOST_RESCALING = 0.12  # That a printer may have done, to fit the page.
SQUARE = np.array([0, 1, 1 - 1j, -1j]) - (0.5 - 0.5j)  # Clockwise from the upper left.


@dataclass(frozen=True)
class Plane:
    """In millimetres, with y up, and with x as nearly to the right in the photo as can be."""

    to_photo: np.ndarray  # A homography.
    markers: np.ndarray  # [marker, corner, xy]


def projected(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    images = points @ homography[:, :2].T + homography[:, 2]
    return images[..., :2] / images[..., 2:]


def fit_plane(markers: dict[int, np.ndarray], span: float) -> Plane:
    missing = [name for number, name in enumerate(NAMES) if number not in markers]
    if len(markers) < FEWEST_MARKERS or not {0, 1} <= markers.keys():
        seen = f"markers {', '.join(missing)} were not found" if markers else "no markers were found"
        raise InputError(
            f"{seen}. A, B and at least two more must be whole and sharp in the photo; `gpunest markers` prints them"
        )
    pixels = np.array([markers[number] for number in sorted(markers)])
    to_plane = _squaring(pixels)
    corners = projected(to_plane, pixels) @ [1, 1j]
    rightward = np.diff(projected(to_plane, pixels.mean(axis=(0, 1)) + np.array([(0, 0), (1, 0)])) @ [1, 1j])[
        0
    ]
    factor = span / abs(corners[1, 0] - corners[0, 0]) * abs(rightward) / rightward
    _check(corners * factor, span)
    similarity = np.array([[factor.real, -factor.imag, 0], [factor.imag, factor.real, 0], [0, 0, 1]])
    to_plane = similarity @ to_plane
    to_plane *= np.sign(to_plane[2] @ [*pixels[0, 0], 1])  # So that points in front have a positive weight.
    return Plane(np.linalg.inv(to_plane), projected(to_plane, pixels))


def _squaring(pixels: np.ndarray) -> np.ndarray:
    """A homography from the photo that makes all markers most like unit squares."""
    square = np.c_[SQUARE.real, SQUARE.imag]
    first = opencv().getPerspectiveTransform(pixels[0].astype(np.float32), square.astype(np.float32))
    rough = projected(first, pixels)

    def correction(values: np.ndarray) -> np.ndarray:
        width, shear, height, tilt_x, tilt_y = values
        return np.array([[width, shear, 0], [0, height, 0], [tilt_x, tilt_y, 1]])

    def misfits(values: np.ndarray) -> np.ndarray:
        return _misfits(projected(correction(values), rough) @ [1, 1j], side=1.0).ravel().view(float)

    return correction(least_squares(misfits, [1.0, 0, 1, 0, 0], x_scale=[1, 1, 1, 0.1, 0.1]).x) @ first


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

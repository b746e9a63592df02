"""The ArUco markers that give a photo its plane and its scale, and the page that they are printed on."""

from io import BytesIO
from typing import Any

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.rings import rings

NAMES = "ABCDEF"  # By the marker's number. The span is measured between the first two.
SIDE, PAPER = 60.0, 84.0  # Millimetres: a marker, and the square of paper that it is cut out with.
PAGE = np.array([210.0, 279.0])  # What A4 and US Letter have in common.
INSTRUCTIONS = (
    "Cut out the six squares, and lay them flat around the piece, level with its face and not touching it.\n"
    "Lay A and B far apart. Measure from the marked corner of A to that of B, and give that as --span, in mm."
)


def opencv() -> Any:
    try:
        import cv2
    except ImportError as error:
        raise InputError(f"photos need OpenCV, which the extra `photo` installs ({error})") from None
    return cv2


def dictionary() -> Any:
    aruco = opencv().aruco
    return aruco.getPredefinedDictionary(aruco.DICT_4X4_50)


def pattern(number: int) -> np.ndarray:
    """[row from the top, column]: true where it is white."""
    return opencv().aruco.generateImageMarker(dictionary(), number, 6) > 0


def page() -> bytes:
    """As PDF."""
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch, Rectangle
    from matplotlib.path import Path

    figure = Figure(tuple(PAGE / 25.4))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE[0]), ylim=(PAGE[1], 0))
    axes.set_axis_off()
    axes.text(PAGE[0] / 2, 8, INSTRUCTIONS, size=8, ha="center", va="top")
    rim = (PAPER - SIDE) / 2
    for number, name in enumerate(NAMES):
        left, top = PAGE[0] / 2 + (number % 2 - 1) * PAPER, 18 + number // 2 * PAPER
        x, y = left + rim, top + rim
        axes.add_patch(
            Rectangle((left, top), PAPER, PAPER, fill=False, color="0.6", linewidth=0.4, linestyle="--")
        )
        # One outline, since a viewer shows seams between cells.
        black = shapely.union_all([shapely.box(c, r, c + 1, r + 1) for r, c in np.argwhere(~pattern(number))])
        outlines = [Path(ring * SIDE / 6 + np.array([x, y]), closed=True) for ring in rings(black)]
        axes.add_patch(PathPatch(Path.make_compound_path(*outlines), color="black", linewidth=0))
        axes.text(x + SIDE / 2, y + SIDE + 0.8 * rim, f"gpunest {name}", size=9, ha="center", color="0.4")
        if number < 2:  # The arrow stops short, since the corner must stay clean.
            arrow = {"arrowstyle": "->", "color": "0.4"}
            axes.annotate("", (x - 2.5, y - 2.5), (x - 10, y - 10), arrowprops=arrow)
            axes.text(x, y - 7, "measure from this corner of the black square", size=6.5, color="0.4")
    stream = BytesIO()
    figure.savefig(stream, format="pdf", metadata={"Creator": "gpunest", "CreationDate": None})
    return stream.getvalue()


def find_markers(grey: np.ndarray) -> dict[int, np.ndarray]:
    """The corners of each in pixels, clockwise from its upper left one."""
    aruco = opencv().aruco
    parameters = aruco.DetectorParameters()
    parameters.adaptiveThreshWinSizeMax, parameters.adaptiveThreshWinSizeStep = 63, 20
    parameters.minMarkerPerimeterRate = 0.02
    corners, numbers, _ = aruco.ArucoDetector(dictionary(), parameters).detectMarkers(grey)
    found: dict[int, np.ndarray] = {}
    for rough, number in zip(corners, np.ravel(numbers).tolist() if len(corners) else []):
        if number in found:
            raise InputError(f"marker {NAMES[number]} is in the photo twice; use one page of markers")
        if number < len(NAMES):
            found[number] = _refined(grey, _refined(grey, rough.reshape(4, 2).astype(float)))
    return found


def _refined(grey: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Where lines through the edges meet. A whole edge fixes a corner far better than the corner's own pixels."""
    from scipy.ndimage import map_coordinates

    lines = []
    for start, end in zip(corners, np.roll(corners, -1, axis=0)):
        outward = np.array([end[1] - start[1], start[0] - end[0]])
        reaches = np.linspace(-0.05, 0.05, 41)  # Of the side. The black border is a sixth of it.
        bases = start + np.linspace(0.12, 0.88, 40)[:, None] * (end - start)
        places = bases[:, None] + reaches[:, None] * outward
        shades = map_coordinates(grey, [places[..., 1], places[..., 0]], float, order=1, mode="nearest")
        black, white = shades[:, :8].mean(), shades[:, -8:].mean()
        darkness = ((white - shades) / max(white - black, 1)).mean(axis=1)
        points = bases + (darkness - 0.5)[:, None] * 0.1025 * outward
        normal = np.linalg.svd(points - points.mean(axis=0))[2][1]
        lines.append([*normal, -normal @ points.mean(axis=0)])
    meetings = np.cross(np.roll(lines, 1, axis=0), lines)
    return meetings[:, :2] / meetings[:, 2:]

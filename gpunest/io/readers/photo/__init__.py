"""A remnant or a hide in a photo, with printed markers around it."""

from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageOps
from skimage.measure import find_contours

from gpunest.errors import InputError
from gpunest.geometry.rings import rings
from gpunest.geometry.turns import resting_angles
from gpunest.io import files
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.photo.markers import PAPER, SIDE, find_markers, opencv
from gpunest.io.readers.photo.material import NO_CONTRAST, material
from gpunest.io.readers.photo.plane import Plane, fit_plane, projected
from gpunest.io.readers.png import MAX_PIXELS
from gpunest.io.readers.settings import Settings
from gpunest.model import Part
from gpunest.model.checks import plural
from gpunest.model.rigid import Shape, moved, polygonal

FINEST_PIXEL, MOST_VIEW_PIXELS = 0.5, 9e6  # Millimetres, and pixels: of the view from above.
BEYOND = 0.2  # Of the markers' extent: how far past them the piece is looked for.
BLUR = 1.5  # Millimetres over which a photo rounds a corner. Shrinking and growing by that restores it.
INSET = 0.6  # Millimetres that are given up all round, so that errors are toward less material.
SMOOTHING = 0.2
SPECK = 4.0  # Square millimetres. A smaller hole is noise.
WORTH_A_WORD = 0.02  # Of the piece's area, for something else that lies there.
COARSEST = 1.5  # Millimetres to a pixel of the photo, beyond which the outline is not good to 2 mm.


def read(path: Path, settings: Settings) -> Contents:
    if settings.span is None:
        raise InputError(
            "give the distance from marker A to marker B with --span; `gpunest markers` prints them"
        )
    photo = _upright(files.read_bytes(path))
    plane = fit_plane(find_markers(np.asarray(photo.convert("L"))), settings.span)
    if (pixel := _coarsest_pixel(plane)) > COARSEST:
        files.warn(
            path, f"a pixel is up to {pixel:.2g} mm, so allow a margin of {2 * pixel:.2g} mm or come closer"
        )
    found = _View(plane, photo).piece(path)
    core = found.buffer(-BLUR - INSET * max(1, pixel / COARSEST), join_style="mitre", mitre_limit=2)
    shape = polygonal(core.simplify(SMOOTHING).buffer(BLUR, join_style="mitre", mitre_limit=2))
    if shape.is_empty:
        raise InputError(NO_CONTRAST)
    squared = moved(shape, (resting_angles(shape)[0] + 45) % 90 - 45)  # As it would be laid on a machine.
    x0, y0, x1, y1 = squared.bounds
    holes = plural(len(rings(shape)) - shapely.get_num_geometries(shape), "hole")
    note = (
        f"{path}: a piece of {x1 - x0:.0f} x {y1 - y0:.0f} mm with {holes}, by {len(plane.markers)} markers"
    )
    part = Part(
        moved(squared, 0, shift=(-x0, -y0)), 1, settings.rotations, mirror=settings.mirror, name=path.stem
    )
    return Contents(
        [part], details={"units": "mm"}, notes=[note], draw_photo=partial(_drawn_on, photo, plane, shape)
    )


def _upright(data: bytes) -> Image.Image:
    """Phones store the sensor's rows, and a tag that says which way is up."""
    try:
        image = Image.open(BytesIO(data), formats=["JPEG", "PNG"])
        if image.width * image.height > MAX_PIXELS * 1.02:  # A "50 megapixel" sensor has a few more.
            raise Image.DecompressionBombError
        return ImageOps.exif_transpose(image).convert("RGB")
    except Image.DecompressionBombError:
        raise InputError(f"the picture has more than {MAX_PIXELS:,} pixels") from None
    except (OSError, SyntaxError, ValueError):
        raise InputError(
            "not a readable JPEG or PNG picture; convert other formats, such as HEIC, to JPEG"
        ) from None


def _coarsest_pixel(plane: Plane) -> float:
    corners = projected(plane.to_photo, plane.markers)
    return SIDE / float(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min())


class _View:
    """The photo as if from straight above. Its rows run up the plane."""

    def __init__(self, plane: Plane, photo: Image.Image) -> None:
        cv2, corners = opencv(), plane.markers.reshape(-1, 2)
        extent = np.ptp(corners, axis=0)
        size = extent + 2 * BEYOND * extent.max()
        self._low = corners.min(axis=0) - BEYOND * extent.max()
        self._pixel = max(FINEST_PIXEL, np.sqrt(size.prod() / MOST_VIEW_PIXELS))
        self._size = tuple((size / self._pixel).astype(int).tolist())
        to_plane = np.array([[self._pixel, 0, self._low[0]], [0, self._pixel, self._low[1]], [0, 0, 1]])
        how = {
            "M": plane.to_photo @ to_plane,
            "dsize": self._size,
            "flags": cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR,
        }
        self._colours = cv2.warpPerspective(np.asarray(photo), **how).astype(np.float32)
        self._is_in_photo = cv2.warpPerspective(np.full(photo.size[::-1], 255, np.uint8), **how) == 255
        self._is_paper = self._around(plane.markers, 1.1 * PAPER / SIDE)
        self._is_floor = self._around(plane.markers, 1.9 * PAPER / SIDE)
        self._markers = shapely.MultiPoint(corners).convex_hull

    def _around(self, markers: np.ndarray, scale: float) -> np.ndarray:
        centres, mask = markers.mean(axis=1, keepdims=True), np.zeros(self._size[::-1], np.uint8)
        for square in (centres + scale * (markers - centres) - self._low) / self._pixel:
            opencv().fillConvexPoly(mask, np.rint(square).astype(np.int32), 1)
        return mask > 0

    def piece(self, path: Path) -> Shape:
        """The largest thing that lies among the markers."""
        cv2 = opencv()
        shares = material(self._colours, self._is_in_photo & ~self._is_paper, self._is_floor)
        _, labels, stats, centres = cv2.connectedComponentsWithStats(
            (shares > 0.5).astype(np.uint8), connectivity=4
        )
        is_among = shapely.contains_xy(self._markers, centres * self._pixel + self._low)
        areas = np.r_[0, (stats[:, cv2.CC_STAT_AREA] * is_among)[1:]]
        if not areas.any():
            raise InputError("nothing lies among the markers, or it has " + NO_CONTRAST)
        if (others := int((areas > WORTH_A_WORD * areas.max()).sum()) - 1) > 0:
            files.warn(path, f"took the largest piece, and left out {plural(others, 'other')}")
        is_near = cv2.dilate((labels == areas.argmax()).astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
        if (is_near & ~self._is_in_photo).any() or is_near[[0, -1]].any() or is_near[:, [0, -1]].any():
            raise InputError(
                "the piece runs out of the photo, or far past the markers; lay them around all of it"
            )
        if (is_near & self._is_paper).any():
            files.warn(path, "a marker's paper touches the piece, which is taken to end there")
        contours = [
            contour for contour in find_contours(np.where(is_near, shares, 0), 0.5) if len(contour) > 3
        ]
        loops = [
            shapely.Polygon(contour[:, ::-1] * self._pixel + self._low).buffer(0) for contour in contours
        ]
        outline = max(loops, key=shapely.area)
        holes = [
            loop for loop in loops if loop is not outline and loop.area >= SPECK and outline.intersects(loop)
        ]
        return polygonal(outline.difference(shapely.union_all(holes)).simplify(SMOOTHING / 2))


def _drawn_on(photo: Image.Image, plane: Plane, shape: Shape) -> Image.Image:
    picture = photo.copy()
    draw, width = ImageDraw.Draw(picture), max(2, max(photo.size) // 700)

    def line(points: np.ndarray, colour: str) -> None:
        draw.line(projected(plane.to_photo, points).ravel().tolist(), colour, width, joint="curve")

    for marker in plane.markers:
        line(np.r_[marker, marker[:1]], "#00c8ff")
    line(plane.markers[:2, 0], "#00c8ff")
    for ring in rings(shape):
        line(ring, "#ff00c8")
    return picture

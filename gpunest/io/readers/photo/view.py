"""The photo as if from straight above, and the piece in it."""

import math
from pathlib import Path

import numpy as np
import shapely
from PIL import Image
from skimage.measure import find_contours

from gpunest.errors import InputError
from gpunest.io import files
from gpunest.io.readers.photo.markers import PAPER, SIDE, opencv
from gpunest.io.readers.photo.material import NO_CONTRAST, Material, material
from gpunest.io.readers.photo.plane import Plane
from gpunest.io.readers.photo.shadows import doubts
from gpunest.model.checks import plural
from gpunest.model.rigid import Shape, polygonal

FINEST_PIXEL, MOST_VIEW_PIXELS = 0.5, 9e6  # Millimetres, and pixels: of the view from above.
BEYOND = 0.2  # Of the markers' extent: how far past them the piece is looked for.
SMOOTHING = 0.1
SPECK = 4.0  # Square millimetres. A smaller hole is noise.
WORTH_A_WORD = 0.02  # Of the piece's area, for something else that lies there.
SHARP = 6  # Pixels, of the photo or of the view if those are larger. A true edge is no wider.
KNOT = 8  # Pixels between the points of the view that are traced to the photo exactly.


class View:
    """Its rows run up the plane."""

    def __init__(self, plane: Plane, photo: Image.Image) -> None:
        cv2, corners = opencv(), plane.markers.reshape(-1, 2)
        extent = np.ptp(corners, axis=0)
        size = extent + 2 * BEYOND * extent.max()
        self._low = corners.min(axis=0) - BEYOND * extent.max()
        self._pixel = max(FINEST_PIXEL, np.sqrt(size.prod() / MOST_VIEW_PIXELS))
        self._size = tuple((size / self._pixel).astype(int).tolist())
        self._sharp = math.ceil(SHARP * max(1, plane.coarsest_pixel / self._pixel))
        how = self._sources(plane), None, cv2.INTER_LINEAR
        self._colours = cv2.remap(np.asarray(photo), *how).astype(np.float32)
        self._is_in_photo = cv2.remap(np.full(photo.size[::-1], 255, np.uint8), *how) == 255
        self._is_paper = self._around(plane.markers, 1.1 * PAPER / SIDE)
        self._is_floor = self._around(plane.markers, 1.9 * PAPER / SIDE)
        self._markers = shapely.MultiPoint(corners).convex_hull

    def _sources(self, plane: Plane) -> np.ndarray:
        """For each pixel, its place in the photo."""
        width, height = self._size
        # Enlarging keeps the pixels' centres, and has nothing to go by past the outermost knots.
        xs, ys = (KNOT * np.arange(-1, side // KNOT + 2) + (KNOT - 1) / 2 for side in self._size)
        knots = plane.to_photo(np.dstack(np.meshgrid(xs, ys)) * self._pixel + self._low).astype(np.float32)
        sources = opencv().resize(knots, None, fx=KNOT, fy=KNOT)
        return np.ascontiguousarray(sources[KNOT : KNOT + height, KNOT : KNOT + width])

    def _around(self, markers: np.ndarray, scale: float) -> np.ndarray:
        centres, mask = markers.mean(axis=1, keepdims=True), np.zeros(self._size[::-1], np.uint8)
        for square in (centres + scale * (markers - centres) - self._low) / self._pixel:
            opencv().fillConvexPoly(mask, np.rint(square).astype(np.int32), 1)
        return mask > 0

    def _largest(self, shares: np.ndarray) -> tuple[np.ndarray, int]:
        """Of the things that lie among the markers, and how many others are worth a word."""
        cv2 = opencv()
        is_material = (shares > 0.5).astype(np.uint8)
        _, labels, stats, centres = cv2.connectedComponentsWithStats(is_material, connectivity=4)
        is_among = shapely.contains_xy(self._markers, centres * self._pixel + self._low)
        areas = np.r_[0, (stats[:, cv2.CC_STAT_AREA] * is_among)[1:]]
        if not areas.any():
            raise InputError("nothing lies among the markers, or it has " + NO_CONTRAST)
        return labels == areas.argmax(), int((areas > WORTH_A_WORD * areas.max()).sum()) - 1

    def _trusted_shares(self, found: Material, path: Path) -> np.ndarray:
        is_piece, _ = self._largest(found.shares)
        x, y, width, height = opencv().boundingRect(is_piece.astype(np.uint8))
        rim = 8 * self._sharp
        box = np.s_[max(0, y - rim) : y + height + rim, max(0, x - rim) : x + width + rim]
        shadows, soft_edges = doubts(Material(*(one[box] for one in found)), is_piece[box], self._sharp)
        causes = {
            "what looks like a shadow on the floor": shadows,
            "the rim where its edge is soft, as in a shadow or out of focus": soft_edges,
        }
        shares = found.shares.copy()
        for cause, mask in causes.items():
            if area := mask.sum() * self._pixel**2 / 100:
                shares[box][mask] = 0
                advice = "`inspect -o` draws the outline; check it there, or take the photo in even light"
                files.warn(
                    path, f"left out {area:,.{int(area < 10)}f} square cm of the piece: {cause}. {advice}"
                )
        return shares

    def piece(self, path: Path) -> Shape:
        """The largest thing that lies among the markers."""
        found = material(self._colours, self._is_in_photo & ~self._is_paper, self._is_floor)
        shares = self._trusted_shares(found, path)
        is_piece, others = self._largest(shares)
        if others:
            files.warn(path, f"took the largest piece, and left out {plural(others, 'other')}")
        is_near = opencv().dilate(is_piece.astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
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
        return polygonal(outline.difference(shapely.union_all(holes)).simplify(SMOOTHING))

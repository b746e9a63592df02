"""A remnant or a hide in a photo, with printed markers around it."""

from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageOps

from gpunest.errors import InputError
from gpunest.geometry.rings import rings
from gpunest.geometry.turns import resting_angles
from gpunest.io import files
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.photo.markers import find_markers
from gpunest.io.readers.photo.material import NO_CONTRAST
from gpunest.io.readers.photo.plane import Plane, fit_plane
from gpunest.io.readers.photo.view import View
from gpunest.io.readers.png import MAX_PIXELS
from gpunest.io.readers.settings import Settings
from gpunest.model import Part
from gpunest.model.checks import plural
from gpunest.model.rigid import Shape, moved, polygonal

BLUR = 2.5  # Millimetres over which a photo rounds a corner. Shrinking and growing by that restores it.
INSET = 0.6  # Millimetres that are given up all round, so that errors are toward less material.
SMOOTHING = 0.2
DOUBT = 1.25  # Or, if that is more, this many standard errors of the least certain point.
WIDE_RIM = 3.0  # Millimetres. A wider one gets a warning.
COARSEST = 1.5  # Millimetres to a pixel of the photo, beyond which the outline is not good to 2 mm.


def read(path: Path, settings: Settings) -> Contents:
    if settings.span is None:
        raise InputError(
            "give the distance from marker A to marker B with --span; `gpunest markers` prints them"
        )
    photo = _upright(files.read_bytes(path))
    plane = fit_plane(find_markers(np.asarray(photo.convert("L"))), settings.span, photo.size)
    if (pixel := plane.coarsest_pixel) > COARSEST:
        files.warn(
            path, f"a pixel is up to {pixel:.2g} mm, so allow a margin of {2 * pixel:.2g} mm or come closer"
        )
    found = View(plane, photo).piece(path)
    doubt = DOUBT * plane.standard_error(shapely.get_coordinates(found.convex_hull))
    inset = max(INSET * max(1, pixel / COARSEST), doubt)
    if inset > WIDE_RIM:
        files.warn(
            path,
            f"the markers leave the lens uncertain, so {inset:.2g} mm are given up all round; use all six",
        )
    core = found.buffer(-BLUR - inset, join_style="mitre", mitre_limit=2)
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
        image: Image.Image = Image.open(BytesIO(data), formats=["JPEG", "PNG"])
        if image.width * image.height > MAX_PIXELS * 1.02:  # A "50 megapixel" sensor has a few more.
            raise Image.DecompressionBombError
        image = ImageOps.exif_transpose(image)
        if image.mode.startswith("I"):  # Of 16 bits, which Pillow would clip and not scale.
            levels = np.asarray(image)
            image = Image.fromarray((levels * (255 / max(levels.max(), 1))).round().astype(np.uint8))
        return image.convert("RGB")
    except Image.DecompressionBombError:
        raise InputError(f"the picture has more than {MAX_PIXELS:,} pixels") from None
    except (OSError, SyntaxError, ValueError):
        raise InputError(
            "not a readable JPEG or PNG picture; convert other formats, such as HEIC, to JPEG"
        ) from None


def _drawn_on(photo: Image.Image, plane: Plane, shape: Shape) -> Image.Image:
    picture = photo.copy()
    draw, width = ImageDraw.Draw(picture), max(2, max(photo.size) // 700)

    def line(points: np.ndarray, colour: str) -> None:
        points = shapely.get_coordinates(shapely.LineString(points).segmentize(20))  # The lens bends lines.
        draw.line(plane.to_photo(points).ravel().tolist(), colour, width, joint="curve")

    for marker in plane.markers:
        line(np.r_[marker, marker[:1]], "#00c8ff")
    line(plane.markers[:2, 0], "#00c8ff")
    for ring in rings(shape):
        line(ring, "#ff00c8")
    return picture

"""Silhouettes in PNG: a part, or a scanned remnant."""

from io import BytesIO
from pathlib import Path

import numpy as np
import shapely
from PIL import Image
from skimage.filters import threshold_otsu
from skimage.measure import find_contours

from gpunest.errors import InputError
from gpunest.io import files
from gpunest.io.readers.assembly import contents_in_millimetres, drawing_parts
from gpunest.io.readers.bulk import Bulk
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.findings import Findings
from gpunest.io.readers.settings import Settings
from gpunest.model.artwork import Curve, Entity, Lines, Style
from gpunest.model.checks import plural

MAX_PIXELS = 50_000_000
SPECK = 12  # Pixels. Anything smaller is dust.
SMOOTHING = 0.7  # Pixels that an outline may stray, to be rid of the stairs.


def read(path: Path, settings: Settings) -> Contents:
    material, stated_dpi = _silhouette(files.read_bytes(path))
    if settings.dpi is None:
        hint = f" (the file says {stated_dpi:.0f}, but that is often only a default)" if stated_dpi else ""
        raise InputError(f"give the picture's scale with --dpi{hint}")
    contours = find_contours(np.pad(material, 1), 0.5)
    Bulk(len(contours)).check("the picture")
    areas = [
        shapely.Polygon(np.c_[columns - 0.5, len(material) + 0.5 - rows])
        for rows, columns in map(np.transpose, contours)
    ]
    kept = [area.simplify(SMOOTHING) for area in areas if area.area >= SPECK]
    if len(kept) < len(areas):
        files.warn(path, f"left out {plural(len(areas) - len(kept), 'speck')} of under {SPECK} pixels")
    curves: list[Entity] = [
        Curve((Lines(shapely.get_coordinates(area) * 25.4 / settings.dpi),), Style()) for area in kept
    ]
    # What shows as material in a hole is material, and no engraving.
    islands = "parts" if settings.islands == "auto" else settings.islands
    rules = Settings(
        settings.rotations,
        settings.mirror,
        islands=islands,
        seams="no",
        skip_faulty=settings.skip_faulty,
        weld=0,
    )
    with Findings(path) as findings:
        pixels = settings.dpi / 25.4
        findings.to_file = np.array([[pixels, 0, 0], [0, -pixels, len(material)]])
        parts = drawing_parts(curves, rules, findings)
    return contents_in_millimetres(parts, f"pixels, {settings.dpi:g} to the inch", findings)


def _silhouette(data: bytes) -> tuple[np.ndarray, float | None]:
    """Material is what is opaque, or else what is dark, unless the picture has a dark border."""
    try:
        image = Image.open(BytesIO(data), formats=["PNG"])
        if image.width * image.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        alpha = np.asarray(image.convert("RGBA").getchannel("A")) if image.has_transparency_data else None
        grey = np.asarray(image if image.mode.startswith("I") else image.convert("L"))
    except Image.DecompressionBombError:
        raise InputError(f"the picture has more than {MAX_PIXELS:,} pixels") from None
    except (OSError, SyntaxError, ValueError):
        raise InputError("not a readable PNG picture") from None
    dpi = image.info.get("dpi", [None])[0]
    if alpha is not None and alpha.min() < 128:
        return alpha >= 128, dpi
    if grey.min() == grey.max():
        raise InputError("the picture is all of one shade")
    dark = grey <= threshold_otsu(grey)
    return dark ^ (np.r_[dark[0], dark[-1], dark[:, 0], dark[:, -1]].mean() > 0.9), dpi

"""Pictures that are embedded in an SVG file."""

import base64
import warnings
from io import BytesIO
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from gpunest.errors import InputError
from gpunest.io.readers.svg.lengths import Size, length
from gpunest.io.readers.svg.styles import Properties
from gpunest.model.artwork import IMAGE_DATA, IMAGE_FIT, Image, Source, Style


def embedded_data(element: Element) -> str | None:
    """Its data URL. No file or address that it names is ever opened."""
    data = "".join(unquote(element.get("href", "")).split())
    return data if IMAGE_DATA.fullmatch(data) else None


def image(data: str, properties: Properties, viewport: Size, style: Style, source: Source) -> Image | None:
    """None if it has no size."""
    stated = [properties.get(name, "auto") for name in ("width", "height")]
    width, height = (None if one == "auto" else length(one, whole) for one, whole in zip(stated, viewport))
    if width is None or height is None:
        own_width, own_height = _pixels(data)
        scale = width / own_width if width is not None else 1.0 if height is None else height / own_height
        width, height = scale * own_width, scale * own_height
    if min(width, height) <= 0:
        return None
    corner = [length(properties.get(name), whole) for name, whole in zip("xy", viewport)]
    fit = " ".join(properties.get("preserveAspectRatio", "").split())
    fit = fit if IMAGE_FIT.fullmatch(fit) else "xMidYMid"
    return Image(data, np.array(corner), np.diag([width, height]), (width, height), fit, style, source=source)


def _pixels(data: str) -> tuple[int, int]:
    import PIL.Image

    try:
        with warnings.catch_warnings(action="ignore"):  # Only its header is read, so its size does no harm.
            return PIL.Image.open(BytesIO(base64.b64decode(data.partition(",")[2]))).size
    except (OSError, ValueError, PIL.Image.DecompressionBombError):
        raise InputError("it states no size, and its picture cannot be read") from None

"""Embedded pictures as SVG elements."""

from collections.abc import Sequence

import numpy as np

from gpunest.io.writers.svg.markup import numbers
from gpunest.model.artwork import Image

# Each copy holds its own data, since some laser programs follow no references. Past this many bytes, they share it.
MOST_REPEATED = 32 * 2**20


class Images:
    """Writes the images of one file."""

    def __init__(self, images: Sequence[Image]) -> None:
        self._is_shared = sum(len(image.data) for image in images) > MOST_REPEATED
        self._shared: dict[tuple[object, ...], str] = {}
        self._clips = 0

    def element(self, image: Image) -> str:
        """The image is in SVG's coordinates."""
        axes = image.axes / np.array(image.size)[:, None]
        place = f'transform="matrix({numbers([*axes.ravel(), *image.anchor])})"'
        element = self._reference(image, place) if self._is_shared else _picture(image, place)
        if not image.clip:
            return element
        self._clips += 1
        outline = "".join(f"M{numbers(ring)}Z" for ring in image.clip)
        clip = f'<clipPath id="clip{self._clips}"><path clip-rule="evenodd" d="{outline}"/></clipPath>'
        return f'{clip}<g clip-path="url(#clip{self._clips})">{element}</g>'

    def _reference(self, image: Image, place: str) -> str:
        key, definition = (image.data, image.size, image.fit), ""
        if key not in self._shared:
            self._shared[key] = f"image{len(self._shared)}"
            definition = "<defs>" + _picture(image, f'id="{self._shared[key]}"') + "</defs>"
        return f'{definition}<use {place} xlink:href="#{self._shared[key]}"/>'


def _picture(image: Image, attribute: str) -> str:
    size = f'width="{image.size[0]:.13g}" height="{image.size[1]:.13g}" preserveAspectRatio="{image.fit}"'
    return f'<image {attribute} {size} xlink:href="{image.data}"/>'

"""A photo with what was found in it, in any format that `inspect` draws."""

from base64 import b64encode
from io import BytesIO
from typing import Any

LONGEST_SIDE = 2400


def render(picture: Any, suffix: str) -> bytes:
    """Of a Pillow image. The suffix is .png, .pdf or .svg."""
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    stream = BytesIO()
    picture.save(stream, {".png": "PNG", ".pdf": "PDF", ".svg": "JPEG"}[suffix])
    if suffix != ".svg":
        return stream.getvalue()
    size = f'width="{picture.width}" height="{picture.height}"'
    image = f'<image {size} href="data:image/jpeg;base64,{b64encode(stream.getvalue()).decode()}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{image}</svg>\n'.encode()

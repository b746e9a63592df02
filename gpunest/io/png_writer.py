"""Layouts as PNG."""

from io import BytesIO

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from gpunest.io.scene import INK, STOCK, Scene, layout_scene
from gpunest.model import Result

PIXELS = 1_200_000
LONGEST_SIDE = 4000
OVERSAMPLING = 2  # Pillow draws polygons without smoothing.


def render(result: Result) -> bytes:
    return render_scene(layout_scene(result))


def render_scene(scene: Scene) -> bytes:
    x0, y0, x1, y1 = scene.bounds
    size = np.array([x1 - x0, y1 - y0])
    scale = OVERSAMPLING * min((PIXELS / size.prod()) ** 0.5, LONGEST_SIDE / size.max())
    image = Image.new("RGB", tuple(np.ceil(size * scale).astype(int).tolist()), "white")
    draw = ImageDraw.Draw(image)

    def pixels(points: np.ndarray) -> list[float]:
        return ((points - [x0, y1]) * [scale, -scale]).ravel().tolist()

    for patches, behind in ((scene.stock, "white"), (scene.parts, STOCK)):
        pieces = [(piece, patch.fill) for patch in patches for piece in shapely.get_parts(patch.shape)]
        # Holes are painted over, so whatever may lie in one must come later.
        for piece, fill in sorted(pieces, key=lambda item: -item[0].envelope.area):
            for index, ring in enumerate(shapely.get_rings(piece)):
                outline = pixels(shapely.get_coordinates(ring))
                draw.polygon(outline, fill=behind if index else fill)
                draw.line(outline, fill=INK, width=OVERSAMPLING)
    font = ImageFont.load_default(max(1.0, scene.text_height * scale))
    for label in scene.labels:
        x, y = pixels(np.array([label.x, label.y]))
        draw.text((x, y), " ".join(label.text.split()), fill=INK, font=font, anchor="ls")
    stream = BytesIO()
    image.reduce(OVERSAMPLING).save(stream, "PNG", compress_level=3)
    return stream.getvalue()

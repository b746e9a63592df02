"""Pictures as PDF, such as the plans of a cover."""

import warnings
from io import BytesIO

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from gpunest.geometry.rings import rings
from gpunest.io.writers.scene import INK, Scene
from gpunest.model.artwork import CAP_HEIGHT, Text

PAGE = np.array([11.69, 8.27])  # A4 on its side, in inches.
BORDER = 0.4


def render_scene(scene: Scene) -> bytes:
    return render_pages([scene])


def render_pages(scenes: list[Scene]) -> bytes:
    stream = BytesIO()
    with (
        warnings.catch_warnings(),
        PdfPages(stream, metadata={"Creator": "gpunest", "CreationDate": None}) as pages,
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # Such a character is drawn as a box.
        for scene in scenes:
            pages.savefig(_page(scene))
    return stream.getvalue()


def _page(scene: Scene) -> Figure:
    x0, y0, x1, y1 = scene.bounds
    size = np.array([x1 - x0, y1 - y0])
    page = PAGE if size[0] >= size[1] else PAGE[::-1]
    scale = ((page - [2 * BORDER, 2 * BORDER]) / size).min()
    figure = Figure(tuple(page))
    corner = np.array([BORDER, page[1] - BORDER - scale * size[1]])
    axes = figure.add_axes((*corner / page, *scale * size / page), xlim=(x0, x1), ylim=(y0, y1))
    axes.set_axis_off()
    patches = [patch for patch in scene.stock + scene.areas + scene.parts if not patch.shape.is_empty]
    paths = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in rings(patch.shape)))
        for patch in patches
    ]
    axes.add_collection(
        PathCollection(paths, facecolors=[patch.fill for patch in patches], edgecolors=INK, linewidths=0.4)
    )
    if strokes := [stroke for patch in scene.parts for stroke in patch.strokes(size.max() / 3000)]:
        lines, colours = zip(*strokes)
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.3))
    engraved = [text for patch in scene.parts for text in patch.texts()]
    if texts := [text for text in (*engraved, *scene.names) if text.text]:
        colours = tuple(text.style.colour for text in texts)
        axes.add_collection(PathCollection(list(map(_lettering, texts)), facecolors=colours, linewidths=0))
    for label in scene.labels:
        align = "center" if label.centred else "left"
        axes.text(
            label.x,
            label.y,
            label.text,
            size=max(1, 72 * scale * label.height),
            ha=align,
            color=INK,
            parse_math=False,
        )
    return figure


def _lettering(text: Text) -> Path:
    letters = TextPath((0, 0), " ".join(text.text.split()).replace("$", r"\$") or "-", size=1 / CAP_HEIGHT)
    points = np.asarray(letters.vertices)
    anchor = points[:, 0].max(initial=0) * text.align[0] / 2, (0, 0, 0.5, 1)[text.align[1]]
    return Path((points - anchor) @ text.axes + text.anchor, letters.codes)

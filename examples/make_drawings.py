"""Draws bracket.dxf."""

from pathlib import Path

from ezdxf.filemanagement import new

QUARTER = 0.41421356237309503  # The bulge of a quarter circle.

document = new("R2010", units=4)
document.layers.add("CUT", color=1)
document.layers.add("ENGRAVE", color=5)
space, cut = document.modelspace(), {"layer": "CUT"}
corners = [
    (0, 0, 0),
    (520, 0, 1),
    (520, 120, 0),
    (210, 120, -QUARTER),
    (120, 210, 0),
    (120, 380, 1),
    (0, 380, 0),
]
space.add_lwpolyline(corners, "xyb", close=True, dxfattribs=cut)
for centre in ((520, 60), (60, 380), (60, 60)):
    space.add_circle(centre, 22, dxfattribs=cut)
space.add_text("B-12", height=40, dxfattribs={"layer": "ENGRAVE", "insert": (220, 40)})
document.saveas(Path(__file__).with_name("bracket.dxf"))

"""A file may state the wrong units: many programs write their default, whatever was meant."""

import numpy as np
import shapely

from gpunest.io.readers.findings import Findings
from gpunest.model import Part

# In millimetres. Few sheets are longer than LARGE, and few cut parts are smaller than TINY.
TINY, SMALL, BIG, LARGE, HUGE = 5.0, 40.0, 1500.0, 3200.0, 30_000.0
UNIT_NAMES = {"mm": "millimetres", "m": "metres", "in": "inches"}
FINEST_HOLE = 0.4
COARSE_HOLE = 50.0


def warn_of_unlikely_scale(parts: list[Part], unit: float, findings: Findings) -> None:
    """`unit` is what the file says that one of its units is, in millimetres."""
    shapes = [part.shape for part in parts]
    size = float(_sizes(shapes).max())
    holes = _sizes([ring for piece in shapely.get_parts(shapes) for ring in piece.interiors])
    finest = float(holes.min(initial=np.inf))
    coarse = size > LARGE or (size > BIG and COARSE_HOLE < finest < np.inf)
    if size > HUGE or (coarse and unit >= 10 and size / unit > TINY):
        likely = "mm"
    elif size < TINY or (size < SMALL and finest < FINEST_HOLE):
        likely = "in" if size / unit > 0.5 else "m"
    else:
        return
    hole = f", and its smallest hole {finest:.4g} mm" if len(holes) else ""
    advice = (
        "give --units"
        if size > HUGE and unit == 1
        else f"if it was drawn in {UNIT_NAMES[likely]}, give --units {likely}"
    )
    findings.warn(
        f"in the units that the file states, the largest part is {size:.5g} mm long{hole}; {advice}"
    )


def _sizes(geometries: list[shapely.Geometry]) -> np.ndarray:
    bounds = shapely.bounds(geometries).reshape(-1, 4)
    return (bounds[:, 2:] - bounds[:, :2]).max(axis=1, initial=0)

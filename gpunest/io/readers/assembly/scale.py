"""A file may state the wrong units: many programs write their default, whatever was meant."""

import numpy as np
import shapely

from gpunest.io.readers.findings import Findings
from gpunest.model import Part
from gpunest.model.units import MILLIMETRES

# In millimetres. Few sheets are longer than LARGE, and few cut parts are smaller than TINY.
TINY, SMALL, BIG, LARGE, HUGE = 5.0, 40.0, 1500.0, 3200.0, 30_000.0
UNIT_NAMES = {"mm": "millimetres", "m": "metres", "in": "inches"}
FINEST_HOLE = 0.4
COARSE_HOLE = 50.0


def warn_of_unlikely_scale(parts: list[Part], unit: float, findings: Findings) -> None:
    """`unit` is what one of its units was taken to be, in millimetres."""
    shapes = [part.shape for part in parts]
    size = float(_sizes(shapes).max())
    holes = _sizes([ring for piece in shapely.get_parts(shapes) for ring in piece.interiors])
    finest = float(holes.min(initial=np.inf))
    if _is_likely(size, finest, unit):
        return
    others = ("mm",) if size > BIG else ("in", "m") if size / unit > 0.5 else ("m", "in")
    factors = {name: MILLIMETRES[name] / unit for name in others}
    likely = [name for name, by in factors.items() if _is_likely(by * size, by * finest, MILLIMETRES[name])]
    advice = "give --units if that is wrong"
    if likely:
        advice = f"if it was drawn in {UNIT_NAMES[likely[0]]}, give --units {likely[0]}"
    basis = (
        f"{findings.assumed_units}, and" if findings.assumed_units else "in the units that the file states,"
    )
    findings.assumed_units = ""  # This warning says it.
    hole = f", and its smallest hole {finest:.4g} mm" if len(holes) else ""
    findings.warn(f"{basis} the largest part is {size:.5g} mm long{hole}; {advice}")


def _is_likely(size: float, finest_hole: float, unit: float) -> bool:
    is_coarse = size > LARGE or (size > BIG and COARSE_HOLE < finest_hole < np.inf)
    if size > HUGE or (is_coarse and unit >= 10 and size / unit > TINY):
        return False
    return size >= SMALL or (size >= TINY and finest_hole >= FINEST_HOLE)


def _sizes(geometries: list[shapely.Geometry]) -> np.ndarray:
    bounds = shapely.bounds(geometries).reshape(-1, 4)
    return (bounds[:, 2:] - bounds[:, :2]).max(axis=1, initial=0)

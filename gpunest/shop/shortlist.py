"""Which of a material's single pieces a plan looks at. It goes by their boxes and areas, and reads no outline."""

from collections.abc import Sequence

import numpy as np
import shapely

from gpunest.model import Part
from gpunest.model.checks import MAX_SHEET_TYPES
from gpunest.shop.file import Row

FEW = 12  # Pieces that are offered for each purpose, at the least.
SURPLUS = 2.0  # Times the parts' area, for the pieces that are offered together.
LIKELY_DENSITY = 0.7
MOST = MAX_SHEET_TYPES * 9 // 10


def shortlist(pieces: Sequence[Row], parts: Sequence[Part]) -> list[Row]:
    """The smallest that hold the whole order, the best value up to its area, and one for every part that fits any."""
    if not pieces:
        return []
    sides = np.sort([(piece["width"], piece["length"]) for piece in pieces])
    areas = np.array([piece["area"] for piece in pieces])
    prices = np.array([piece["area"] if piece["price"] is None else piece["price"] for piece in pieces])
    holds = np.array([(sides >= size[:2]).all(axis=1) & (areas >= size[2]) for size in _sizes(parts)])
    need = sum(part.shape.area * part.quantity for part in parts)

    useful = np.flatnonzero(holds.any(axis=0))
    by_value = useful[np.lexsort((-areas[useful], np.round(prices[useful] / areas[useful], 9)))]
    enough = int(np.searchsorted(areas[by_value].cumsum(), SURPLUS * need)) + 1
    whole = np.flatnonzero(holds.all(axis=0) & (LIKELY_DENSITY * areas >= need))
    chosen = [*whole[np.lexsort((areas[whole], prices[whole]))][:FEW], *by_value[: max(FEW, enough)]]
    for homes in holds:
        if homes.any() and not homes[chosen].any():
            chosen.insert(0, np.flatnonzero(homes)[areas[homes].argmax()])
    return [pieces[index] for index in sorted(list(dict.fromkeys(chosen))[:MOST])]


def _sizes(parts: Sequence[Part]) -> np.ndarray:
    """The short side, the long side and the area of each different part. One that may turn has its tightest box."""
    shapes = np.array([part.shape for part in parts], object)
    corners = shapely.get_coordinates(shapely.oriented_envelope(shapes)).reshape(-1, 5, 2)
    sides = np.sort(np.linalg.norm(np.diff(corners[:, :3], axis=1), axis=2))
    return np.unique(np.c_[sides, shapely.area(shapes)] * (1 - 1e-6), axis=0)

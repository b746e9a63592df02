"""What the peers' translations share. A job is never changed to suit a peer: it is refused."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.footprints import footprint
from gpunest.model import Part, Problem, Sheet
from gpunest.model.rigid import Shape, moved


class Refusal(InputError):
    """A peer cannot express the job, or an option."""


class Translation(NamedTuple):
    job: dict[str, Any]  # For the driver.
    parts: Sequence[tuple[Part, np.ndarray]]  # Each, with the point of it that the peer has as its origin.
    sheets: Sequence[Sheet]
    origins: Sequence[Sequence[float]]  # Of the peer's strip or sheets, in the user's coordinates.
    play: float = 0.0  # By which the peer's strip is too high. Its parts keep that much further apart.


def at_origin(problem: Problem, peer: str) -> list[tuple[Part, np.ndarray, Shape]]:
    """The parts that are wanted, each with its corner and with its footprint moved there: precision is short."""
    found = []
    for part in (one for one in problem.parts if one.quantity):
        angles = [
            *(part.rotations or (0, 90)),
            *((part.allowed_rotations(True) or ()) if part.mirror else ()),
        ]
        if part.one_grain and part.quantity > 1 and len({angle % 180 for angle in angles}) > 1:
            raise Refusal(f"{peer} cannot keep the copies of {part.label} to one grain")
        shape = footprint(problem, part)
        corner = np.array(shape.bounds[:2])
        found.append((part, corner, moved(shape, 0, shift=-corner)))
    return found


def rings_of(polygon: shapely.Polygon) -> list[list[list[float]]]:
    """The outline and then the holes, each anticlockwise and without a repeated point."""
    rings = shapely.get_rings(shapely.remove_repeated_points(polygon))
    return [shapely.get_coordinates(ring if ring.is_ccw else ring.reverse())[:-1].tolist() for ring in rings]

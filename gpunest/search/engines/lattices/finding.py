"""The lattices of a kind that are worth laying, in every orientation that it may take."""

from collections.abc import Callable

import numpy as np

from gpunest.geometry.turns import Turn, distinct
from gpunest.search.core import Kind, Search
from gpunest.search.engines.lattices.correlation import hooked_partner, lattices_at
from gpunest.search.engines.lattices.lattice import Lattice
from gpunest.search.engines.lattices.laying import laid
from gpunest.search.engines.lattices.tightening import Tightener

DIRECTIONS = 32  # Of the rows, in a half turn, for a part that may take any angle.
LEVEL_SIDES = 4  # The longest of its hull are tried as directions too.
MOST_TIGHTENED = 16
HOPELESS = 1.12  # A lattice on the raster that takes this many times the area of the densest.
FINDING_SHARE = 0.4  # Of the time, for the raster.


def find_lattices(search: Search, index: int, room: np.ndarray) -> list[Lattice]:
    kind = search.job.kinds[index]
    rough = _rough_lattices(kind, search.budget.time_share(FINDING_SHARE).is_late)
    tightener, tight = Tightener(search, index), []
    for lattice in _most_promising(kind, rough, room, int(search.job.counts[index])):
        if search.budget.is_late():
            break
        if not (level := tightener.tightened(lattice, keeps_level=True)):
            continue
        tight.append(level)
        free = tightener.tightened(level, keeps_level=False)
        if free and free.area_per_part < level.area_per_part * 0.999:
            tight += [free] if kind.rules.rotations is not None else free.with_level_rows()
    return [turned for lattice in tight for turned in _allowed_forms(kind, lattice)]


def _most_promising(kind: Kind, rough: list[Lattice], room: np.ndarray, copies: int) -> list[Lattice]:
    """In turn the densest, and the one that suits the room best: ragged borders can cost more than density gains."""
    hopeful = [one for one in rough if one.area_per_part <= HOPELESS * rough[0].area_per_part]
    ranks = [
        min(laid(kind, form, room, copies).rank for form in _allowed_forms(kind, one)) for one in hopeful
    ]
    by_rank = sorted(range(len(hopeful)), key=ranks.__getitem__)
    order = dict.fromkeys(index for pair in enumerate(by_rank) for index in reversed(pair))
    return [hopeful[index] for index in order][:MOST_TIGHTENED]


def _rough_lattices(kind: Kind, is_late: Callable[[], bool]) -> list[Lattice]:
    """The densest first."""
    hooked = hooked_partner(kind.spaced)
    is_symmetric = len(distinct(kind.shape, [Turn(0, False), Turn(180, False)])) == 1
    found: list[Lattice] = []
    for turn in _directions(kind):
        if found and is_late():
            break
        lattices = lattices_at(kind.spaced, turn, None if is_symmetric else hooked)
        found += [lattice for lattice in lattices if _allowed_forms(kind, lattice)]
    return sorted(found, key=lambda lattice: lattice.area_per_part)


def _directions(kind: Kind) -> list[Turn]:
    """Orientations whose rows along x are rows along a side of the stock. The likeliest come first."""
    if kind.rules.rotations is None:
        steps = sorted(range(DIRECTIONS), key=lambda step: -np.gcd(step, DIRECTIONS))
        angles = [kind.resting[0] + 180 * step / DIRECTIONS for step in steps]
        sides = np.diff(kind.hull, axis=0)
        longest = sides[np.argsort(-np.hypot(*sides.T), kind="stable")[:LEVEL_SIDES]]
        angles[2:2] = (-np.degrees(np.arctan2(longest[:, 1], longest[:, 0]))).tolist()
        turns = [Turn(round(angle, 9) % 180, False) for angle in angles]
    else:
        listed = kind.turns(2 * DIRECTIONS)
        turns = [Turn((angle - quarter) % 180, mirror) for angle, mirror in listed for quarter in (0, 90)]
    return distinct(kind.shape, turns)


def _allowed_forms(kind: Kind, lattice: Lattice) -> list[Lattice]:
    """With its rows along x and along y, as far as the part may turn so."""
    forms = []
    for quarter in (0, 90):
        options = (lattice.turned(quarter), lattice.turned(quarter + 180))
        forms += [option for option in options if all(map(kind.allows, option.turns))][:1]
    return forms

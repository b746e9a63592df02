"""Seeded families of parts, in millimetres."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from shapely import Point, Polygon, box

from gpunest.errors import InputError
from gpunest.model import Part, Problem, Strip, checks
from gpunest.model.rigid import Shape


def _disc(x: float, y: float, radius: float) -> Polygon:
    return Point(x, y).buffer(radius, quad_segs=6)


def _stamping(random: np.random.Generator) -> Shape:
    """An L, U, T or Z of sheet metal with rounded corners and a bolt hole."""
    (width, height), leg = random.uniform(70, 200, 2), random.uniform(18, 30)
    upright, foot, middle = box(0, 0, leg, height), box(0, 0, width, leg), (width - leg) / 2
    stem = box(middle, 0, middle + leg, height)
    forms = [
        [foot, upright],
        [foot, upright, box(width - leg, 0, width, height * random.uniform(0.5, 1))],
        [foot, stem],
    ]
    forms.append([box(0, 0, middle + leg, leg), stem, box(middle, height - leg, width, height)])
    blank = shapely.union_all(forms[random.integers(4)]).buffer(-4, join_style="mitre").buffer(4, quad_segs=2)
    return blank.difference(_disc(leg / 2, leg / 2, leg / 5))


def _ply(random: np.random.Generator) -> Shape:
    """A long tapered ply with a curved edge, cut along the fibres or on the bias."""
    length, root, t = random.uniform(180, 420), random.uniform(50, 130), np.linspace(0, 1, 9)
    sweep = random.uniform(-0.2, 0.2) * length * t**2
    chord = root * (1 - random.uniform(0.2, 0.8) * t + random.uniform(0, 0.8) * t * (1 - t))
    lower = length * t + 1j * sweep
    outline = np.r_[lower, (lower + 1j * chord)[::-1]] * np.exp(
        1j * np.radians(random.choice([0, 0, 45, -45]))
    )
    return Polygon(np.c_[outline.real, outline.imag])


def _gasket(random: np.random.Generator) -> Shape:
    """A ring with lugs for bolts; small ones fit in the bores of large ones."""
    bore, lugs = random.uniform(15, 90), random.choice([2, 3, 4, 6])
    rim = bore + random.uniform(8, 16)
    bolts = [
        (rim * math.cos(2 * math.pi * k / lugs), rim * math.sin(2 * math.pi * k / lugs)) for k in range(lugs)
    ]
    body = shapely.union_all([_disc(0, 0, rim), *(_disc(x, y, 9) for x, y in bolts)])
    return body.difference(shapely.union_all([_disc(0, 0, bore), *(_disc(x, y, 3) for x, y in bolts)]))


FAMILIES: dict[str, tuple[Callable[[np.random.Generator], Shape], tuple[float, ...] | None]] = {
    "stampings": (_stamping, (0, 90, 180, 270)),
    "plies": (_ply, (0, 180)),
    "gaskets": (_gasket, None),
}


def generate(family: str, seed: int = 0, kinds: int = 10, copies: int = 4) -> Problem:
    """A strip job of `kinds` shapes from a family, with `copies` of each."""
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}")
    (draw, rotations), random = FAMILIES[family], np.random.default_rng(checks.whole(seed, "the seed"))
    parts = [
        Part(draw(random), copies, rotations, name=f"{family}-{k + 1}")
        for k in range(checks.whole(kinds, "kinds", 1, 20_000))
    ]
    return Problem(parts, Strip(600), name=f"{family}-{seed}", units="mm")

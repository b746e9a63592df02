"""Seeded random jobs that mix every objective, constraint and kind of hard geometry."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import affinity

from gpunest import Part, Problem, Sheet, Strip, Zone
from tests.support.shapes import awkward, star

IN_WINDOWS = {"improve.strip_parts": 0, "improve.sheet_parts": 0}  # Settings under which no job is raced.
ROTATIONS = [None, (0,), (0, 180), (0, 90, 180, 270), (37.5, 200), tuple(range(0, 360, 15))]


def random_job(seed):
    """Parts are about 10 across, before the whole job is scaled and its parts are moved far away."""
    random = np.random.default_rng(seed)
    scale, far = random.choice([1, 1, 1, 1e-4, 1e3]), random.choice([0, 0, 0, 1e5])

    def sized(shape, offset=0.0):
        return affinity.affine_transform(shape, [scale, 0, 0, scale, scale * offset, -scale * offset])

    def maybe(chance, value):
        return value if random.random() < chance else None

    def part():
        shape = awkward(random) if random.random() < 0.8 else shapely.box(0, 0, *random.integers(1, 9, 2))
        shape = affinity.scale(shape, *[random.choice([1, 1, 1, 0.3, 0.002])] * 2)
        shape = shape.segmentize(1.5) if random.random() < 0.2 else shape
        shape = sized(shape.reverse() if random.random() < 0.5 else shape, far)
        rules = {
            "priority": maybe(0.2, 1) or 0,
            "value": maybe(0.15, random.uniform(0, 9)),
            "min_quality": maybe(0.4, random.integers(3)),
        }
        shape = shape if shape.is_valid else shape.convex_hull
        return Part(
            shape, random.integers(1, 5), ROTATIONS[random.integers(6)], mirror=random.random() < 0.3, **rules
        )

    def sheet(cost):
        width, height = random.uniform(20, 34, 2)
        shape, zones = shapely.box(0, 0, width, height), []
        if random.random() < 0.35:
            shape = affinity.translate(star(random, 12, 22, 0.75) - star(random, 5, 3), width / 2, height / 2)
        for _ in range(random.integers(3) * (random.random() < 0.4)):
            zones.append(
                Zone(
                    sized(affinity.translate(star(random, 5, 3), *random.uniform(0, 20, 2)), 7),
                    random.integers(3),
                )
            )
        return Sheet(sized(shape, 7), count=maybe(0.5, random.integers(1, 3)), cost=cost, zones=zones)

    objective, priced = ["length", "sheets", "fill"][seed % 3], random.random() < 0.5
    stock = [sheet(random.uniform(1, 3) if priced else None) for _ in range(random.integers(1, 4))]
    return Problem(
        [part() for _ in range(random.integers(1, 7))],
        Strip(scale * random.uniform(17, 30)) if objective == "length" else stock,
        spacing=scale * (maybe(0.5, random.uniform(0, 2)) or 0),
        margin=scale * (maybe(0.5, random.uniform(0, 1.5)) or 0),
        objective=objective,
        parts_in_holes=random.random() < 0.8,
    )


def random_production_job(seed):
    """The same with many copies of a few parts, often boxes and triangles: for lattices, rectangles and patterns."""
    problem, random = random_job(seed), np.random.default_rng([seed, 1])
    parts = []
    for part in problem.parts[: random.integers(1, 4)]:
        x0, y0, x1, y1 = part.shape.bounds
        triangle = shapely.Polygon([(x0, y0), (x1, y0), (x0, y1)])
        shape = [part.shape, part.shape.envelope, triangle][random.integers(3)]
        parts.append(replace(part, shape=shape, quantity=random.integers(14, 90)))
    if problem.strip or random.random() < 0.3:
        return replace(problem, parts=parts)
    plain = [replace(sheet, shape=sheet.shape.envelope, zones=()) for sheet in problem.sheets]
    return replace(problem, parts=parts, stock=[replace(plain[0], count=None), *plain[1:]])


def some_slow(values, quick):
    """As parameters, of which those that are not `quick` run only under `pytest -m slow`."""
    return [pytest.param(value, marks=() if value in quick else pytest.mark.slow) for value in values]

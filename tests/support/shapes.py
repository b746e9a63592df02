"""Seeded random shapes, and an exact check of layouts that shares no code with gpunest's."""

import itertools

import numpy as np
import shapely
from shapely import affinity


def star(random, corners=8, size=1.0, inner=0.3):
    angles = (np.arange(corners) + random.uniform(0.1, 0.9, corners)) * 2 * np.pi / corners
    radii = size * random.uniform(inner, 1, corners)
    return shapely.Polygon(np.c_[radii * np.cos(angles), radii * np.sin(angles)])


def awkward(random):
    """A sliver, a spike, a ring, a pair of pieces, a shape on whole numbers or a star, about 10 across."""
    kind = random.integers(6)
    if kind == 0:
        shape = shapely.box(0, 0, random.uniform(3, 10), 10 ** random.uniform(-4, -1))
    elif kind == 1:
        shape = shapely.box(0, 0, 3, 3) | shapely.Polygon([(2, 1), (10, random.uniform(0, 6)), (2, 1.01)])
    elif kind == 2:
        shape = star(random, 9, 6, 0.85) - star(random, 7, 3.5, 0.7)
    elif kind == 3:
        shape = star(random, 5, 2) | affinity.translate(star(random, 4, 2), 6, 1)
    elif kind == 4:
        a, b = random.integers(1, 5, 2)
        return shapely.Polygon([(0, 0), (5 + a, 0), (5 + a, b), (a, b), (0, b + a)])
    else:
        shape = star(random, random.integers(4, 14), 5, 0.1)
    return affinity.rotate(shape, random.choice([0, random.uniform(0, 360)]))


def placed(placement):
    shape = affinity.scale(placement.part.shape, -1 if placement.mirror else 1, 1, origin=(0, 0))
    return affinity.translate(
        affinity.rotate(shape, placement.rotation, origin=(0, 0)), *placement.translation
    )


def assert_sound(result):
    problem = result.problem
    assert len(result.placements) + len(result.unplaced) == sum(part.quantity for part in problem.parts)
    for index, outline in enumerate(result.outlines):
        slack = 3e-7 * (outline.bounds[3] - outline.bounds[1])
        on_sheet = [(p.part, placed(p)) for p in result.placements if p.sheet == index]
        for part, shape in on_sheet:
            assert outline.buffer(slack).covers(shape)
            assert shape.distance(outline.boundary) >= problem.margin - slack
            for zone in result.sheets[index].zones if result.sheets else []:
                if part.min_quality is None or part.min_quality > zone.quality:
                    assert not zone.shape.buffer(-slack).intersects(shape)
        for (_, a), (_, b) in itertools.combinations(on_sheet, 2):
            if a.envelope.distance(b.envelope) <= problem.spacing:
                assert not a.buffer(-slack).intersects(b)
                assert a.distance(b) >= problem.spacing - slack


def moves(result):
    return [(p.part.id, p.rotation, p.mirror, p.translation, p.sheet) for p in result.placements]

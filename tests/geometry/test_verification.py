from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import Polygon, affinity, box

from gpunest import Part, Placement, Problem, Result, Sheet, Strip, Zone, verify
from tests.support.shapes import star

SQUARE = box(0, 0, 10, 10)
RING = box(0, 0, 30, 30) - box(10, 10, 20, 20)
DIAMOND = Polygon([(5, 0), (10, 5), (5, 10), (0, 5)])
HAIR = box(0, 0, 30, 1e-6)


def layout(*shapes_and_shifts, stock=None, **rules):
    problem = Problem([Part(shape) for shape, _ in shapes_and_shifts], stock or Strip(100), **rules)
    placements = [Placement(part, 0, shift) for part, (_, shift) in zip(problem.parts, shapes_and_shifts)]
    return Result(problem, placements, 100, problem.sheets)


@pytest.mark.parametrize(
    ("first", "second", "shift", "valid"),
    [
        (SQUARE, SQUARE, (10, 0), True),
        (SQUARE, SQUARE, (10, 10), True),
        (SQUARE, SQUARE, (10 - 1e-12, 3), True),
        (SQUARE, DIAMOND, (10, 0), True),
        (DIAMOND, DIAMOND, (5, 5), True),
        (RING, SQUARE, (10, 10), True),
        (RING, SQUARE, (10.001, 10), False),
        (SQUARE, SQUARE, (0, 0), False),
        (SQUARE, SQUARE, (9.999, 9.999), False),
        (SQUARE, DIAMOND, (9.999, 0), False),
        (SQUARE, box(0, 0, 1, 1), (4, 4), False),
        (SQUARE, HAIR, (0, 5), False),
        (box(0, 10, 30, 11), box(10, 0, 11, 30), (0, 0), False),
        (HAIR, HAIR, (0, 0), False),
    ],
)
def test_touching_is_allowed_and_overlap_is_not(first, second, shift, valid):
    faults = verify(layout((first, (0, 0)), (second, shift)))
    assert (faults == []) == valid
    assert all("overlap" in fault for fault in faults)


@pytest.mark.parametrize("shift", [(-0.001, 0), (0, -0.001), (90.001, 0), (0, 90.001)])
def test_a_part_must_stay_on_the_strip(shift):
    assert "leaves the strip" in verify(layout((SQUARE, shift)))[0]
    assert verify(layout((SQUARE, tuple(np.clip(shift, 0, 90))))) == []


def test_spacing_and_margin_are_exact_and_independent():
    assert verify(layout((SQUARE, (1, 1)), (SQUARE, (14, 15)), spacing=5, margin=1)) == []
    assert "closer than 5" in verify(layout((SQUARE, (1, 1)), (SQUARE, (14, 14.99)), spacing=5))[0]
    assert "margin" in verify(layout((SQUARE, (0.999, 1)), margin=1))[0]


def test_angles_mirroring_and_demand():
    problem = Problem([Part(SQUARE, 1, (0, 90))], Strip(100))
    good = Placement(problem.parts[0], 450, (50, 50))

    def faults(*placements):
        return " ".join(verify(Result(problem, placements, 100)))

    assert faults(good) == ""
    assert "turned by 45" in faults(replace(good, rotation=45))
    assert "mirrored" in faults(replace(good, mirror=True))
    assert "0 placed, 1 wanted" in faults()
    assert "2 placed, 1 wanted" in faults(good, replace(good, translation=(80, 80)))
    assert "NaN" in faults(replace(good, translation=(float("nan"), 0)))
    assert "not in the job" in faults(replace(good, part=replace(good.part, shape=box(0, 0, 1, 1))))


def test_sheets_have_holes_zones_and_counts():
    sheet = Sheet(box(0, 0, 100, 100) - box(40, 40, 50, 50), count=1, zones=[Zone(box(70, 70, 80, 80), 2)])
    assert verify(layout((SQUARE, (30, 40)), stock=sheet)) == []
    assert "leaves the sheet" in verify(layout((SQUARE, (31, 40)), stock=sheet))[0]
    assert "margin" in verify(layout((SQUARE, (29, 40)), stock=sheet, margin=2))[0]
    zoned = layout((SQUARE, (65, 65)), stock=sheet)
    assert "zone of quality 2" in verify(zoned)[0]
    assert "2 used, 1 in stock" in verify(replace(zoned, sheets=zoned.sheets * 2))[0]
    for quality, valid in ((2, True), (3, False)):
        problem = Problem([Part(SQUARE, min_quality=quality)], sheet)
        result = Result(problem, [Placement(problem.parts[0], 0, (65, 65))], 75, problem.sheets)
        assert (verify(result) == []) == valid


def test_a_part_in_a_hole_is_a_fault_when_that_is_switched_off():
    assert "overlap" in verify(layout((RING, (0, 0)), (SQUARE, (10, 10)), parts_in_holes=False))[0]


def deepest_overlap(first, second):
    """By the separating-axis test, over all pairs from two arrays of anticlockwise triangles."""

    def widest_gap(a, b):
        sides = np.roll(a, -1, axis=1) - a
        normals = sides[..., ::-1] * [1, -1] / np.linalg.norm(sides, axis=2, keepdims=True)
        beyond = np.einsum("iek,jvk->ijev", normals, b).min(axis=3) - (normals * a).sum(axis=2)[:, None]
        return beyond.max(axis=2)

    return -np.maximum(widest_gap(first, second), widest_gap(second, first).T).min()


def test_agrees_with_separating_axes_on_3000_random_pairs():
    random = np.random.default_rng(1)
    shapes = [star(random, corners, 4) for corners in (5, 6, 7) for _ in range(4)]
    fans = [
        [np.array([(0, 0), *pair]) for pair in zip(ring[:-1], ring[1:])]
        for ring in map(shapely.get_coordinates, shapes)
    ]
    kinds, angles, offsets = (
        random.integers(12, size=(3_000, 2)),
        random.uniform(0, 360, (3_000, 2)),
        random.uniform(-6, 6, (3_000, 2)),
    )
    problem = Problem(
        [Part(shapes[kind], name=str(pair)) for pair, two in enumerate(kinds) for kind in two], Strip(40)
    )
    placements, expected = [], set()
    for pair in range(3_000):
        centres = np.array([40.0 * pair + 20, 20]) + np.array([(0, 0), offsets[pair]])
        triangles = []
        for side in range(2):
            placements.append(
                Placement(problem.parts[2 * pair + side], angles[pair, side], tuple(centres[side]))
            )
            cos, sin = np.cos(np.radians(angles[pair, side])), np.sin(np.radians(angles[pair, side]))
            triangles.append(np.array(fans[kinds[pair, side]]) @ [[cos, sin], [-sin, cos]] + centres[side])
        if deepest_overlap(*triangles) > 1e-5:
            expected.add(str(pair))
    found = {fault.split("(")[1].split(")")[0] for fault in verify(Result(problem, placements, 120_040))}
    assert found == expected
    assert 600 < len(expected) < 2400


@pytest.mark.parametrize("way", [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_the_spacing_holds_on_every_side(way):
    def faults(apart):
        return verify(layout((SQUARE, (40, 40)), (SQUARE, tuple(40 + apart * np.array(way))), spacing=5))

    assert faults(15) == [] and "closer than 5" in faults(14.99)[0]


def test_the_tolerance_does_not_grow_with_a_sheets_place_and_the_fault_names_the_sheet():
    far = Sheet(box(0, 1e6, 100, 1e6 + 100))
    (fault,) = verify(layout((SQUARE, (0, 1e6)), (SQUARE, (9.999, 1e6)), stock=far))
    assert fault.startswith("sheet 1: ") and "overlap" in fault


def test_a_sheet_that_is_not_in_the_job():
    result = layout((SQUARE, (0, 0)), stock=Sheet.rectangle(20, 20))
    assert verify(replace(result, sheets=[Sheet.rectangle(99, 99, id=0)])) == [
        "sheet type 0 is not in the job"
    ]


@pytest.mark.parametrize(("second", "is_valid"), [(30, True), (210, True), (150, False), (330, False)])
def test_one_grain_is_an_axis_at_any_angle(second, is_valid):
    problem = Problem([Part(SQUARE, 2, one_grain=True)], Strip(100))
    placements = [Placement(problem.parts[0], 30, (20, 50)), Placement(problem.parts[0], second, (70, 50))]
    assert (verify(Result(problem, placements, 100)) == []) == is_valid


NEEDLE = Polygon([(-300, -0.1), (0, 0), (-300, 0.1)])  # Its tip is at the origin.


@pytest.mark.parametrize("depth", [-0.01, 0, 1e-4, 0.005, 0.29])
@pytest.mark.parametrize("obstacle", ["part", "spaced part", "spaced needle", "edge", "margin", "zone"])
def test_a_needle_goes_no_deeper_than_a_blunt_corner(obstacle, depth):
    block, gap = box(1000, 400, 1400, 800), 3 * ("spaced" in obstacle or obstacle == "margin")
    others = {
        "part": [block],
        "spaced part": [block],
        "spaced needle": [affinity.scale(NEEDLE, -1, origin=(500, 0))],
    }
    shifts = (0, 600 * (obstacle == "spaced needle"))
    width = 1000 if obstacle in ("edge", "margin") else 2440
    sheet = Sheet.rectangle(width, 1220, zones=[Zone(block)] * (obstacle == "zone"))
    parts = [(NEEDLE, (1000 - gap + depth, 600)), *((shape, shifts) for shape in others.get(obstacle, []))]
    assert bool(verify(layout(*parts, stock=sheet, spacing=gap, margin=gap))) == (depth > 0.002)


def test_needles_may_lie_side_by_side_and_along_the_edge():
    flat = Polygon([(0, 0), (300, 0), (0, 0.2)])
    above = affinity.rotate(flat, 180, origin=(150, 0.1))
    assert verify(layout((flat, (0, -1e-9)), (above, (0, -1e-6)), stock=Sheet.rectangle(300, 1220))) == []

import numpy as np
import pytest
import shapely
from shapely import affinity

from gpunest.geometry.convex import convex_pieces
from gpunest.geometry.offsets import grown
from gpunest.geometry.simplification import simplified_outward, without_small_holes
from gpunest.geometry.turns import Turn, distinct, resting_angles, square_shares
from gpunest.model.rigid import matrix, moved
from tests.support.shapes import awkward


def polygons(pieces):
    return [shapely.Polygon(points) for points in np.split(pieces.points, pieces.starts[1:-1])]


def test_convex_pieces_tile_the_shape():
    random = np.random.default_rng(0)
    for shape in [shapely.Point(0, 0).buffer(5), *(awkward(random) for _ in range(80))]:
        pieces = polygons(convex_pieces(shape, 12).transformed(matrix(30, mirror=True)))
        assert sum(piece.area for piece in pieces) == pytest.approx(shape.area)
        assert shapely.union_all(pieces).symmetric_difference(moved(shape, 30, True)).area < 1e-9
        for piece in pieces:
            assert piece.exterior.is_ccw and len(piece.exterior.coords) <= 13
            assert piece.convex_hull.area == pytest.approx(piece.area)


def test_an_offset_never_falls_short_and_is_exact_along_edges():
    random = np.random.default_rng(1)
    for shape in [shapely.Point(0, 0).buffer(5, quad_segs=200), *(awkward(random) for _ in range(80))]:
        distance = 10 ** random.uniform(-2, 1)
        offset = grown(shape, distance)
        assert offset.covers(shape) and offset.boundary.distance(shape) >= distance * (1 - 1e-7)
        assert shape.buffer(1.3 * distance).buffer(distance).covers(offset)
    assert grown(shapely.box(0, 0, 10, 10), 1).bounds == pytest.approx((-1, -1, 11, 11))


def test_outward_simplification_holds_the_original():
    ring = shapely.Point(0, 0).buffer(16, quad_segs=300) - shapely.Point(0, 0).buffer(9, quad_segs=300)
    simple = simplified_outward(ring, 0.01)
    assert simple.covers(ring) and simple.bounds == ring.bounds
    assert shapely.get_num_coordinates(simple) < 300 and simple.area < ring.area * 1.005


def test_only_holes_that_no_part_fits_are_filled():
    plate = shapely.box(0, 0, 20, 10) - shapely.box(1, 1, 2, 2) - shapely.box(5, 1, 10, 6)
    assert without_small_holes(plate, 4).area == 175


def test_symmetric_turns_are_dropped():
    quarters = [Turn(angle, mirror) for mirror in (False, True) for angle in (0, 90, 180, 270)]
    counts = {
        shapely.box(0, 0, 2, 2): 1,
        shapely.box(0, 0, 3, 1): 2,
        shapely.Polygon([(0, 0), (3, 0), (0, 1)]): 8,
    }
    assert {shape: len(distinct(shape, quarters)) for shape in counts} == counts


def test_a_tilted_bar_comes_to_rest():
    squarest, lowest = resting_angles(affinity.rotate(shapely.box(0, 0, 10, 1), 70))
    assert (squarest, lowest) == pytest.approx((20, 110))


@pytest.mark.parametrize("drawn", [0, 25, 45])
def test_a_cross_rests_square_on_though_its_box_is_smaller_on_the_diagonal(drawn):
    cross = shapely.box(-7, -2, 7, 2) | shapely.box(-2, -7, 2, 7)
    assert affinity.rotate(cross, 45).envelope.area < 0.85 * cross.envelope.area
    squarest, _ = resting_angles(affinity.rotate(cross, drawn))
    assert squarest == pytest.approx(-drawn % 90)


def test_the_square_share_is_the_length_of_the_edges_along_the_axes():
    triangle = shapely.Polygon([(0, 0), (4, 0), (0, 3)])
    angles = np.array([0, 90, -0.01, np.degrees(np.arctan2(3, 4)), 10])
    assert square_shares(triangle, angles) == pytest.approx([7 / 12, 7 / 12, 7 / 12, 5 / 12, 0])

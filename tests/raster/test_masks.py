import numpy as np
import pytest
import shapely
from shapely import affinity

from gpunest.raster.lattice import aligned_cell, common_unit
from gpunest.raster.masks import halo, rasterise
from tests.support.jobs import some_slow
from tests.support.shapes import awkward


def at_origin(shape):
    return affinity.translate(shape, -shape.bounds[0], -shape.bounds[1])


@pytest.mark.parametrize("seed", range(4))
def test_a_cell_is_set_exactly_when_the_shape_has_area_in_it(seed):
    random = np.random.default_rng(seed)
    for _ in range(60):
        shape, cell = at_origin(awkward(random)), random.choice([1, 0.5, random.uniform(0.3, 3)])
        mask = rasterise(shape, cell)
        x, y = np.indices(mask.shape)
        inner = shapely.box(*(cell * np.array([x + 1e-7, y + 1e-7, x + 1 - 1e-7, y + 1 - 1e-7])))
        assert np.array_equal(mask, shapely.intersects(shape, inner))
        assert (np.array(mask.shape) * cell >= np.array(shape.bounds[2:]) - 1e-8).all()


@pytest.mark.parametrize("seed", some_slow(range(4), (0, 1)))
def test_a_placement_that_is_free_on_the_grid_never_overlaps(seed):
    random, free = np.random.default_rng(seed), 0
    for _ in range(40):
        a, b, cell = at_origin(awkward(random)), at_origin(awkward(random)), random.choice([1, 0.37])
        cells_a, cells_b = (np.argwhere(rasterise(shape, cell)) for shape in (a, b))
        colliding = {tuple(offset) for offset in (cells_a[:, None] - cells_b).reshape(-1, 2).tolist()}
        rim = sorted(
            {(x + dx, y + dy) for x, y in colliding for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1))}
            - colliding
        )
        for x, y in random.permutation(rim)[:25]:
            assert a.intersection(affinity.translate(b, x * cell, y * cell)).area < 1e-12
            free += 1
    assert free > 500


def test_rounding_does_not_cost_an_exact_fit_a_cell():
    assert rasterise(shapely.box(0.1, 0.7, 0.1 + 0.3, 0.7 + 0.6), 0.1).shape == (3, 6)


def test_the_halo_surrounds_the_mask_without_touching_it():
    mask = np.pad(np.ones((2, 3), bool), 1)
    assert halo(mask, 1).sum() == 10
    assert not (halo(np.pad(mask, 2), 3) & np.pad(mask, 2)).any()


def test_the_cell_divides_the_unit_that_a_job_is_drawn_in():
    assert common_unit(np.array([0, 7.5, 12.5, 40]), 0.1) == pytest.approx(2.5)
    assert common_unit(np.array([1, 2**0.5]), 1e-3) is None
    assert aligned_cell(0.3, np.array([2.0, 5.0])) == pytest.approx(1 / 3)

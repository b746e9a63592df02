from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import Polygon, affinity, box

import gpunest
from gpunest import InputError, Part, Problem, Sheet, Strip, Zone
from gpunest.geometry.convex import convex_pieces
from gpunest.geometry.no_fit import no_fit_polygon
from gpunest.search.engines.decoder.prefix_cache import PrefixCache
from gpunest.search.methods import METHODS
from tests.search.test_strip import stars
from tests.support.shapes import assert_sound, awkward, moves

pytestmark = pytest.mark.usefixtures("native")
VARIANTS = [(method, {}) for method in METHODS] + [
    ("blf", {"side": "right"}),
    ("nfp", {"rule": "hull", "search": "tabu"}),
    ("sa", {"ties": "random", "re_evaluation": 0.2}),
    *(("layout-ga", {"start": "grid", "crossover": crossover}) for crossover in ("arithmetic", "geometric")),
]


@pytest.mark.parametrize(("method", "settings"), VARIANTS, ids=str)
@pytest.mark.parametrize("objective", ["length", "fill"])
def test_every_method_gives_a_valid_repeatable_layout(method, settings, objective):
    problem = replace(stars(4, 3, 4), spacing=0.05, margin=0.1)
    if objective == "fill":
        sheet = Sheet(Polygon([(0, 0), (5, 0), (4, 4), (0, 3.5)]), zones=[Zone(box(0, 0, 0.5, 0.5))])
        problem = replace(problem, stock=sheet, objective="fill")
    one, two = (
        gpunest.nest(problem, method=method, settings=settings, iterations=3, seed=1, workers=k)
        for k in (1, 2)
    )
    assert_sound(one)
    assert moves(one) == moves(two) and one.placements
    assert one.density <= one.utility_factor <= 1


def test_blf_takes_a_side_and_an_order():
    parts = [Part(box(0, 0, 4, 4), 1, (0,)), Part(box(0, 0, 2, 2), 1, (0,))]

    def corners(stock, **settings):
        result = gpunest.nest(Problem(parts, stock), method="blf", settings=settings)
        return {placed.part.id: tuple(np.round(placed.translation, 9)) for placed in result.placements}

    assert corners(Strip(5)) == {0: (0, 0), 1: (4, 0)}
    assert corners(Strip(5), order="1,0") == corners(Strip(5), side="right") == {1: (0, 0), 0: (2, 0)}
    assert corners(Sheet.rectangle(10, 5), side="right") == {0: (6, 0), 1: (4, 0)}
    with pytest.raises(InputError, match="every part's id once"):
        corners(Strip(5), order="1")


def test_the_utility_factor_is_against_the_parts_own_rectangle():
    parts = [Part(box(0, 0, 4, 4), 1, (0,)), Part(box(0, 0, 2, 2), 1, (0,))]
    assert gpunest.nest(Problem(parts, Strip(5)), method="blf").utility_factor == pytest.approx(20 / 24)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("sa", {}),
        ("tabu", {}),
        ("learned", {}),
        pytest.param("layout-ga", {"start": "grid"}, marks=pytest.mark.slow),
    ],
)
def test_searching_pays(method, settings):
    short, long = (
        gpunest.nest(stars(5, 3, 4), method=method, settings=settings, iterations=n, seed=2) for n in (1, 40)
    )
    assert long.density > short.density + 0.005


def test_training_beats_the_untrained_network():
    raw, trained = (
        gpunest.nest(stars(5, 3, 4), method="learned", settings={"train": flag}, iterations=10, seed=1)
        for flag in ("no", "yes")
    )
    assert raw.run.layouts_evaluated == 1 and trained.density > raw.density + 0.02


@pytest.mark.parametrize(
    ("method", "options"),
    [("sa", {}), ("tabu", {}), ("ga", {}), ("sa", {"decoder": "fft", "cells": 40}), ("nfp", {})],
)
def test_with_fixed_ties_the_cache_changes_no_result(method, options):
    def run(**settings):
        return gpunest.nest(
            stars(3, 4, 4), method=method, settings=settings, iterations=8, population=4, seed=1, **options
        )

    plain, cached, tiny = run(cache=0), run(cache=8, re_evaluation=0.2), run(cache=0.003, cache_by="copy")
    assert moves(plain) == moves(cached) == moves(tiny)
    assert not plain.run.cache and tiny.run.cache["evicted"] > 0
    assert cached.run.cache["steps_reused"] > 0 < cached.run.cache["re_evaluated"]


def test_identical_parts_given_separately_are_one_type():
    shape = Polygon([(0, 0), (1.1, 0.2), (0.3, 0.9)])
    problem = Problem([Part(affinity.translate(shape, 0.7 * k, k / 3), 1, (0,)) for k in range(10)], Strip(3))
    by_type, by_copy = (
        gpunest.nest(problem, method="sa", settings={"cache_by": key}, iterations=10, seed=1).run.cache
        for key in ("type", "copy")
    )
    assert by_type["steps_reused"] > 1.3 * by_copy["steps_reused"]


def test_random_ties_differ_by_seed_and_fixed_ones_do_not():
    problem = Problem([Part(box(0, 0, 1, 1), 1, (0,))], Strip(3))

    def places(ties):
        return {
            gpunest.nest(problem, method="blf", settings={"ties": ties}, seed=seed).placements[0].translation
            for seed in range(12)
        }

    assert (len(places("fixed")), len(places("random"))) == (1, 2)


def test_the_cache_finds_the_longest_prefix_and_keeps_its_bound():
    random, cache, stored = np.random.default_rng(0), PrefixCache(10**6, Counter()), []
    for steps in random.integers(0, 3, (200, 8)) * 255:
        spots = np.zeros(8, int)
        known = cache.recall(steps, spots)
        assert known == max((np.cumprod(steps == other).sum() for other in stored), default=0)
        assert np.array_equal(spots[:known], steps.cumsum()[:known])
        cache.remember(steps, steps.cumsum())
        stored.append(steps)
    small = PrefixCache(2000, Counter())
    for steps in stored:
        small.remember(steps, steps)
        assert 0 < small.bytes <= 2000


def test_no_fit_polygons_are_right_for_concave_parts_and_holes():
    random = np.random.default_rng(3)
    for _ in range(25):
        fixed, moving = awkward(random), affinity.scale(awkward(random), 0.4, 0.4)
        polygon = no_fit_polygon(convex_pieces(fixed, 48), convex_pieces(moving, 48), 1e-9)
        for x, y in random.uniform(-8, 8, (40, 2)):
            assert shapely.contains_xy(polygon, x, y) == fixed.intersects(affinity.translate(moving, x, y))


def test_nfp_finds_an_exact_fit_in_a_slot():
    parts = [
        Part(box(0, 0, 3 * np.pi, 3) - box(np.pi, 1, 2 * np.pi, 3), 1, (0,)),
        Part(box(0, 0, np.pi, 2), 1, (0,)),
    ]
    assert gpunest.nest(Problem(parts, Strip(3)), method="nfp", iterations=1).density == pytest.approx(1)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("heat=1", "it has angle_step"),
        ("tenure=1.5", "whole"),
        ("ties=x", "one of"),
        ("re-evaluation=2", "from 0 to 1"),
        ("cache", "name=value"),
    ],
)
def test_bad_parameters_are_named(cli, setting, cause):
    assert cli("generate", "plies", "-o", "job.json")[0] == 0
    status, _, err = cli("nest", "job.json", "--method", "tabu", "--set", setting)
    assert status == 2 and cause in err

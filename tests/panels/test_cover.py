import csv
import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
import shapely
from shapely import Polygon, affinity, box

import gpunest
from gpunest import CoverProblem, InputError, InputWarning, Panel, Region
from gpunest.panels.solve import METHODS
from tests.support.jobs import some_slow
from tests.support.shapes import star

WALL = CoverProblem(
    [Region(box(30, 20, 150, 100) - box(60, 40, 90, 80))], [Panel(30, 40)], rotations=(0, 180)
)
ROOF = CoverProblem(
    [Region(Polygon([(0, 0), (310, 0), (220, 130), (70, 130)]))] * 2, [Panel(40, 70)], rotations=(0, 180)
)


def covered(problem, method="auto", iterations=10):
    result = gpunest.cover(problem, method=method, iterations=iterations, seed=1)
    assert gpunest.verify(result) == []
    if not any(problem.laps):
        assert sum(piece.cut.area for piece in result.pieces) == pytest.approx(
            sum(r.shape.area for r in problem.regions)
        )
    return result


@pytest.mark.parametrize("method", METHODS)
def test_half_panels_are_paired_by_every_method(method):
    result = covered(replace(WALL, origin=(0, 0)), method, 2000)
    assert (result.panels_used, sum(not piece.whole for piece in result.pieces), result.efficiency) == (
        7,
        8,
        pytest.approx(1),
    )
    assert (result.cut_length, result.shared_edge_length) == pytest.approx((120, 120))


def test_a_free_origin_needs_no_cut():
    result = covered(replace(WALL, regions=[Region(box(7.3, 1.1, 127.3, 81.1))]))
    assert (result.panels_used, result.cut_length) == (8, 0)


def test_auto_buys_less_than_greedy_from_the_corner():
    assert covered(ROOF, iterations=40).cost < covered(replace(ROOF, origin=(0, 0)), "greedy").cost


def test_the_cheapest_panel_is_chosen():
    panels = [Panel(30, 40, cost=10), Panel(60, 40, cost=11), Panel(10, 10, cost=5)]
    assert covered(replace(WALL, panels=panels)).panel.width == 60


def test_laps_overlap_and_add_no_needless_strip():
    result = covered(CoverProblem([Region(box(0, 0, 80, 40))], [Panel(30, 40)], lap=(5, 0)))
    assert sorted(piece.installed.bounds[0] for piece in result.pieces) == [0, 25, 50]
    assert "overlap" in gpunest.verify(replace(result, problem=replace(result.problem, lap=(4, 0))))[0]


def test_a_kerf_parts_the_pieces():
    result = covered(replace(WALL, origin=(0, 0), kerf=1))
    assert result.panels_used == 11
    assert (
        "kerf"
        in gpunest.verify(
            replace(tight := covered(replace(WALL, origin=(0, 0))), problem=replace(tight.problem, kerf=1))
        )[0]
    )


def test_the_least_piece_size_steers_the_origin():
    wall = CoverProblem([Region(box(0, 0, 92, 40))], [Panel(30, 40)], min_piece=10)
    assert (
        min(np.ptp(shapely.get_coordinates(piece.installed), axis=0).min() for piece in covered(wall).pieces)
        >= 10
    )
    with pytest.warns(InputWarning, match="narrower than 10"):
        covered(replace(wall, origin=(0, 0)))


def test_each_fault_is_found():
    result = covered(replace(ROOF, origin=(0, 0)), "greedy")
    first, *rest = result.pieces
    slanted = next(
        k
        for k, piece in enumerate(result.pieces)
        if len(piece.cut.exterior.coords) == 5 and piece.cut.area < 0.9 * piece.cut.envelope.area
    )

    def faults(index=0, **change):
        pieces = [replace(piece, **change) if k == index else piece for k, piece in enumerate(result.pieces)]
        return " ".join(gpunest.verify(replace(result, pieces=pieces)))

    assert "gap" in gpunest.verify(replace(result, pieces=rest))[0]
    assert (
        "overlap"
        in gpunest.verify(replace(result, pieces=[*result.pieces, replace(first, panel_index=999)]))[0]
    )
    assert "leaves the region" in faults(installed=affinity.translate(first.installed, 500))
    assert "leaves the panel" in faults(cut=affinity.translate(first.cut, 30))
    assert "allowed move" in faults(slanted, cut=affinity.scale(result.pieces[slanted].cut, -1, 1))
    assert "overlap" in faults(panel_index=result.pieces[-1].panel_index)
    assert "called whole" in faults(slanted, whole=True)


@pytest.mark.parametrize("seed", some_slow(range(8), (1, 2, 5)))
def test_random_regions(seed):
    random = np.random.default_rng(seed)
    regions = [
        Region(affinity.translate(star(random, 7, 90, 0.5) - star(random, 4, 20), 1e4 * seed, 3))
        for _ in range(2)
    ]
    rules = {
        "rotations": [None, (0,), (0, 90, 180, 270)][seed % 3],
        "mirror": seed > 3,
        "lap": 4.0 * (seed % 2),
        "kerf": 0.5 * (seed % 4 > 1),
    }
    assert (
        covered(CoverProblem(regions, [Panel(*random.uniform(40, 60, 2))], **rules), iterations=2).efficiency
        > 0.4
    )


def test_plans_and_bill_from_a_drawing(cli):
    page = 'xmlns="http://www.w3.org/2000/svg" width="300mm" height="200mm" viewBox="0 0 300 200"'
    Path("wall.svg").write_text(
        f'<svg {page}><path d="M0 200V80L120 10 250 80V200zM40 100h50v50h-50z"/></svg>'
    )
    outputs = [
        word for suffix in ("json", "svg", "dxf", "pdf", "png", "csv") for word in ("-o", f"plan.{suffix}")
    ]
    assert (
        cli("cover", "wall.svg", "--panel", "60x90:2.5", "--iterations", 2, *outputs)[0]
        == cli("verify", "plan.json")[0]
        == 0
    )
    solution = json.loads(Path("plan.json").read_text())["solution"]
    (bill,) = csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    assert float(bill["cost"]) == 2.5 * solution["panels_used"] == 2.5 * int(bill["panels"])
    for texts in (
        [e.text for e in ElementTree.parse("plan.svg").iterfind(".//{*}text")],
        [e.dxf.text for e in ezdxf.readfile("plan.dxf").query("TEXT")],
    ):
        labels = [text for text in texts if text.replace(".", "").isdecimal() and "." in text]
        assert len(labels) == 2 * len(set(labels)) == 2 * int(bill["cut pieces"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lap": 30}, "smaller than the panel"),
        ({"panels": [{"id": 2, "width": 0, "height": 1}]}, "panel 2: the width"),
        ({"panels": []}, "no panels"),
        (
            {
                "regions": [
                    {"id": 4, "shape": {"type": "simple_polygon", "data": [[0, 0], [9, 9], [9, 0], [0, 9]]}}
                ]
            },
            "region 4: the outline crosses",
        ),
        ({"panels": [{"width": 0.01, "height": 0.01}]}, "the limit is"),
    ],
)
def test_bad_jobs_get_clear_errors(tmp_path, change, cause):
    job = {
        "regions": [{"shape": {"type": "simple_polygon", "data": [[0, 0], [90, 0], [0, 90]]}}],
        "panels": [{"width": 30, "height": 40}],
    }
    (path := tmp_path / "job.json").write_text(json.dumps(job | change))
    with pytest.raises(InputError, match=f"job.json: .*{cause}"):
        gpunest.read_cover(path)


@pytest.mark.parametrize("clipped", [1e-3, 1e-4])
def test_a_panel_that_loses_a_tiny_corner_is_cut(clipped):
    region = Polygon([(0, 0), (152, 0), (152, 240), (clipped, 240), (0, 240 - clipped)])
    problem = CoverProblem([Region(region)], [Panel(76, 240)], origin=(0, 0))
    result = gpunest.cover(problem, method="greedy", iterations=1, seed=1)
    assert sorted(piece.whole for piece in result.pieces) == [False, True]
    assert gpunest.verify(result) == []

"""Other nesters as methods. Tests that need one skip without it."""

import threading
from dataclasses import replace

import pytest
from shapely import Polygon, box

import gpunest
from gpunest import Part, Problem, Sheet, Strip, Zone, peers
from gpunest.peers.process import Driver
from gpunest.peers.translation import Refusal
from gpunest.study.plan import read_study
from gpunest.study.runs import carry_out
from tests.support.shapes import assert_sound

ELL = Part(
    Polygon([(500, 70), (530, 70), (530, 80), (510, 80), (510, 90), (500, 90)]), 3, (0, 180), name="ell"
)
RING = Part(box(0, 0, 60, 60) - box(10, 10, 50, 50), name="ring")
PLATE = Sheet(box(100, 100, 200, 150) - box(110, 110, 120, 120), zones=[Zone(box(130, 100, 135, 150))])


@pytest.fixture
def peer(request):
    try:
        Driver(request.param, 1).close()
    except gpunest.BackendError as error:
        pytest.skip(str(error))
    return request.param


@pytest.mark.parametrize("peer", peers.PEERS, indirect=True)
def test_a_peer_keeps_the_spacing_and_the_margin_and_no_more(peer):
    squares = Problem([Part(box(7, 7, 17, 17), 4, (0,))], Strip(24.2), spacing=3, margin=0.5)
    stop = threading.Event()
    result = gpunest.nest(
        squares,
        method=peer,
        time=20,
        workers=1,
        seed=1,
        stop=stop,
        callback=lambda best: best.length < 25 and stop.set(),
    )
    assert_sound(result)
    assert 24 - 1e-5 < result.length < 25 and result.run.method == peer and result.run.backend != "native"


@pytest.mark.parametrize("peer", ["packingsolver"], indirect=True)
def test_packingsolver_takes_mirrored_parts_on_a_flawed_sheet(peer):
    result = gpunest.nest(
        Problem([replace(ELL, mirror=True)], PLATE, spacing=1, margin=2), method=peer, time=1, workers=1
    )
    assert_sound(result)
    assert len(result.sheets) == 1 and not result.unplaced


@pytest.mark.parametrize(
    ("name", "parts", "stock", "cause"),
    [
        ("sparrow", [ELL], PLATE, "only on a strip"),
        ("sparrow", [ELL, RING], Strip(99), "ring.* might hold a part"),
        ("sparrow", [replace(ELL, shape=box(0, 0, 1, 1) | box(2, 0, 3, 1))], Strip(99), "several pieces"),
        ("sparrow", [replace(ELL, rotations=None, one_grain=True)], Strip(99), "ell.* to one grain"),
        ("packingsolver", [ELL, replace(RING, min_quality=0)], PLATE, "only some parts may enter"),
        ("packingsolver", [ELL, replace(RING, priority=1)], replace(PLATE, count=1), "no priorities"),
    ],
)
def test_what_a_peer_cannot_express_is_refused(name, parts, stock, cause):
    with pytest.raises(Refusal, match=cause):
        peers.PEERS[name](Problem(parts, stock))


@pytest.mark.parametrize("peer", ["sparrow"], indirect=True)
def test_a_study_records_a_refusal(peer, tmp_path):
    Problem([ELL], PLATE).save(tmp_path / "job.json")
    (study := tmp_path / "study.toml").write_text('instances = "job.json"\nmethods = "sparrow"\ntime = 1')
    assert carry_out(read_study(study)[0]).measures == {
        "status": "refused",
        "error": "sparrow nests only on a strip",
    }


@pytest.mark.parametrize("peer", ["sparrow"], indirect=True)
def test_a_layout_with_an_overlap_does_not_get_out(peer, monkeypatch):
    heap = {"sheets": [(0, [(0, 1, 1, 0, False)] * 3)], "arrived": 0}
    monkeypatch.setattr(Driver, "layouts", lambda *_: [heap])
    with pytest.raises(gpunest.BackendError, match=r"no valid layout.*overlap"):
        gpunest.nest(Problem([ELL], Strip(50)), method=peer)


def test_a_missing_peer_is_named(monkeypatch, tmp_path):
    (tmp_path / "spyrrow.py").write_text("raise ImportError('No module named spyrrow')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(gpunest.BackendError, match=r"sparrow does not load .*No module.*peers extra"):
        gpunest.nest(Problem([ELL], Strip(50)), method="sparrow")


@pytest.mark.parametrize("peer", ["sparrow"], indirect=True)
@pytest.mark.parametrize("margin", [0, 5])
def test_sparrow_takes_a_part_as_high_as_the_strip(peer, margin):
    parts = [Part(box(0, 0, 130, 100 - 2 * margin), 2), Part(box(0, 0, 20, 40), 2, (0,))]
    result = gpunest.nest(Problem(parts, Strip(100), margin=margin), method=peer, time=0.5, seed=1)
    assert gpunest.verify(result) == [] and result.length < 301 + 2 * margin

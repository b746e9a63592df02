"""Input past a limit is refused before the slow step of reading it. bench/limits.py times that."""

import gc
import json

import ezdxf
import pytest

import gpunest
from gpunest import InputError
from gpunest.io.readers import xml_tree
from gpunest.io.readers.dxf import entities as dxf_entities
from gpunest.io.readers.dxf import loading as dxf_reader
from gpunest.io.readers.json import job as json_job
from gpunest.io.readers.svg import entities as svg_entities
from gpunest.model import checks

pytestmark = pytest.mark.filterwarnings("ignore::gpunest.InputWarning")
RING = [[k, k * k] for k in range(60)]
SHAPES = [
    {"type": "simple_polygon", "data": RING},
    {"type": "polygon", "data": {"outer": RING[:30], "inner": [RING[30:]]}},
    {"type": "multi_polygon", "data": [{"outer": RING[:30]}, {"outer": RING[30:]}]},
]


@pytest.fixture(autouse=True)
def low_limits(monkeypatch):
    monkeypatch.setattr(checks, "MAX_VERTICES", 100)
    monkeypatch.setattr(checks, "MAX_PLACED_VERTICES", 1000)


@pytest.fixture
def forbid(monkeypatch):
    def forbid(owner, name):
        monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail(f"{name} ran before the refusal"))

    return forbid


def refusal(path, contents=None):
    if contents is not None:
        path.write_text(contents if isinstance(contents, str) else json.dumps(contents))
    with pytest.raises(InputError) as refused:
        gpunest.read_parts(path)
    return str(refused.value)


def test_a_huge_list_is_refused_before_the_json_is_parsed(tmp_path, forbid):
    text = '{"items": [\n{"shape": {"data": ' + str([[0, 0]] * 101) + ', "type": "simple_polygon"}}]}'
    forbid(json, "loads")
    assert "line 2, column 17 has 101 points; the limit is 100" in refusal(tmp_path / "job.json", text)


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        ({"items": [{"demand": 60_000}] * 2}, "120,000 parts"),
        ({"items": [], "bins": [{"id": 0}] * 1001}, "1,001 sheet types"),
        *[({"items": [{"demand": 17, "shape": shape}]}, "1,020 vertices") for shape in SHAPES],
    ],
)
def test_a_job_is_measured_before_its_shapes_are_built(tmp_path, forbid, job, cause):
    forbid(json_job, "parse_shape")
    assert cause in refusal(tmp_path / "job.json", job)


def test_a_terashima_piece_is_refused_by_its_count(tmp_path):
    assert "piece 1 of 1: the vertex count must be at most 100" in refusal(tmp_path / "a.txt", "1 9 9 101 x")


def test_svg_points_are_counted_in_every_use_before_a_path_is_parsed(tmp_path, forbid):
    forbid(svg_entities, "subpaths")
    path = '<path id="p" d="M' + "1.5-2 " * 60 + '"/>'
    assert "120 vertices" in refusal(
        tmp_path / "a.svg", f'<svg width="9mm" viewBox="0 0 9 9">{path}<use href="#p"/></svg>'
    )


@pytest.mark.parametrize("start", ['<path d="M', '<polygon\npoints="'])
def test_a_huge_svg_outline_is_refused_before_the_xml_is_parsed(tmp_path, forbid, start):
    forbid(xml_tree.expat, "ParserCreate")
    text = f'<svg>{start}{"1,2 " * 101}"/></svg>'
    assert "an outline has 101 vertices" in refusal(tmp_path / "a.svg", text)


def test_other_long_svg_attributes_are_not_counted_as_outlines(tmp_path):
    rectangle = f'<rect id="{"1,2 " * 101}" width="2" height="3"/>'
    (tmp_path / "a.svg").write_text(f'<svg width="9mm" viewBox="0 0 9 9">{rectangle}</svg>')
    assert [part.shape.area for part in gpunest.read_parts(tmp_path / "a.svg")] == [pytest.approx(6)]


def test_the_collector_runs_again_after_json_is_refused(tmp_path):
    assert "not valid JSON" in refusal(tmp_path / "job.json", "{")
    assert gc.isenabled()


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_dxf_points_are_counted_before_the_file_is_loaded(tmp_path, forbid, form):
    document = ezdxf.new(units=4)
    document.modelspace().add_lwpolyline(RING * 2)
    document.saveas(tmp_path / "a.dxf", fmt=form)
    forbid(dxf_reader.Recover, "run")
    forbid(dxf_reader, "load_dxf_structure")
    assert "vertices; the limit is 100" in refusal(tmp_path / "a.dxf")


def test_dxf_points_are_counted_in_every_insert_before_blocks_are_expanded(tmp_path, forbid):
    document = ezdxf.new(units=4)
    document.blocks.new("b").add_lwpolyline(RING[:10])
    document.modelspace().add_blockref("b", (0, 0)).grid((11, 1), (100, 100))
    document.saveas(tmp_path / "a.dxf")
    forbid(dxf_entities.Expander, "_walk")
    assert "blocks expanded, has 110 vertices" in refusal(tmp_path / "a.dxf")

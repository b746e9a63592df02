import csv
import json
import platform
import shutil
from pathlib import Path

import pytest

import gpunest
from gpunest import InputError
from gpunest.study.generators import FAMILIES
from gpunest.study.plan import read_study

STUDY = """
instances = ["plies:1"]
methods = ["ga", "blf"]
seeds = 3
iterations = 2
[parameters]
population = [4, 8]
mutation_rate = [0.01, 0.1]
cells = 64
"""


@pytest.fixture
def study(tmp_path):
    (path := tmp_path / "study.toml").write_text(STUDY)
    return path


def test_a_parameter_multiplies_only_the_methods_that_have_it(study):
    assert [trial.method for trial in read_study(study)] == 3 * ["ga", "ga", "ga", "ga", "blf"]


def test_a_sweep_reports_and_resumes(study, tmp_path):
    out, made = tmp_path / "out", []
    records = gpunest.sweep(study, out)
    rows = list(csv.DictReader((out / "results.csv").read_text("utf-8-sig").splitlines()))
    assert (
        len(rows) == 15
        and float(rows[0]["density"])
        == gpunest.read_solution(out / "layouts" / f"{rows[0]['key']}.json").density
    )
    page = (out / "report.html").read_text()
    assert (
        page.count('src="data:image/png') == 4
        and "Rank tests" in page
        and "http" not in page.split("<img")[0]
    )
    (out / "runs" / f"{records[4]['key']}.json").unlink()
    again = gpunest.sweep(study, out, callback=lambda record, *_: made.append(record["key"]))
    assert made == [records[4]["key"]] and [r["density"] for r in again] == [r["density"] for r in records]


def test_a_failed_run_is_recorded_and_stops_nothing(cli):
    cli("generate", "plies", "-o", "good.json")
    job = json.loads(Path("good.json").read_text()) | {"strip_height": 1}
    job["items"][0]["name"] = "<script>"
    Path("bad.json").write_text(json.dumps(job))
    Path("s.toml").write_bytes(
        'instances = ["*.json"]\r\nmethods = "blf"\r\nseeds = 1\r\niterations = 1'.encode("utf-16")
    )
    status, out, _ = cli("sweep", "s.toml", "-o", "out", "--processes", 1)
    page = Path("out/report.html").read_text()
    assert (
        status == 0 and "1 run done, 1 failed" in out and "&lt;script&gt;" in page and "<script>" not in page
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("seeds", "Seeds", "unknown key"),
        ("plies:1", "none.json", "no instance"),
        ("cells", "tenure", "tenure"),
        ("0.01", "7", "from 0 to 1"),
        ("iterations = 2", "", "budget"),
        ("seeds = 3", "seeds = 99999", "runs"),
        ("seeds = 3", 'backend = "natvie"', "unknown back end"),
        ('"blf"', '"sparrow"', "sparrow has no use for iterations"),
        ("= 64", "= 0,5", "line 9"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(study, old, new, cause):
    study.write_text(STUDY.replace(old, new))
    with pytest.raises(InputError, match=f"study.toml: .*{cause}"):
        read_study(study)


@pytest.mark.parametrize("family", FAMILIES)
def test_generators_are_seeded_and_give_valid_jobs(family):
    assert gpunest.generate(family, 1, kinds=100) == gpunest.generate(family, 1, kinds=100)
    assert gpunest.generate(family, 1).parts != gpunest.generate(family, 2).parts
    assert gpunest.nest(gpunest.generate(family), method="blf").density > 0.15


def test_a_sweep_of_format_1_resumes_without_a_new_run(tmp_path):
    old = Path(__file__).parents[1] / "io" / "format1" / "sweep"
    out = shutil.copytree(old, tmp_path / "out")
    (record,) = gpunest.sweep(old / "study.toml", out, callback=lambda *_: pytest.fail("it ran again"))
    layout = gpunest.read_solution(out / "layouts" / f"{record['key']}.json")
    assert not gpunest.verify(layout) and layout.density == record["density"]
    assert record["score"] == record["density"] and record["key"] in (out / "results.csv").read_text(
        "utf-8-sig"
    )


def test_a_sweep_without_one_layout_exits_1_and_can_be_retried(cli):
    gpunest.generate("plies", kinds=2, copies=1).save("job.json")
    Path("s.toml").write_text('instances = "job.json"\nmethods = "blf"\nseeds = 1\niterations = 1')
    (trial,) = read_study(Path("s.toml"))
    record = {"key": trial.key, "instance": "job", "method": "blf", "seed": 1, "parameters": {}}
    Path("out/runs").mkdir(parents=True)
    Path(f"out/runs/{trial.key}.json").write_text(
        json.dumps(record | {"status": "failed", "error": "a power cut"})
    )
    status, out, _ = cli("sweep", "s.toml", "-o", "out")
    assert status == 1 and "0 runs done, 1 failed" in out
    status, out, _ = cli("sweep", "s.toml", "-o", "out", "--retry-failed")
    assert status == 0 and "1 run done, 0 failed" in out
    (row,) = csv.DictReader(Path("out/results.csv").read_text("utf-8-sig").splitlines())
    assert row["version"] == gpunest.__version__ and row["backend"] and platform.machine() in row["machine"]

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import gpunest
from gpunest import InputError
from gpunest.study import statistics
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


def layouts(folder):
    return {
        path.name: json.loads(path.read_text())["solution"]["layout"]
        for path in (folder / "layouts").iterdir()
    }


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
        page.count('src="data:image/png') == 2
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
        status == 0 and "1 runs done, 1 failed" in out and "&lt;script&gt;" in page and "<script>" not in page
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
        ("= 64", "= 0,5", "line 9"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(study, old, new, cause):
    study.write_text(STUDY.replace(old, new))
    with pytest.raises(InputError, match=f"study.toml: .*{cause}"):
        read_study(study)


def test_dask_loses_a_worker_and_still_makes_every_run_once(study, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    gpunest.sweep(study, tmp_path / "local")
    with distributed.LocalCluster(
        0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_port=0
    ) as cluster:
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--resources", "GPU=1"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL, env=os.environ) for _ in range(2)]
        try:
            while len(cluster.scheduler.workers) < 2 and all(worker.poll() is None for worker in workers):
                time.sleep(0.05)
            made = []

            def watch(record, count, total):
                made.append(record["key"])
                if count == 2:
                    workers[0].kill()

            records = gpunest.sweep(
                study, tmp_path / "dask", scheduler=cluster.scheduler_address, callback=watch
            )
            assert workers[0].wait() == -9 and workers[1].poll() is None
        finally:
            for worker in workers:
                worker.kill(), worker.wait()
    assert sorted(made) == sorted(record["key"] for record in records) and len(made) == 15
    assert layouts(tmp_path / "dask") == layouts(tmp_path / "local")


def test_summaries_and_rank_tests():
    assert statistics.summarise([1, 2, 3]) == pytest.approx(
        (3, 2, 1, 2 - 2.48414, 2 + 2.48414, 0.5), abs=1e-5
    )
    gains = {"a": 0.02, "b": 0, "c": 0}
    records = [
        {
            "instance": "x",
            "seed": seed,
            "method": method,
            "parameters": {},
            "density": 0.5 + gain * (1 + seed),
        }
        for seed in range(6)
        for method, gain in gains.items()
    ]
    first, _, last = statistics.compare(records)
    assert first[2:] == pytest.approx((6, 7, 2 / 64, 6 / 64)) and (last.first, last.second, last.p) == (
        "b",
        "c",
        1,
    )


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
    assert record["key"] in (out / "results.csv").read_text("utf-8-sig")

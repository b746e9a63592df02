"""Local processes and Dask workers that are missing, unfit, stopped or killed."""

import json
import os
import signal
import subprocess
import sys

import pytest

import gpunest
from gpunest.search.workers import staff
from gpunest.study import local
from gpunest.study.plan import read_study
from gpunest.study.runs import carry_out
from tests.support.processes import PATIENCE, needs_proc, processes_in, until, workers_in

QUICK = 'instances = "plies:1"\nmethods = "blf"\nseeds = 12\niterations = 1\n[parameters]\ncells = 64'
ENDLESS = 'instances = "plies:1"\nseeds = 2\ntime = 600'


def study_of(folder, text):
    (path := folder / "study.toml").write_text(text)
    return path


@needs_proc
@pytest.mark.parametrize(
    ("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_dying_worker_fails_one_run_and_a_stopped_sweep_leaves_no_process(tmp_path, stop, status):
    command = [
        sys.executable,
        "-m",
        "gpunest",
        "sweep",
        study_of(tmp_path, ENDLESS),
        "-o",
        tmp_path,
        "--processes",
        "1",
    ]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as sweep:
        (first,) = until(lambda: workers_in(sweep.pid))
        os.kill(first, signal.SIGKILL)
        (record,) = until(lambda: list((tmp_path / "runs").glob("*.json")))
        until(lambda: set(workers_in(sweep.pid)) - {first})
        sweep.send_signal(stop)
        assert sweep.wait(PATIENCE) == status
    assert until(lambda: not processes_in(sweep.pid))
    assert "its process died" in json.loads(record.read_text())["error"]
    assert len(list((tmp_path / "runs").glob("*.json"))) == 1


def test_the_cores_work_as_well_as_the_gpus(fake_cupy, monkeypatch):
    fake_cupy.devices = 2
    monkeypatch.setattr(local, "available_cores", lambda: 8)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3,5")
    assert local.seats("auto", 2, None) == list(map(local.Seat, ["3", "5", "", ""]))
    assert local.seats("cuda", 1, None) == list(map(local.Seat, ["3", "5"]))
    assert local.seats("numpy", 4, None) == list(map(local.Seat, [None, None]))


def test_a_cluster_says_what_it_lacks_and_outlives_its_only_gpu_worker(cluster, tmp_path):
    study, made = study_of(tmp_path, QUICK), []

    def sweep(**options):
        return gpunest.sweep(study, tmp_path, scheduler=cluster.scheduler_address, **options)

    with (
        pytest.warns(RuntimeWarning, match="waiting"),
        pytest.raises(gpunest.BackendError, match="has no worker"),
    ):
        sweep(wait=0)
    cluster.add(prelude="import sys; sys.modules['gpunest'] = None")
    with pytest.warns(RuntimeWarning), pytest.raises(gpunest.BackendError, match="cannot import gpunest"):
        sweep(wait=0)
    doomed, _ = cluster.add("--resources", "GPU=1"), cluster.add()

    def watch(record, count, total):
        made.append(record["key"])
        if count == 2:
            doomed.kill()

    with pytest.warns(RuntimeWarning, match="is not used: it cannot import gpunest"):
        records = sweep(callback=watch)
    assert sorted(made) == sorted(record["key"] for record in records) and len(made) == 12
    assert {record["status"] for record in records} == {"done"}
    assert records[-1]["length"] == carry_out(read_study(study)[-1]).measures["length"]


def test_a_worker_that_cannot_take_runs_is_named_and_gets_no_more(cluster, tmp_path):
    study = study_of(tmp_path, QUICK)
    cluster.add(prelude="import gpunest.version; gpunest.version.__version__ = '0.0.1'")
    with pytest.warns(RuntimeWarning), pytest.raises(gpunest.BackendError, match=r"it has gpunest 0\.0\.1"):
        gpunest.sweep(study, tmp_path, scheduler=cluster.scheduler_address, wait=0)
    cluster.add(prelude="import gpunest.study.runs as runs; runs.carry_out = lambda: None")
    with (
        pytest.warns(RuntimeWarning, match="cannot take a run: TypeError"),
        pytest.raises(gpunest.BackendError),
    ):
        gpunest.sweep(study, tmp_path, scheduler=cluster.scheduler_address, wait=0)
    cluster.add()
    with pytest.warns(RuntimeWarning, match="is not used"):
        records = gpunest.sweep(study, tmp_path, scheduler=cluster.scheduler_address)
    assert [record["status"] for record in records] == ["done"] * 12


def test_a_stopped_worker_stalls_no_sweep(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(staff, "SILENT_SECONDS", 2)
    study, options = study_of(tmp_path, QUICK), {"scheduler": cluster.scheduler_address}
    cluster.add().send_signal(signal.SIGSTOP)
    with pytest.warns(RuntimeWarning), pytest.raises(gpunest.BackendError, match="has not answered"):
        gpunest.sweep(study, tmp_path, wait=0, **options)
    later, _ = cluster.add(), cluster.add()
    with pytest.warns(RuntimeWarning, match="has not answered"):
        records = gpunest.sweep(
            study, tmp_path, callback=lambda *_: later.send_signal(signal.SIGSTOP), **options
        )
    assert [record["status"] for record in records] == ["done"] * 12

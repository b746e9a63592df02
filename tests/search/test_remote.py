"""One job on other processes: those of this machine, and the workers of a real Dask cluster."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import pytest
import shapely

import gpunest
from gpunest.samples import workshop
from gpunest.search.workers import choice, host, processes
from gpunest.search.workers.local import Local
from gpunest.search.workers.remote import Remote
from tests.support.processes import PATIENCE, needs_proc, processes_in, until
from tests.support.shapes import moves

pytestmark = pytest.mark.usefixtures("native")
FLAWED = gpunest.Sheet(shapely.box(0, 0, 420, 300) - shapely.box(90, 90, 120, 110))
JOBS = {
    "tables": gpunest.Problem(
        [gpunest.Part(one.shape, 3, (0, 180)) for one in workshop().parts], gpunest.Strip(400)
    ),
    "sheets": gpunest.Problem(workshop(3).parts, FLAWED, spacing=2),
}


@pytest.fixture
def answers(monkeypatch):
    """The worker of each task that was done elsewhere."""
    run, workers = Remote.run, []

    def noted(remote, worker, *arguments):
        if report := run(remote, worker, *arguments):
            workers.append(worker)
        return report

    monkeypatch.setattr(Remote, "run", noted)
    return workers


@pytest.fixture
def many_cores(monkeypatch, tmp_path):
    monkeypatch.setattr(choice, "MOST_THREADS", 0)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def nest_during(events, **options):
    """The run lasts until the events have taken place, in another thread."""
    stop, errors = threading.Event(), []

    def follow():
        try:
            events()
        except BaseException as error:
            errors.append(error)
        stop.set()

    threading.Thread(target=follow, daemon=True).start()
    result = gpunest.nest(JOBS["tables"], time=300, seed=1, stop=stop, **options)
    assert not errors and gpunest.verify(result) == [] and result.density > 0.55
    return result


def more(items, count=2):
    before = len(items)
    until(lambda: len(items) >= before + count)


@pytest.mark.parametrize("job", JOBS)
def test_processes_give_the_layout_of_threads_and_leave_nothing(
    job, answers, many_cores, monkeypatch, tmp_path
):
    monkeypatch.setattr(processes.Processes, "is_apart", True)  # So that no task starts without them.
    options = {"iterations": 400, "seed": 2, "workers": 2}
    result = gpunest.nest(JOBS[job], **options)
    assert answers and not list(tmp_path.iterdir())
    monkeypatch.setattr(choice, "MOST_THREADS", 4)
    assert moves(result) == moves(gpunest.nest(JOBS[job], **options))


def children(parent):
    return [
        int(pid)
        for path in Path(f"/proc/{parent}/task").glob("*/children")
        for pid in path.read_text().split()
    ]


@needs_proc
def test_a_thread_takes_the_place_of_a_process_that_dies(answers, many_cores, monkeypatch):
    others, run, local = set(children(os.getpid())), Local.run, []
    monkeypatch.setattr(Local, "run", lambda *arguments: (local.append(1), run(*arguments))[1])

    def events():
        more(answers)
        for pid in set(children(os.getpid())) - others:
            os.kill(pid, signal.SIGKILL)
        more(local, 4)

    with pytest.warns(RuntimeWarning, match="a thread takes its place.*status -9"):
        nest_during(events, workers=2)


def test_without_room_for_the_tables_the_workers_are_threads(many_cores, monkeypatch):
    def full(engine, path):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(processes, "_save", full)
    with pytest.warns(RuntimeWarning, match="the workers are threads.*No space"):
        assert gpunest.nest(JOBS["tables"], iterations=300, workers=2).density > 0.55


@needs_proc
def test_the_processes_of_a_run_that_is_killed_end_and_tidy_up(tmp_path):
    program = "import gpunest, gpunest.samples, gpunest.search.workers.choice as c; c.MOST_THREADS = 0; "
    program += "gpunest.nest(gpunest.samples.workshop(3), time=300, workers=1)"
    with subprocess.Popen([sys.executable, "-c", program], env=os.environ | {"TMPDIR": str(tmp_path)}) as run:
        until(lambda: list(tmp_path.glob("*/*")))
        (worker,) = children(run.pid)
        run.kill()
    assert until(lambda: not processes_in(worker) and not list(tmp_path.iterdir()))


def test_a_cluster_gives_the_layout_of_threads(cluster, answers):
    cluster.add(), cluster.add()
    for job in JOBS.values():
        answers.clear()
        result = gpunest.nest(job, iterations=400, seed=2, scheduler=cluster.scheduler_address)
        assert answers and moves(result) == moves(gpunest.nest(job, iterations=400, seed=2))


def test_workers_may_join_stall_and_die(cluster, answers):
    first = cluster.add()

    def events():
        more(answers)
        second = cluster.add()
        until(lambda: len(set(answers)) == 2)
        first.send_signal(signal.SIGSTOP)
        more(answers)
        first.kill()
        until(lambda: len(cluster.scheduler.workers) == 1)
        more(answers)
        second.kill()
        until(lambda: not cluster.scheduler.workers)
        time.sleep(1.5)

    with pytest.warns(RuntimeWarning, match="no usable worker left, so this machine searches"):
        nest_during(events, scheduler=cluster.scheduler_address)


def test_the_run_outlives_its_scheduler(answers, tmp_path, monkeypatch):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    dask, file, quiet = (
        [sys.executable, "-m", "dask"],
        tmp_path / "scheduler.json",
        {"stderr": subprocess.DEVNULL},
    )
    options = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        file,
    ]
    scheduler = subprocess.Popen([*dask, "scheduler", "--port", "0", *options], **quiet)
    worker = subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *options], **quiet)
    run, local = Local.run, []
    monkeypatch.setattr(Local, "run", lambda *arguments: (local.append(1), run(*arguments))[1])

    def events():
        more(answers)
        scheduler.kill()
        more(local)

    try:
        address = until(lambda: file.exists() and re.search(r"tcp://[\d.:]+", file.read_text()))[0]
        with pytest.warns(RuntimeWarning, match="scheduler was lost, so this machine searches"):
            nest_during(events, scheduler=address)
    finally:
        for process in (scheduler, worker):
            process.kill(), process.wait(PATIENCE)


def test_a_cluster_without_a_fit_worker_is_an_error(cluster, cli, monkeypatch):
    monkeypatch.setattr("gpunest.search.workers.cluster.ARRIVAL_SECONDS", 1)
    status, _, error = cli(
        "nest", Path(__file__).parents[2] / "examples/tiles.json", "--scheduler", cluster.scheduler_address
    )
    assert status != 0 and "the cluster has no worker" in error
    cluster.add(prelude="import gpunest.version, gpunest.kernels; gpunest.version.__version__ = '0.0.1'")
    monkeypatch.setattr("gpunest.search.workers.cluster.ARRIVAL_SECONDS", 3)
    with pytest.raises(gpunest.BackendError, match=r"it has gpunest 0\.0\.1"):
        gpunest.nest(workshop(1), scheduler=cluster.scheduler_address)


def test_a_worker_uses_its_gpu_and_drops_idle_tables(cluster, answers, tmp_path):
    prelude = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r}); "
        "from tests.support.fake_cupy import FakeCupy; from gpunest.kernels import verdicts; "
        "cupy = sys.modules['cupy'] = FakeCupy(); cupy.emulates = False; "
        "verdicts.kept = lambda gpu: verdicts.Verdict(None, 8, 8); "
        "from gpunest.search.workers import host; host.IDLE_SECONDS = 1"
    )
    cluster.add("--resources", "GPU=1", prelude=prelude)
    with cluster.get_client() as client:

        def on_worker(expression):
            return all(client.run(lambda: eval(expression, {"modules": __import__("sys").modules})).values())

        nest_during(
            lambda: until(lambda: on_worker("modules['cupy'].launches != []")),
            scheduler=cluster.scheduler_address,
        )
        assert until(lambda: on_worker(f"not modules[{host.__name__!r}]._loaded"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scheduler": 8786}, "must be an address"),
        ({"scheduler": "tcp://127.0.0.1:1", "method": "ga"}, "only the method auto"),
    ],
)
def test_a_scheduler_that_cannot_serve_is_refused(options, cause):
    with pytest.raises(gpunest.InputError, match=cause):
        gpunest.nest(workshop(1), **options)

"""A card's trial and its verdict, through the double of CuPy."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpunest
from gpunest import trial
from gpunest.kernels import verdicts
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.verdicts import Verdict
from gpunest.samples import workshop
from tests.kernels.test_gpus_join import nest_until
from tests.support.fake_cupy import CudaError, OutOfMemoryError

pytestmark = pytest.mark.usefixtures("native")


@pytest.fixture
def cupy(new_cupy, monkeypatch):
    """Its trials run in this process, where the test's faults are."""

    def start_trial():
        new_cupy.trials += 1
        return SimpleNamespace(returncode=trial.main())

    new_cupy.emulates, new_cupy.trials = False, 0
    monkeypatch.setattr(verdicts, "start_trial", start_trial)
    monkeypatch.setattr(trial, "MEASURING_SECONDS", 0)
    return new_cupy


def worth(monkeypatch, cores):
    for rate in ("moves_a_second", "layouts_a_second"):
        monkeypatch.setattr(trial, rate, lambda backend, _: cores if backend.is_device else 1)


def brief_run(**options):
    return gpunest.nest(workshop(2), time=1, workers=1, **options)


def test_a_card_joins_the_run_in_which_it_passes_and_is_tried_once(cupy, monkeypatch, recwarn):
    worth(monkeypatch, 5)
    for _ in range(2):
        nest_until(lambda results: results[-1].run.backend == "native+cuda", method="ga")
    assert cupy.trials == 1
    (said,) = (str(warning.message) for warning in recwarn)
    assert "being compiled and checked in the background" in said and "\n" not in said


def test_a_card_with_wrong_bits_never_works(cupy, monkeypatch, recwarn):
    download = CudaBackend.download

    def flipped(backend, buffer):
        array = download(backend, buffer)
        array.reshape(-1).view("u1")[0] ^= 1
        return array

    monkeypatch.setattr(CudaBackend, "download", flipped)
    trial.main()
    cupy.launches.clear()
    assert brief_run().run.backend == "native"
    (said,) = (str(warning.message) for warning in recwarn)
    assert "GPU 0, emulated GPU, is not used: its decoder gives other results than the CPU's" in said
    with pytest.raises(gpunest.BackendError, match="other results"):
        brief_run(backend="cuda")
    assert not cupy.launches


def test_a_slow_card_works_only_when_it_is_asked_for(cupy, monkeypatch, recwarn):
    worth(monkeypatch, 0.8)
    trial.main()
    cupy.launches.clear()
    assert brief_run().run.backend == "native" and not cupy.launches
    assert ["as fast as 0.80 cores" in str(warning.message) for warning in recwarn] == [True]
    assert gpunest.nest(workshop(1), method="ga", iterations=1, backend="cuda").run.backend == "cuda"


def test_a_counted_run_on_cuda_waits_for_the_trial(cupy):
    with pytest.warns(RuntimeWarning, match="compiled and checked"):
        assert gpunest.nest(workshop(1), method="ga", iterations=1, backend="cuda").run.backend == "cuda"


def test_a_verdict_holds_for_one_card_driver_and_source(cupy, monkeypatch):
    cupy.devices = 2
    verdict = trial.examine(CudaBackend(1, 0))
    assert verdicts.kept(CudaBackend(1, 0)) == verdict and verdict.cores > 0
    assert verdicts.kept(CudaBackend(1, 1)) is None
    with monkeypatch.context() as change:
        change.setattr(verdicts, "kernel_source", lambda: "other")
        assert verdicts.kept(CudaBackend(1, 0)) is None
    cupy.driver_version += 10
    assert verdicts.kept(CudaBackend(1, 0)) is None


@pytest.mark.parametrize("text", ["", "[]", '{"fault": null}', '{"fault": null, "search_cores": "many"}'])
def test_a_damaged_verdict_is_none(cupy, text):
    verdicts.path_of(CudaBackend(1)).write_text(text)
    assert verdicts.kept(CudaBackend(1)) is None


@pytest.mark.parametrize(
    ("fault", "kept"),
    [(OutOfMemoryError(), None), (CudaError(719, "launch failure"), Verdict("launch failure"))],
)
def test_a_failure_is_kept_but_a_lack_of_memory_is_not(cupy, fault, kept):
    def fail(kernel, device):
        raise fault

    cupy.before_launch = fail
    trial.main()
    assert verdicts.kept(CudaBackend(1)) == kept


def test_a_trial_that_dies_is_named(cupy, monkeypatch):
    monkeypatch.setattr(verdicts, "start_trial", lambda: SimpleNamespace(returncode=-11))
    with pytest.raises(gpunest.BackendError, match="without a result, with status -11"):
        gpunest.nest(workshop(1), iterations=1, backend="cuda")


def test_no_second_trial_starts_beside_the_first(cupy):
    with verdicts.lock(), pytest.warns(RuntimeWarning, match="in the background"):
        brief_run()
    assert cupy.trials == 0


def test_a_cache_that_cannot_be_written_is_named(cupy, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GPUNEST_CACHE", str(tmp_path / "file/cache"))
    with pytest.warns(RuntimeWarning, match="set GPUNEST_CACHE"):
        assert brief_run().run.backend == "native"


@pytest.mark.parametrize(
    ("cores", "words"), [(5, "each GPU that beats a core joins"), (0.5, "too slow for auto")]
)
def test_doctor_holds_the_trial_up_front(cupy, cli, monkeypatch, cores, words):
    worth(monkeypatch, cores)
    status, out, _ = cli("doctor")
    assert status == 0 and words in out
    assert verdicts.kept(CudaBackend(1)) == Verdict(None, cores, cores)


def process_with_cupy(folder, setup, program):
    """The double is the CuPy of a new process, and of those that it starts."""
    lines = ["import os, sys, threading, time", "from pathlib import Path"]
    lines += ["from tests.support.fake_cupy import FakeCupy", "cupy = sys.modules['cupy'] = FakeCupy()"]
    (folder / "cupy.py").write_text("\n".join([*lines, "cupy.emulates = False", setup]))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(Path(__file__).parents[2])])}
    program = f"import cupy, gpunest; from gpunest.samples import workshop; {program}"
    return subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True, timeout=120
    )


@pytest.mark.skipif(sys.platform == "win32", reason="reads the niceness")
def test_the_trial_outlives_a_short_run_at_low_priority(new_cupy, tmp_path):
    go, seen = tmp_path / "go", tmp_path / "seen"
    setup = f"""
def compile_slowly():
    Path({str(seen)!r}).write_text(str(os.nice(0)))
    for _ in range(1200):
        time.sleep(0 if Path({str(go)!r}).exists() else 0.1)
cupy.before_compile = compile_slowly
"""
    ended = process_with_cupy(tmp_path, setup, "gpunest.nest(workshop(2), time=1)")
    assert ended.returncode == 0 and ended.stderr.count("in the background") == 1
    assert verdicts.kept(CudaBackend(1)) is None
    go.touch()
    deadline = time.monotonic() + 200
    while not verdicts.kept(CudaBackend(1)):
        assert time.monotonic() < deadline
        threading.Event().wait(0.1)
    assert verdicts.kept(CudaBackend(1)).fault is None and int(seen.read_text()) > os.nice(0)


@pytest.mark.parametrize("options", ["backend='auto'", "backend='cuda'", "method='ga'"])
def test_a_hung_launch_does_not_keep_the_process_alive(cupy, monkeypatch, tmp_path, options):
    worth(monkeypatch, 5)
    trial.main()
    setup = (
        "cupy.before_launch = lambda *_: (print('hung', flush=True), stop.set(), threading.Event().wait())"
    )
    program = f"print(gpunest.verify(gpunest.nest(workshop(2), time=60, stop=cupy.stop, {options})))"
    ended = process_with_cupy(tmp_path, f"cupy.stop = stop = threading.Event()\n{setup}", program)
    assert ended.returncode == 0 and ended.stdout.split() == ["hung", "[]"]

"""The native kernels under the address and undefined-behaviour sanitizers."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import gpunest
from gpunest.kernels.native import targets
from tests.kernels.test_other_builds import FLAGS
from tests.support.emulator import compiler

EXERCISE = """
import ctypes, sys, warnings
import gpunest
from gpunest import selftest
from gpunest.kernels import native
from tests.support.jobs import random_job

warnings.simplefilter("ignore")
library = ctypes.CDLL(sys.argv[1])
native.load_library = lambda target: library
for check in selftest.CHECKS.values():
    check(native.NativeBackend(2))
for seed in range(6):
    gpunest.nest(random_job(seed), backend="native", iterations=2, seed=seed)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the sanitizer is preloaded the Linux way")
@pytest.mark.parametrize("target", FLAGS)
def test_the_kernels_are_clean(native, tmp_path, target):
    runtimes = [
        subprocess.check_output([compiler(), f"-print-file-name={name}.so"], text=True).strip()
        for name in ("libasan", "libstdc++")
    ]
    if not Path(runtimes[0]).is_absolute() or target not in targets():
        pytest.skip("needs GCC's libasan, and a CPU for that target")
    flags = [
        "-std=c++17",
        "-O1",
        "-shared",
        "-fPIC",
        "-pthread",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
    ]
    flags += FLAGS[target]
    source, library = Path(gpunest.__file__).parent / "kernels/src/host.cpp", tmp_path / "sanitized.so"
    subprocess.run([compiler(), *flags, source, "-o", library], check=True)
    environment = os.environ | {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": "detect_leaks=0"}
    run = subprocess.run(
        [sys.executable, "-c", EXERCISE, library],
        env=environment,
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr[:3000]

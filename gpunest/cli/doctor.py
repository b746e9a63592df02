"""gpunest doctor"""

import json
import platform
from typing import Annotated

import shapely
from typer import Exit, Option

from gpunest import benchmark, selftest, trial
from gpunest.cli.terminal import EXIT_FAULT, report, say
from gpunest.errors import BackendError, InputError
from gpunest.kernels import BACKENDS, available_cores, open_backend
from gpunest.kernels.backend import Backend
from gpunest.kernels.cuda import CudaBackend, count_devices
from gpunest.model import checks
from gpunest.samples import workshop
from gpunest.solve import nest
from gpunest.version import __version__

BENCH_ROW = "{layouts_a_second:19,.0f}{moves_a_second:14,.0f}{density:19.2%}  {description}"


def doctor(
    bench: Annotated[
        bool, Option("--bench", help="Measure the CPU, the GPU and both instead, in about a minute.")
    ] = False,
    as_json: Annotated[
        bool, Option("--json", help="With --bench: print JSON in place of the table.")
    ] = False,
    time: Annotated[float, Option(help="With --bench: the seconds of each nesting run.")] = 5.0,
) -> None:
    if as_json and not bench:
        raise InputError("--json goes with --bench")
    if bench:
        _bench(checks.positive(time, "the time"), as_json)
    else:
        _check_back_ends()


def _bench(seconds: float, as_json: bool) -> None:
    measured = benchmark.measure(seconds, say)
    if as_json:
        print(json.dumps(measured, indent=2))
        return
    report(f"{'':6}{'decoder layouts/s':>19}{'moves/s':>14}{f'density in {seconds:g} s':>19}")
    for name, row in measured["rows"].items():
        report(name.ljust(6) + BENCH_ROW.format(**row))
    if measured["no_gpu"]:
        report(f"no GPU was measured: {measured['no_gpu']}")


def _check_back_ends() -> None:
    report(f"gpunest {__version__}, Python {platform.python_version()}, GEOS {shapely.geos_version_string}")
    healthy, has_gpu = True, False
    for name, start in BACKENDS.items():
        try:
            backends = _all_cards() if name == "cuda" else [start(available_cores())]
        except BackendError as error:
            report(f"{name:7} not available: {error}")
            continue
        for backend in backends:
            try:
                works, finding = _check(backend)
            except Exception as error:  # A doctor reports what a driver throws, and goes on.
                works, finding = False, f"{type(error).__name__}: {error}"
            healthy &= works
            has_gpu |= backend.is_device and backend.speed > 1
            report(f"{name:7} {'works' if works else 'FAILED'}: {finding} ({backend.description})")
    report(
        f"auto chooses {open_backend('auto', 1).name}" + ", and each GPU that beats a core joins it" * has_gpu
    )
    if not healthy:
        raise Exit(EXIT_FAULT)


def _all_cards() -> list[Backend]:
    return [CudaBackend(1, device) for device in range(count_devices())]


def _check(backend: Backend) -> tuple[bool, str]:
    if isinstance(backend, CudaBackend):
        return _check_card(backend)
    if backend.name == "numpy":  # It is the reference, so the judge is exact geometry.
        if nest(workshop(1), backend="numpy", method="blf", cells=100, iterations=1).density > 0.42:
            return True, "its layout passes the exact check"
        return False, "its layout is not valid"
    if differences := selftest.differences(backend):
        return False, "; ".join(f"the {check} differs from NumPy's" for check in differences)
    return True, "every kernel matches NumPy bit for bit"


def _check_card(gpu: CudaBackend) -> tuple[bool, str]:
    say(f"compiling, checking and measuring GPU {gpu.device}; the first time takes about a minute")
    with trial.alone():
        verdict = trial.examine(gpu)
    if verdict.fault:
        return False, verdict.fault
    gpu.cores = verdict.cores
    finding = (
        f"every kernel matches the CPU bit for bit; it is worth {verdict.search_cores:.1f} cores "
        f"in the overlap search and {verdict.decoder_cores:.1f} in the decoder"
    )
    return True, finding if verdict.pays else f"{finding}, which is too slow for auto"

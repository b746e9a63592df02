"""gpunest doctor"""

import platform

import shapely
import typer

from gpunest import selftest
from gpunest.cli.terminal import EXIT_FAULT, report
from gpunest.errors import BackendError
from gpunest.kernels import BACKENDS, available_cores, open_backend
from gpunest.samples import workshop
from gpunest.solve import nest
from gpunest.version import __version__


def doctor() -> None:
    report(f"gpunest {__version__}, Python {platform.python_version()}, GEOS {shapely.geos_version_string}")
    healthy = True
    for name, start in BACKENDS.items():
        try:
            backend = start(available_cores())
        except BackendError as error:
            report(f"{name:7} not available: {error}")
            continue
        try:
            if name == "numpy":  # It is the reference, so the judge is exact geometry.
                blf = nest(workshop(1), backend=name, method="blf", cells=100, iterations=1)
                failed = [] if blf.density > 0.42 else ["its layout is not valid"]
                passed = "its layout passes the exact check"
            else:
                failed = [f"the {check} differs from NumPy's" for check in selftest.differences(backend)]
                passed = "every kernel matches NumPy bit for bit"
        except Exception as error:  # A doctor reports what a driver throws, and goes on.
            failed = [f"{type(error).__name__}: {error}"]
        healthy &= not failed
        verdict = "FAILED: " + "; ".join(failed) if failed else f"works: {passed}"
        report(f"{name:7} {verdict} ({backend.description})")
    report(f"auto chooses {open_backend('auto', 1).name}")
    if not healthy:
        raise typer.Exit(EXIT_FAULT)

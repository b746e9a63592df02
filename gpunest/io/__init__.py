"""Files in and out, one format to a module. The suffix picks the format."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from gpunest.errors import InputError, naming
from gpunest.geometry.verification import verify
from gpunest.io import json_job, json_solution
from gpunest.io.defaults import Defaults
from gpunest.io.files import check_writable, write_atomically
from gpunest.model import Problem, Result, Sheet, Strip

FileName = str | os.PathLike[str]
# By name, so that a format's libraries load only when it is used.
_WRITERS = {".json": "json_solution", ".svg": "svg_writer", ".png": "png_writer"}


def read(
    path: FileName,
    *,
    stock: Strip | Sheet | Sequence[Sheet] | None = None,
    rotations: Sequence[float] | None = None,
    mirror: bool = False,
) -> Problem:
    """Read a job. `stock` replaces its own; `rotations` and `mirror` are for parts that state none."""
    path = Path(path)
    with naming(path):
        return json_job.parse_job(json_job.load(path), path.stem, Defaults(stock, rotations, mirror))


def read_stock(path: FileName) -> list[Sheet]:
    """Read the sheet types of a file: a saved offcut, or any job with sheets."""
    with naming(path):
        return json_job.parse_bins(json_job.load(Path(path)))


def read_solution(path: FileName) -> Result:
    """Read a solution, ours or sparrow's. It is not verified: pass it to `verify`."""
    return read_stated_solution(path)[0]


def read_stated_solution(path: FileName) -> tuple[Result, float | None]:
    """A solution, and the density that its file claims."""
    path = Path(path)
    with naming(path):
        document = json_job.load(path)
        result = json_solution.parse_solution(document, json_job.parse_job(document, path.stem, Defaults()))
        return result, json_solution.stated_density(document)


def check_output(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: unknown output format; use {', '.join(_WRITERS)}")
    check_writable(path)


def write(result: Result, path: FileName) -> None:
    check_output(Path(path))
    if faults := verify(result):
        raise InputError(f"{path}: not written, because the layout is not valid: {faults[0]}")
    write_verified(result, Path(path))


def write_verified(result: Result, path: Path) -> None:
    """Write a result that comes straight from nest(), which has verified it."""
    writer = import_module(f"gpunest.io.{_WRITERS[path.suffix.lower()]}")
    write_atomically(path, writer.render(result))

"""Files in and out, one format to a module."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.geometry import verify
from gpunest.io.readers import combined, read_cover_job, read_file, read_sheets
from gpunest.io.readers.settings import Settings, Stock, make_problem
from gpunest.io.readers.solutions import read_any_solution
from gpunest.io.writers import check_output, write_verified
from gpunest.model import Part, Problem, Result, Sheet, checks
from gpunest.model.cover import CoverProblem, CoverResult, Panel

FileName = str | os.PathLike[str]


def read(
    source: FileName | Sequence[FileName | tuple[FileName, int]],
    *,
    stock: Stock | None = None,
    **settings: Any,
) -> Problem:
    """Read a job from a file, or from a list of files and (file, quantity) pairs.

    `stock` replaces the file's own, and drawings need it. The settings are `rotations`, `mirror`, `units`,
    `cut`, `weld`, `tolerance`, `size` and `dpi`, as on the command line.
    """
    sources = [source] if isinstance(source, str | os.PathLike) else source
    pairs = [one if isinstance(one, tuple) else (one, 1) for one in sources]
    rules = Settings(**settings)
    contents = combined(
        [read_file(Path(path), rules, checks.whole(count, "a quantity")) for path, count in pairs]
    )
    with naming(", ".join(str(path) for path, _ in pairs)):
        return make_problem(contents, stock)


def read_parts(path: FileName, **settings: Any) -> list[Part]:
    """Read the parts of any input file. The settings are those of `read`."""
    return read_file(Path(path), Settings(**settings)).parts


def read_stock(path: FileName, **settings: Any) -> list[Sheet]:
    """Read sheet types from a saved offcut, a job with sheets, or a drawing or scan of remnants."""
    return read_sheets(Path(path), Settings(**settings))[0]


def read_cover(path: FileName, *, panels: Sequence[Panel] = (), **settings: Any) -> CoverProblem:
    """Read a cover job. `panels` replace the file's own, and drawings need them."""
    arguments, _ = read_cover_job(Path(path), Settings(**settings))
    arguments["panels"] = panels or arguments.get("panels", ())
    with naming(path):
        return CoverProblem(**arguments)


def read_solution(path: FileName) -> Result | CoverResult:
    """Read a layout or a cover, ours or sparrow's. It is not verified: pass it to `verify`."""
    return read_any_solution(Path(path))[0]


def write(result: Result | CoverResult, path: FileName) -> None:
    check_output(Path(path))
    if faults := verify(result):
        raise InputError(f"{path}: not written, because the layout is not valid: {faults[0]}")
    write_verified(result, Path(path))

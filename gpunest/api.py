"""The public functions that take a file's name as well as a job or a result."""

import os
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from gpunest import geometry, io, solve
from gpunest.errors import InputError
from gpunest.model import Problem, Result
from gpunest.model.cover import CoverProblem, CoverResult
from gpunest.panels import solve as panels

Value = TypeVar("Value")


def _given_or_read(value: Any, kind: Any, read: Callable[[Any], Value], what: str) -> Value:
    if isinstance(value, str | os.PathLike):
        return read(value)
    if not isinstance(value, kind):
        raise InputError(f"expected {what} or the name of a file, not {type(value).__name__}")
    return value


@wraps(solve.nest, assigned=["__doc__"])
def nest(problem: Problem | io.FileName, **options: Any) -> Result:
    if isinstance(options.get("start"), str | os.PathLike):
        options["start"] = io.read_solution(options["start"])
    return solve.nest(_given_or_read(problem, Problem, io.read, "a Problem"), **options)


@wraps(panels.cover, assigned=["__doc__"])
def cover(problem: CoverProblem | io.FileName, **options: Any) -> CoverResult:
    return panels.cover(_given_or_read(problem, CoverProblem, io.read_cover, "a CoverProblem"), **options)


def verify(result: Result | CoverResult | io.FileName) -> list[str]:
    """Every fault in a layout or a cover, in words. A valid one gives an empty list."""
    return geometry.verify(_given_or_read(result, Result | CoverResult, io.read_solution, "a result"))

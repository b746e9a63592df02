"""Reads solution files of either sort: a layout or a cover."""

from pathlib import Path

from gpunest.errors import naming
from gpunest.io.readers.json.cover import parse_cover
from gpunest.io.readers.json.file import load
from gpunest.io.readers.json.keys import warn_of_unknown_rules
from gpunest.io.readers.json.shapes import entry
from gpunest.io.readers.json.solution import parse_result
from gpunest.model import Result, checks
from gpunest.model.cover import CoverResult


def read_any_solution(path: Path) -> tuple[Result | CoverResult, dict[str, float]]:
    """The result, and the figures that the file claims for it."""
    with naming(path):
        document = load(path)
        warn_of_unknown_rules(path, document)
        is_cover = "regions" in document
        result = (parse_cover if is_cover else parse_result)(path, document)
        stated = {
            key: entry(document["solution"], key, default=None)
            for key in (("panels_used", "efficiency") if is_cover else ("density",))
        }
        return result, {
            key: checks.number(value, f'"{key}"') for key, value in stated.items() if value is not None
        }


def misstatements(result: Result | CoverResult, claims: dict[str, float]) -> list[str]:
    return [
        f'the file says that "{key}" is {value:.6g}, but it is {getattr(result, key):.6g}'
        for key, value in claims.items()
        if abs(value - getattr(result, key)) > 1e-4
    ]

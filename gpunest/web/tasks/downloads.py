"""A layout as a file. Each is verified again, whatever the server believes of it."""

from pathlib import Path
from typing import Any

from gpunest.errors import InputError
from gpunest.io.writers import writer_for
from gpunest.io.writers.json.solution import render_stock
from gpunest.io.writers.styling import Styling
from gpunest.model import Result
from gpunest.web.tasks.layouts import rebuilt, verifier_of


def result(folder: Path, layout: dict[str, Any], suffix: str, styling: Styling) -> bytes:
    return writer_for(f".{suffix}").render(_verified(folder, layout), styling)


def offcut(folder: Path, layout: dict[str, Any]) -> bytes:
    verified = _verified(folder, layout)
    rest = verified.offcut
    if rest is None:
        raise InputError(
            "nothing is left of the last sheet" if verified.sheets else "a strip leaves no offcut"
        )
    return render_stock(rest, verified.problem.units)


def _verified(folder: Path, layout: dict[str, Any]) -> Result:
    result = rebuilt(folder, layout)
    if faults := verifier_of(folder).faults(result):
        raise InputError(f"the layout is not valid: {faults[0]}")
    return result

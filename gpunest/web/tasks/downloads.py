"""A layout as a file. Each is verified again, whatever the server believes of it."""

from pathlib import Path
from typing import Any

from gpunest.errors import InputError
from gpunest.io.writers import writer_for
from gpunest.io.writers.json.solution import render_stock
from gpunest.io.writers.losses import warn_of_losses
from gpunest.io.writers.styling import Styling
from gpunest.model import Result
from gpunest.web.tasks.layouts import rebuilt, verifier_of
from gpunest.web.tasks.uploads import noting_warnings


def result(folder: Path, layout: dict[str, Any], suffix: str, styling: Styling) -> tuple[bytes, list[str]]:
    """The file, and warnings of what it cannot hold."""
    verified = _verified(folder, layout)
    with noting_warnings() as messages:
        warn_of_losses(
            [part for part in verified.problem.parts if part.quantity], Path(f"result.{suffix}"), styling
        )
        return writer_for(f".{suffix}").render(verified, styling), messages


def offcut(folder: Path, layout: dict[str, Any]) -> tuple[bytes, list[str]]:
    verified = _verified(folder, layout)
    rest = verified.offcut
    if rest is None:
        raise InputError(
            "nothing is left of the last sheet" if verified.sheets else "a strip leaves no offcut"
        )
    return render_stock(rest, verified.problem.units), []


def _verified(folder: Path, layout: dict[str, Any]) -> Result:
    result = rebuilt(folder, layout)
    if faults := verifier_of(folder).faults(result):
        raise InputError(f"the layout is not valid: {faults[0]}")
    return result

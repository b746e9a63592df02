"""gpunest verify"""

from pathlib import Path
from typing import Annotated

import typer

from gpunest.cli.cover import describe_cover
from gpunest.cli.running import describe
from gpunest.cli.terminal import EXIT_FAULT, report
from gpunest.geometry import verify as find_faults
from gpunest.io.readers.solutions import misstatements, read_any_solution
from gpunest.model import Result
from gpunest.model.checks import plural

FAULTS_SHOWN = 20


def verify(
    solution: Annotated[Path, typer.Argument(help="A layout or a cover in JSON, ours or sparrow's.")],
) -> None:
    result, claims = read_any_solution(solution)
    faults = find_faults(result) + misstatements(result, claims)
    if not faults:
        summary = (
            f"{plural(len(result.placements), 'part')}, {describe(result)}"
            if isinstance(result, Result)
            else describe_cover(result)
        )
        report(f"{solution}: valid: {summary}")
        return
    report(f"{solution}: not valid: {plural(len(faults), 'fault')}")
    for fault in faults[:FAULTS_SHOWN]:
        report(f"  {fault}")
    if len(faults) > FAULTS_SHOWN:
        report(f"  and {len(faults) - FAULTS_SHOWN} more")
    raise typer.Exit(EXIT_FAULT)

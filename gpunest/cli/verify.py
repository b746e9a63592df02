"""gpunest verify"""

from pathlib import Path
from typing import Annotated

import typer

from gpunest.cli.running import describe
from gpunest.cli.terminal import EXIT_FAULT, report
from gpunest.geometry import verification
from gpunest.io import json_solution

FAULTS_SHOWN = 20


def verify(solution: Annotated[Path, typer.Argument(help="A solution in JSON, ours or sparrow's.")]) -> None:
    """Check a solution in exact geometry."""
    result, stated = json_solution.read(solution)
    faults = verification.verify(result)
    if stated is not None and abs(stated - result.density) > 1e-4:
        faults.append(f"the file says that the density is {stated:.2%}, but it is {result.density:.2%}")
    if not faults:
        report(f"{solution}: valid: {len(result.placements)} parts, {describe(result)}")
        return
    report(f"{solution}: not valid: {len(faults)} fault{'s' * (len(faults) > 1)}")
    for fault in faults[:FAULTS_SHOWN]:
        report(f"  {fault}")
    if len(faults) > FAULTS_SHOWN:
        report(f"  and {len(faults) - FAULTS_SHOWN} more")
    raise typer.Exit(EXIT_FAULT)

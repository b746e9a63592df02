"""gpunest markers"""

from pathlib import Path
from typing import Annotated

from typer import Option

from gpunest.cli.terminal import report
from gpunest.io import write_markers


def markers(
    output: Annotated[Path, Option("--output", "-o", help="A .pdf file.")] = Path("gpunest-markers.pdf"),
) -> None:
    write_markers(output)
    report(f"wrote {output}; print it at its actual size")

"""What the shop's commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT = Path("shop.db")
File = Annotated[Path, Option("--shop", help="The shop file.")]
Numbers = Annotated[list[int], Argument(metavar="NUMBER...", help="The numbers of sheets.")]

"""What the user says about input files, beside what the files say themselves."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpunest.model import Sheet, Strip


@dataclass(frozen=True)
class Defaults:
    stock: Strip | Sheet | Sequence[Sheet] | None = None  # Replaces the file's own.
    rotations: Sequence[float] | None = None  # These two are for parts that state none.
    mirror: bool = False

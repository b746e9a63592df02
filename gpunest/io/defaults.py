"""What the user says about input files, beside what the files say themselves."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpunest.model import Strip


@dataclass(frozen=True)
class Defaults:
    stock: Strip | None = None  # Replaces the file's own.
    rotations: Sequence[float] | None = None  # These two are for parts that state none.
    mirror: bool = False

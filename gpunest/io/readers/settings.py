"""What the user says about input files, and what a reader gives back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpunest.errors import InputError
from gpunest.model import Part, Problem, Sheet, Strip, checks
from gpunest.model.units import MILLIMETRES

Stock = Strip | Sheet | Sequence[Sheet]


@dataclass(frozen=True)
class Settings:
    rotations: Sequence[float] | None = None  # These two are for parts that state none.
    mirror: bool = False
    units: str | None = None
    cut: Sequence[str] = ()
    weld: float = 0.05  # Millimetres, like the tolerance.
    tolerance: float = 0.01
    size: str | None = None
    dpi: float | None = None

    def __post_init__(self) -> None:
        if self.units is not None and self.units.lower() not in MILLIMETRES:
            raise InputError(f"unknown units {self.units!r}; choose from {', '.join(MILLIMETRES)}")
        checks.store(
            self,
            units=self.units and self.units.lower(),
            cut=(self.cut,) if isinstance(self.cut, str) else tuple(self.cut),
            weld=checks.number(self.weld, "the weld distance", least=0),
            tolerance=checks.number(self.tolerance, "the tolerance", least=1e-5),
            dpi=None if self.dpi is None else checks.positive(self.dpi, "the dpi"),
        )


@dataclass(frozen=True)
class Contents:
    parts: list[Part]
    stock: Strip | list[Sheet] | None = None
    details: dict[str, Any] = field(default_factory=dict)  # Further arguments of the Problem.
    notes: list[str] = field(default_factory=list)  # The units that each drawing was read in, and its sizes.
    files: list[Path] = field(default_factory=list)  # Those that were read besides the one named.


def parse_rotations(text: str | None) -> tuple[float, ...] | None:
    """`0,180`, `step:5`, `grain` or `any`."""
    words = (text or "any").strip().lower()
    if words in ("any", "grain"):
        return None if words == "any" else (0.0, 180.0)
    try:
        if not words.startswith("step:"):
            return tuple(float(word) for word in words.split(","))
        step = float(words.removeprefix("step:"))
    except ValueError:
        raise InputError(
            f"rotations must be like 0,180 or step:5 or grain or any, not {text!r:.40}"
        ) from None
    if not 360 / checks.MAX_ROTATIONS <= step <= 360:
        raise InputError(
            f"the rotation step must be from {360 / checks.MAX_ROTATIONS:g} to 360, not {step:g}"
        )
    return tuple(step * index for index in range(math.ceil(360 / step - 1e-9)))


def make_problem(contents: Contents, stock: Stock | None = None, **overrides: Any) -> Problem:
    """`stock` and any overrides that are not None replace what the files say."""
    if not (stock := stock or contents.stock):
        raise InputError(
            'there is no stock: give --strip or --sheet, or put "strip_height" or "bins" in a JSON job'
        )
    details = dict(contents.details)
    if isinstance(stock, Strip) != isinstance(contents.stock, Strip):
        details.pop("objective", None)  # It went with the other sort of stock.
    return Problem(
        contents.parts,
        stock,
        **details | {key: value for key, value in overrides.items() if value is not None},
    )

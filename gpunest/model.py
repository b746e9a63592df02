"""What a user asks for and what comes back: frozen values that check themselves."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import shapely

from gpunest import checks
from gpunest.errors import InputError, naming
from gpunest.rigid import Shape, moved


def _set(value: object, **fields: object) -> None:
    """Store checked fields on a frozen dataclass while it is being built."""
    for name, checked in fields.items():
        object.__setattr__(value, name, checked)


@dataclass(frozen=True)
class Part:
    """A shape to cut. `rotations` lists its allowed angles in degrees; None allows any angle."""

    shape: Shape
    quantity: int = 1
    rotations: Sequence[float] | None = None
    _: KW_ONLY
    mirror: bool = False
    name: str | None = None
    id: int | None = None
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        with naming(self.label):
            _set(self, shape=checks.region(self.shape))
            _set(self, quantity=checks.whole(self.quantity, "the quantity", most=checks.MAX_COPIES))
            if self.id is not None:
                _set(self, id=checks.whole(self.id, "the id"))
            if not isinstance(self.mirror, bool):
                raise InputError(f"mirroring must be true or false, not {self.mirror!r:.40}")
            if self.rotations is not None:
                _set(self, rotations=_angles(self.rotations))

    @property
    def label(self) -> str:
        """How messages name this part."""
        number = "part" if self.id is None else f"part {self.id}"
        return f"{number} ({self.name})" if self.name else number


def _angles(rotations: Iterable[float]) -> tuple[float, ...]:
    if isinstance(rotations, str | Mapping) or not isinstance(rotations, Iterable):
        raise InputError(f"rotations must be a list of angles in degrees, not {rotations!r:.40}")
    angles = tuple(checks.number(angle, "a rotation") for angle in rotations)
    if len(angles) > checks.MAX_ROTATIONS:
        raise InputError(f"{len(angles):,} rotations are listed; the limit is {checks.MAX_ROTATIONS:,}")
    return angles or (0.0,)


@dataclass(frozen=True)
class Strip:
    """Stock of a fixed height along y that grows along x from 0."""

    height: float

    def __post_init__(self) -> None:
        _set(self, height=checks.positive(self.height, "the strip's height"))


@dataclass(frozen=True)
class Problem:
    """Parts and the stock to cut them from. Parts without an id are numbered."""

    parts: Sequence[Part]
    stock: Strip
    _: KW_ONLY
    spacing: float = 0.0
    margin: float = 0.0
    name: str = "job"
    units: str | None = None
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        _set(self, parts=_numbered(tuple(self.parts)))
        _set(self, spacing=checks.number(self.spacing, "the spacing", least=0))
        _set(self, margin=checks.number(self.margin, "the margin", least=0))
        if not isinstance(self.stock, Strip):
            raise InputError(f"the stock must be a Strip, not {type(self.stock).__name__}")
        copies = sum(part.quantity for part in self.parts)
        if copies == 0:
            raise InputError("there are no parts to nest")
        if copies > checks.MAX_COPIES:
            raise InputError(f"the job has {copies:,} parts; the limit is {checks.MAX_COPIES:,}")


def _numbered(parts: tuple[Part, ...]) -> tuple[Part, ...]:
    for part in parts:
        if not isinstance(part, Part):
            raise InputError(f"every part must be a Part, not {type(part).__name__}")
    taken = Counter(part.id for part in parts if part.id is not None)
    for number, count in taken.items():
        if count > 1:
            raise InputError(f"{count} parts have the id {number}")
    free = (number for number in range(2 * len(parts)) if number not in taken)
    return tuple(replace(part, id=next(free)) if part.id is None else part for part in parts)


@dataclass(frozen=True)
class Placement:
    """One copy of a part: mirrored (x to -x), turned anticlockwise about the origin, then moved."""

    part: Part
    rotation: float
    translation: tuple[float, float]
    mirror: bool = False

    @cached_property
    def polygon(self) -> Shape:
        """The part where it lies on the stock."""
        return moved(self.part.shape, self.rotation, self.mirror, self.translation)


@dataclass(frozen=True)
class Run:
    """How a result was made."""

    version: str = ""
    method: str = ""
    backend: str = ""
    seed: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    layouts_evaluated: int = 0
    search_seconds: float = 0.0
    seconds: float = 0.0
    interrupted: bool = False


@dataclass(frozen=True)
class Result:
    """A layout on a strip that is `length` long."""

    problem: Problem = field(repr=False)
    placements: Sequence[Placement] = field(repr=False)
    length: float
    run: Run = Run()

    @property
    def density(self) -> float:
        """The parts' area as a fraction of the stock used."""
        area = float(shapely.area([placement.part.shape for placement in self.placements]).sum())
        return area / (self.length * self.problem.stock.height)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Verify the layout and write it atomically, in the format that the suffix names."""
        from gpunest.io import write  # The one import against the grain, for the user's convenience.

        write(self, path)

"""What parts are cut from."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import shapely

from gpunest.errors import naming
from gpunest.model import checks
from gpunest.model.rigid import Shape


@dataclass(frozen=True)
class Strip:
    """Stock of a fixed height along y that grows along x from 0."""

    height: float

    def __post_init__(self) -> None:
        checks.store(self, height=checks.positive(self.height, "the strip's height"))


@dataclass(frozen=True)
class Zone:
    """An area of a sheet that only parts with a `min_quality` of at most `quality` may enter."""

    shape: Shape
    quality: float = 0

    def __post_init__(self) -> None:
        checks.store(
            self, shape=checks.region(self.shape), quality=checks.number(self.quality, "the quality")
        )

    def bars(self, min_quality: float | None) -> bool:
        return min_quality is None or self.quality < min_quality


@dataclass(frozen=True)
class Sheet:
    """A type of sheet, of any outline. There is no end to them without a `count`; `cost` defaults to area."""

    shape: Shape
    _: KW_ONLY
    count: int | None = None
    cost: float | None = None
    zones: Sequence[Zone] = ()
    name: str | None = None
    id: int | None = None
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        checks.store(self, name=checks.text(self.name, "a sheet's name"))
        with naming(self.label):
            checks.store(
                self,
                shape=checks.region(self.shape),
                count=None if self.count is None else checks.whole(self.count, "the count"),
                cost=None if self.cost is None else checks.number(self.cost, "the cost", least=0),
                zones=checks.listed(self.zones, Zone, "zones"),
                extra=checks.json_object(self.extra, "extra"),
                id=None if self.id is None else checks.whole(self.id, "the id"),
            )

    @classmethod
    def rectangle(cls, width: float, height: float, **details: Any) -> "Sheet":
        width, height = checks.positive(width, "a sheet's width"), checks.positive(height, "a sheet's height")
        return cls(shapely.box(0, 0, width, height), **details)

    @property
    def label(self) -> str:
        return checks.label("sheet type", self.id, self.name)

    @property
    def price(self) -> float:
        return self.shape.area if self.cost is None else self.cost

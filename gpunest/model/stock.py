"""What parts are cut from."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import shapely

from gpunest.errors import naming
from gpunest.model import checks, material
from gpunest.model.rigid import Shape, moved, polygonal


@dataclass(frozen=True)
class Strip:
    """Stock of a fixed height along y that grows along x from 0. A roll may have a price for each metre."""

    height: float
    _: KW_ONLY
    name: str | None = None
    material: str | None = None
    thickness: float | None = None
    density: float | None = None
    metre_price: float | None = None

    def __post_init__(self) -> None:
        checks.store(self, height=checks.positive(self.height, "the strip's height"))
        price = self.metre_price
        checks.store(
            self,
            **_substance(self),
            name=checks.text(self.name, "a roll's name"),
            metre_price=None if price is None else checks.number(price, "the price", least=0),
        )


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
    """A type of sheet, of any outline. There is no end to them without a `count`; `cost` defaults to area.

    `thickness` is in millimetres, and `density` in grams to the cubic centimetre.
    """

    shape: Shape
    _: KW_ONLY
    count: int | None = None
    cost: float | None = None
    zones: Sequence[Zone] = ()
    name: str | None = None
    id: int | None = None
    material: str | None = None
    thickness: float | None = None
    density: float | None = None
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        checks.store(self, name=checks.text(self.name, "a sheet's name"))
        with naming(self.label):
            checks.store(
                self,
                **_substance(self),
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

    def piece(self, shape: Shape) -> "Sheet":
        """A piece of it, with its zones and its share of the cost."""
        zones = [(polygonal(zone.shape.intersection(shape)), zone.quality) for zone in self.zones]
        kept = [Zone(inside, quality) for inside, quality in zones if inside.area > 1e-12 * shape.area]
        cost = self.cost and self.cost * shape.area / self.shape.area
        return replace(self, shape=shape, count=1, cost=cost, zones=kept, name=None, id=None, extra={})

    def at_origin(self) -> "Sheet":
        back = [-value for value in self.shape.bounds[:2]]
        zones = [replace(zone, shape=moved(zone.shape, 0, shift=back)) for zone in self.zones]
        return replace(self, shape=moved(self.shape, 0, shift=back), zones=zones)

    @property
    def label(self) -> str:
        return checks.label("sheet type", self.id, self.name)

    @property
    def price(self) -> float:
        return self.shape.area if self.cost is None else self.cost


def _substance(stock: Strip | Sheet) -> dict[str, Any]:
    density = None if stock.density is None else checks.positive(stock.density, "the density")
    return material.checked(stock.material, stock.thickness) | {"density": density}

"""What a part or a sheet is made of."""

from collections.abc import Iterable
from typing import Any, NamedTuple
from unicodedata import normalize

from gpunest.model import checks


class Material(NamedTuple):
    name: str | None = None
    thickness: float | None = None  # In millimetres, whatever the job's units.

    @staticmethod
    def of(thing: Any) -> "Material":
        return Material(thing.material, thing.thickness)

    @property
    def key(self) -> "Material":
        """The same for all spellings of one material: an eighth of an inch is 3.18 mm."""
        name = self.name and "".join(normalize("NFKC", self.name).casefold().replace(",", ".").split())
        return Material(name, self.thickness and round(self.thickness + 1e-9, 2))

    @property
    def label(self) -> str:
        words = [self.name, self.thickness and f"{self.thickness:g} mm"]
        return " ".join(word for word in words if word)

    def may_be(self, other: "Material") -> bool:
        """Whether they agree in all that both state."""
        return all(None in pair or pair[0] == pair[1] for pair in zip(self.key, other.key))


def checked(material: Any, thickness: Any) -> dict[str, Any]:
    """The two fields, as a value stores them."""
    name = " ".join((checks.text(material, "the material") or "").split())
    is_given = thickness is not None
    return {
        "material": name or None,
        "thickness": checks.positive(thickness, "the thickness") if is_given else None,
    }


def distinct(materials: Iterable[Material]) -> list[Material]:
    """Each once, in its first spelling. One that states less than another is left out, since it may be that."""
    first: dict[Material, Material] = {}
    for material in dict.fromkeys(materials):
        first.setdefault(material.key, material)
    vaguer = {Material(key.name, None) for key in first if key.thickness}
    vaguer |= {Material(None, key.thickness) for key in first if key.name}
    vaguer |= {Material()} if len(first) > 1 else set()
    return [material for key, material in first.items() if key not in vaguer]


def listed(materials: Iterable[Material], most: int = 4) -> str:
    labels = [material.label for material in materials]
    return "; ".join(labels[:most]) + (f"; and {len(labels) - most} more" if len(labels) > most else "")

"""The limit on a drawing's size."""

from dataclasses import dataclass

from gpunest.model import checks

MAX_ENTITIES = 200_000


@dataclass(frozen=True)
class Bulk:
    """How much is drawn, counted before the slow work of reading it. Points include control points."""

    entities: int = 0
    points: int = 0

    def __add__(self, other: "Bulk") -> "Bulk":
        return Bulk(self.entities + other.entities, self.points + other.points)

    def __mul__(self, copies: int) -> "Bulk":
        return Bulk(copies * self.entities, copies * self.points)

    def check(self, whose: str) -> None:
        checks.at_most(self.entities, MAX_ENTITIES, whose, "entities")
        checks.at_most(self.points, checks.MAX_VERTICES, whose, "vertices")

"""A shape to cut."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.model import checks
from gpunest.model.artwork import Entity
from gpunest.model.drawable import Drawable
from gpunest.model.rigid import Shape

ANGLE_TOLERANCE = 1e-4  # Degrees.
MIRROR_AXIS = 90.0  # A placement's mirror, x to -x, reflects across this axis.


@dataclass(frozen=True)
class Part(Drawable):
    """`rotations` lists the allowed angles in degrees; None allows any angle.

    With `mirror`, the part may be reflected across one of `mirror_axes`, in degrees, before it is turned.
    With `one_grain`, all its copies lie along one axis: their rotations differ only by half turns.

    When not all parts fit, those of higher `priority` go first, and then the most `value` (by default,
    area). A part may enter a zone only if its `min_quality` is at most the zone's quality.
    """

    shape: Shape
    quantity: int = 1
    rotations: Sequence[float] | None = None
    _: KW_ONLY
    mirror: bool = False
    mirror_axes: Sequence[float] = (MIRROR_AXIS,)
    name: str | None = None
    id: int | None = None
    priority: float = 0
    value: float | None = None
    min_quality: float | None = None
    one_grain: bool = False
    artwork: Sequence[Entity] = field(default=(), compare=False, repr=False)  # From its drawing, if any.
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        checks.store(self, name=checks.text(self.name, "a part's name"))
        with naming(self.label):
            checks.store(
                self,
                shape=checks.region(self.shape),
                quantity=checks.whole(self.quantity, "the quantity", most=checks.MAX_COPIES),
                rotations=None if self.rotations is None else angles(self.rotations),
                mirror=checks.flag(self.mirror, "mirroring"),
                one_grain=checks.flag(self.one_grain, "one_grain"),
                mirror_axes=angles(self.mirror_axes),
                artwork=checks.listed(self.artwork, Entity, "the artwork"),
                extra=checks.json_object(self.extra, "extra"),
                id=None if self.id is None else checks.whole(self.id, "the id"),
                priority=checks.number(self.priority, "the priority"),
                value=None if self.value is None else checks.number(self.value, "the value", least=0),
                min_quality=None
                if self.min_quality is None
                else checks.number(self.min_quality, "the quality"),
            )
            checks.at_most(
                len(self.rotations or ()) * len(self.mirror_axes),
                checks.MAX_ROTATIONS,
                "it",
                "mirrored angles",
            )

    def allowed_rotations(self, mirror: bool) -> Sequence[float] | None:
        """The rotations that a placement may have, with or without its mirror; None for any."""
        if not mirror or self.rotations is None or self.mirror_axes == (MIRROR_AXIS,):
            return self.rotations
        # A reflection across an axis is the placement's mirror, then twice the angle between the two axes.
        turns = (angle + 2 * (axis - MIRROR_AXIS) for axis in self.mirror_axes for angle in self.rotations)
        return tuple(dict.fromkeys(turn % 360 for turn in turns))

    def along(self, axis: float) -> "Part":
        """The part with only those of its moves that lay it along this axis, in degrees."""

        def is_along(angle: float) -> bool:
            return abs((angle - axis + 90) % 180 - 90) <= ANGLE_TOLERANCE

        if self.rotations is None:
            return replace(self, rotations=(axis, axis + 180), mirror_axes=(MIRROR_AXIS,))
        rotations = [angle for angle in self.rotations if is_along(angle)] or self.rotations
        axes = [one for one in self.mirror_axes if one % 90 == 0]
        return replace(self, rotations=rotations, mirror=self.mirror and bool(axes), mirror_axes=axes)

    @property
    def label(self) -> str:
        return checks.label("part", self.id, self.name)


def angles(rotations: Iterable[float]) -> tuple[float, ...]:
    if isinstance(rotations, str | Mapping) or not isinstance(rotations, Iterable):
        raise InputError(f"rotations must be a list of angles in degrees, not {rotations!r:.40}")
    given = tuple(rotations)
    checks.at_most(len(given), checks.MAX_ROTATIONS, "the list", "rotations")
    listed = tuple(checks.number(angle, "a rotation") for angle in given)
    return listed or (0.0,)

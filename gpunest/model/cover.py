"""Regions to clad with panels, and how they were clad."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from gpunest import services
from gpunest.errors import InputError, naming
from gpunest.model import checks
from gpunest.model.drawable import Drawable
from gpunest.model.part import angles
from gpunest.model.problem import numbered
from gpunest.model.result import Run
from gpunest.model.rigid import Shape
from gpunest.model.units import unit_symbol

MAX_PIECES = 50_000


@dataclass(frozen=True)
class Region:
    """A wall or a roof plane. Its holes are openings."""

    shape: Shape
    _: KW_ONLY
    name: str | None = None
    id: int | None = None

    def __post_init__(self) -> None:
        checks.store(self, name=checks.text(self.name, "a region's name"))
        with naming(self.label):
            checks.store(
                self,
                shape=checks.region(self.shape),
                id=None if self.id is None else checks.whole(self.id, "the id"),
            )

    @property
    def label(self) -> str:
        return checks.label("region", self.id, self.name)


@dataclass(frozen=True)
class Panel:
    """A panel that can be bought, as it is installed: `width` along x. `cost` defaults to its area."""

    width: float
    height: float
    _: KW_ONLY
    cost: float | None = None
    id: int | None = None

    def __post_init__(self) -> None:
        with naming(self.label):
            checks.store(
                self,
                width=checks.positive(self.width, "the width"),
                height=checks.positive(self.height, "the height"),
                cost=None if self.cost is None else checks.number(self.cost, "the cost", least=0),
                id=None if self.id is None else checks.whole(self.id, "the id"),
            )

    @property
    def label(self) -> str:
        return checks.label("panel", self.id, None)

    @property
    def price(self) -> float:
        return self.width * self.height if self.cost is None else self.cost


def _pair(value: Any, what: str, least: float) -> tuple[float, float]:
    values = value if isinstance(value, list | tuple) else [value]
    if len(values) != 2:
        raise InputError(f"{what} must be two numbers, not {value!r:.40}")
    return checks.number(values[0], what, least), checks.number(values[1], what, least)


@dataclass(frozen=True)
class CoverProblem(Drawable):
    """`rotations` and `mirror` say how a piece may lie on its panel. `lap` is one length, or (x, y).

    The panel grid starts at `origin` in every region; with None, each region gets the origin that suits
    it, and pieces narrower than `min_piece` are avoided.
    """

    regions: Sequence[Region]
    panels: Sequence[Panel]
    _: KW_ONLY
    rotations: Sequence[float] | None = None
    mirror: bool = False
    lap: float | tuple[float, float] = 0.0
    kerf: float = 0.0
    min_piece: float = 0.0
    origin: tuple[float, float] | None = None
    name: str = "cover"
    units: str | None = None
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        checks.store(
            self,
            regions=numbered(self.regions, Region, "regions"),
            panels=numbered(self.panels, Panel, "panels"),
            rotations=None if self.rotations is None else angles(self.rotations),
            mirror=checks.flag(self.mirror, "mirroring"),
            lap=self.laps,
            kerf=checks.number(self.kerf, "the kerf", least=0),
            min_piece=checks.number(self.min_piece, "the least piece size", least=0),
            origin=None if self.origin is None else _pair(self.origin, "the origin", -checks.MAX_COORDINATE),
            name=checks.text(self.name, "the job's name") or "cover",
            units=unit_symbol(self.units),
            extra=checks.json_object(self.extra, "extra"),
        )
        if not (self.regions and self.panels):
            raise InputError(f"there are no {'panels' if self.regions else 'regions'}")
        if self.rotations is not None and not any(angle % 180 == 0 for angle in self.rotations):
            raise InputError(
                "the allowed angles must include 0 or 180, or a whole panel could not be used as it is"
            )
        if len({panel.cost is None for panel in self.panels}) > 1:
            raise InputError("give a cost for all panels or for none")
        for panel in self.panels:
            with naming(f"{panel.label} ({panel.width:g} x {panel.height:g})"):
                self._check_grid(panel)

    @property
    def laps(self) -> tuple[float, float]:
        return _pair(self.lap if isinstance(self.lap, list | tuple) else (self.lap, self.lap), "the lap", 0)

    def _check_grid(self, panel: Panel) -> None:
        across, up = panel.width - self.laps[0], panel.height - self.laps[1]
        if min(across, up) <= 0:
            raise InputError(f"the lap of {self.laps[across > 0]:g} must be smaller than the panel")
        boxes = (region.shape.bounds for region in self.regions)
        if (
            cells := sum(
                (x1 - x0 + panel.width) / across * (y1 - y0 + panel.height) / up for x0, y0, x1, y1 in boxes
            )
        ) > MAX_PIECES:
            raise InputError(
                f"its grid would have about {cells:,.0f} cells; the limit is {MAX_PIECES:,}. Are the units the same?"
            )


@dataclass(frozen=True)
class Piece:
    region: Region = field(repr=False)
    panel_index: int  # Which of the panels bought it is cut from.
    whole: bool
    installed: Shape  # In its region's coordinates.
    cut: Shape  # On its panel, whose corner is the origin.


@dataclass(frozen=True)
class CoverResult(Drawable):
    problem: CoverProblem = field(repr=False)
    panel: Panel
    pieces: Sequence[Piece] = field(repr=False)
    cut_length: float  # An edge that two pieces share, or that a piece shares with its panel, saves a cut.
    shared_edge_length: float
    origins: Sequence[tuple[float, float]] = ()  # Of each region's grid.
    run: Run = field(default_factory=Run)

    @property
    def panels_used(self) -> int:
        return len({piece.panel_index for piece in self.pieces})

    @property
    def cost(self) -> float:
        return self.panels_used * self.panel.price

    @property
    def efficiency(self) -> float:
        """The regions' area as a fraction of the panels'."""
        bought = self.panels_used * self.panel.width * self.panel.height
        return sum(region.shape.area for region in self.problem.regions) / bought if bought else 0.0

    def save(self, path: str | os.PathLike[str]) -> None:
        """Verify the cover and write it atomically, in the format that the suffix names."""
        services.load().write(self, path)

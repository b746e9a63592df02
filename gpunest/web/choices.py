"""What the page sends: how to read each file, what to nest, and a layout that has been changed by hand."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from gpunest.model.checks import MAX_COPIES


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Reading(Strict):
    """These are the command line's options for drawings."""

    units: str | None = None
    by: Literal["layer", "colour"] = "layer"  # What `roles` names.
    roles: dict[str, Literal["cut", "engrave", "skip"]] = {}
    skip_frame: bool = False
    skip_faulty: bool = False
    groups: bool = False
    islands: Literal["auto", "parts", "keep"] = "auto"
    bends: Literal["auto", "yes", "no"] = "auto"
    seams: Literal["auto", "yes", "no"] = "auto"
    enclosed: Literal["auto", "parts", "waste"] = "auto"
    weld: float | None = None


class PartChoice(Strict):
    """None leaves it as its file has it."""

    quantity: int | None = None
    rotations: str | None = None
    mirror: bool | None = None
    priority: float | None = None


class SheetSize(Strict):
    width: float | None = 2440
    height: float | None = 1220
    count: int | None = None


class Choices(Strict):
    stock: Literal["file", "sheets", "strip"] | None = None  # By default the files' own, if they have any.
    sheets: list[SheetSize] = [SheetSize()]
    strip_height: float | None = 1220
    fill: bool = False
    spacing: float | None = None
    margin: float | None = None
    kerf: float | None = None
    common_lines: bool | None = None
    all_parts: PartChoice = PartChoice()
    parts: dict[str, PartChoice] = {}  # By each part's key.
    seconds: float | None = 10
    dxf: Literal["r2010", "r12"] = "r2010"
    labels: bool = False

    def changes_to(self, key: str) -> dict[str, Any]:
        """For one part. Its own choices come before those for all."""
        own = self.parts.get(key, PartChoice())
        return self.all_parts.model_dump(exclude_none=True) | own.model_dump(exclude_none=True)


class EditedLayout(Strict):
    """Each placement is a part's index, a sheet's index, x, y, the rotation, the mirror and the pin."""

    placements: list[tuple[int, int, float, float, float, bool, bool]] = Field(max_length=MAX_COPIES)

"""An item's "orientation", as jagua-rs 1.0 and later state it."""

from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io.readers.json.shapes import entry
from gpunest.model import checks
from gpunest.model.part import angles


def parse_orientation(orientation: dict[str, Any]) -> tuple[tuple[float, ...] | None, tuple[float, ...]]:
    """The allowed rotations (None for any), and the axes across which the item may be reflected."""
    with naming('"orientation"'):
        axes = entry(orientation, "reflection_axes", list, [])
        return _rotations(entry(orientation, "rotation", dict)), angles(axes) if axes else ()


def _rotations(rotation: dict[str, Any]) -> tuple[float, ...] | None:
    mode = entry(rotation, "mode", str).strip().lower()
    if mode == "continuous":
        return None
    if mode == "discrete":
        return angles(entry(rotation, "angles", list))
    if mode != "stepped":
        raise InputError(f"unknown mode {mode!r:.40}; use discrete, stepped or continuous")
    step = checks.number(entry(rotation, "step"), "the step", least=360 / checks.MAX_ROTATIONS)
    count = round(360 / step)
    if abs(count * step - 360) > 1e-3:
        raise InputError(f"the step must divide 360, and {step:g} does not")
    return tuple(360 * index / count for index in range(count))

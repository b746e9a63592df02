"""Limits on input, and the checks that the model and the options share."""

import json
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import shapely

from gpunest.errors import InputError

MAX_COPIES = 100_000
MAX_VERTICES = 2_000_000
MAX_PLACED_VERTICES = 20_000_000
MAX_SHEET_TYPES = 1_000
MAX_ROTATIONS = 3_600
MAX_COORDINATE = 1e12
MAX_FILE_BYTES = 100 * 2**20


def number(value: Any, what: str, least: float = -MAX_COORDINATE) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise InputError(f"{what} must be a number, not {value!r:.40}")
    if not -MAX_COORDINATE <= value <= MAX_COORDINATE:
        raise InputError(f"{what} must be finite and at most {MAX_COORDINATE:g} in size, not {value!r:.40}")
    if float(value) < least:
        raise InputError(f"{what} must be at least {least:g}, not {value}")
    return float(value)


def positive(value: Any, what: str) -> float:
    if number(value, what) <= 0:
        raise InputError(f"{what} must be greater than 0, not {value}")
    return float(value)


def whole(value: Any, what: str, least: int = 0, most: int = 2**63 - 1) -> int:
    if isinstance(value, float | np.floating) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputError(f"{what} must be a whole number, not {value!r:.40}")
    if value < least:
        raise InputError(f"{what} must be at least {least}, not {value}")
    if value > most:
        raise InputError(f"{what} must be at most {most:,}, not {value!r:.40}")
    return int(value)


def at_most(count: int, limit: int, whose: str, things: str) -> None:
    if count > limit:
        raise InputError(f"{whose} has {count:,} {things}; the limit is {limit:,}")


def job_size(copies: int, vertices: int, sheet_types: int) -> None:
    at_most(copies, MAX_COPIES, "the job", "parts")
    at_most(vertices, MAX_PLACED_VERTICES, "the job", "vertices in all copies together")
    at_most(sheet_types, MAX_SHEET_TYPES, "the job", "sheet types")


def region(shape: Any) -> shapely.Polygon | shapely.MultiPolygon:
    """The shape in two dimensions, if it is a valid polygon with an area."""
    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        raise InputError(f"the shape must be a shapely Polygon or MultiPolygon, not {type(shape).__name__}")
    points = shapely.get_coordinates(shape)
    at_most(len(points), MAX_VERTICES, "the outline", "vertices")
    if not np.isfinite(points).all():
        raise InputError("a coordinate is NaN or infinite")
    if np.abs(points).max(initial=0) > MAX_COORDINATE:
        raise InputError(f"a coordinate is larger than {MAX_COORDINATE:g}")
    if shape.is_empty or shape.convex_hull.area <= 1e-13 * shape.length**2 / len(points):
        raise InputError("the outline has zero area")
    if not shape.is_valid:
        cause, _, place = shapely.is_valid_reason(shape).rstrip("]").partition("[")
        cause = "the outline crosses or touches itself" if "elf-intersection" in cause else cause.lower()
        raise InputError(f"{cause} at ({place.replace(' ', ', ')})")
    return shapely.force_2d(shape) if shape.has_z else shape


def flag(value: Any, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be true or false, not {value!r:.40}")
    return bool(value)


def store(frozen: object, **checked: object) -> None:
    """Set the checked fields of a frozen dataclass while it is being built."""
    for name, value in checked.items():
        object.__setattr__(frozen, name, value)


def label(noun: str, number: object, name: object) -> str:
    """How messages name a part or a sheet."""
    numbered = noun if number is None else f"{noun} {number}"
    return f"{numbered} ({name})" if name else numbered


def plural(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count} {noun[:-1]}ies" if noun.endswith("ty") else f"{count} {noun}s"


def text(value: Any, what: str) -> str | None:
    """A name as plain text. Tables give numbers for names, and NaN for an empty cell."""
    if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
        return None
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    if not isinstance(value, str | int | float | np.number | PurePath):
        raise InputError(f"{what} must be text, not {value!r:.40}")
    return str(value)


def json_object(value: Any, what: str) -> dict[str, Any]:
    """A mapping that can be saved."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a dictionary, not {value!r:.40}")
    try:
        if value:
            json.dumps(dict(value), default=plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{what} cannot be saved as JSON: {error}") from None
    return dict(value)


def plain(value: Any) -> Any:
    """What JSON is to write for one of NumPy's values."""
    if not isinstance(value, np.generic | np.ndarray):
        raise TypeError(f"it holds a value of type {type(value).__name__}")
    return value.tolist()


def listed(value: Any, kind: Any, what: str) -> tuple[Any, ...]:
    items = tuple(value) if isinstance(value, Iterable) else (value,)
    for item in items:
        if not isinstance(item, kind):
            name = getattr(kind, "__name__", kind)
            raise InputError(f"{what} must be of type {name}, not {type(item).__name__}")
    return items

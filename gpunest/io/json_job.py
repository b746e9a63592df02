"""Jobs in the JSON of jagua-rs and sparrow."""

from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io.json_artwork import format_entity, parse_entity
from gpunest.io.json_file import load
from gpunest.io.json_shapes import entry, format_shape, parse_shape, vertex_count
from gpunest.io.settings import Contents, Settings
from gpunest.model import Part, Problem, Sheet, Strip, Zone, checks

_JOB_KEYS = {"name", "items", "strip_height", "bins", "spacing", "margin", "units", "format", "solution"}
_JOB_KEYS |= {"objective", "parts_in_holes"}
_BIN_KEYS = {"id", "name", "stock", "cost", "shape", "zones"}
_ITEM_KEYS = {
    "id",
    "name",
    "demand",
    "shape",
    "allowed_orientations",
    "allow_mirror",
    "priority",
    "value",
    "min_quality",
    "artwork",
}


def read(path: Path, settings: Settings) -> Contents:
    return parse_job(load(path), settings)


def parse_job(document: dict[str, Any], settings: Settings) -> Contents:
    items = entry(document, "items", list)
    _check_size(items, entry(document, "bins", list, []))
    parts = [_part(item, index, settings) for index, item in enumerate(items)]
    kinds = {
        "spacing": object,
        "margin": object,
        "objective": str,
        "parts_in_holes": bool,
        "name": str,
        "units": str,
    }
    details = {
        key: value for key, kind in kinds.items() if (value := entry(document, key, kind, None)) is not None
    }
    details["extra"] = {key: value for key, value in document.items() if key not in _JOB_KEYS}
    return Contents(parts, _stock(document), details)


def _check_size(items: list[Any], bins: list[Any]) -> None:
    """Building the shapes is the slow step, so the limits come first. Other faults are left for then."""
    checks.at_most(len(items), checks.MAX_COPIES, "the job", "parts")
    wanted = [item for item in items if isinstance(item, dict) and type(item.get("demand")) is int]
    vertices = sum(item["demand"] * vertex_count(item.get("shape")) for item in wanted)
    checks.job_size(sum(item["demand"] for item in wanted), vertices, len(bins))


def _stock(document: dict[str, Any]) -> Strip | list[Sheet] | None:
    height, bins = entry(document, "strip_height", default=None), entry(document, "bins", list, None)
    if height is not None and bins is not None:
        raise InputError('the job has both "strip_height" and "bins"; remove one')
    return Strip(height) if height is not None else None if bins is None else parse_bins(document)


def item_label(noun: str, item: Any, index: int) -> str:
    known = item if isinstance(item, dict) else {}
    return checks.label(noun, known.get("id", f"number {index + 1} in the list"), known.get("name"))


def parse_bins(document: dict[str, Any]) -> list[Sheet]:
    sheets, bins = [], entry(document, "bins", list)
    _check_size([], bins)
    for index, item in enumerate(bins):
        with naming(item_label("sheet type", item, index)):
            shape = parse_shape(entry(item, "shape", dict), loose_holes=True)
            zones = [
                Zone(parse_shape(entry(zone, "shape", dict)), entry(zone, "quality", default=0))
                for zone in entry(item, "zones", list, [])
            ]
            details = {"count": entry(item, "stock", default=None), "name": entry(item, "name", str, None)}
            details |= {key: entry(item, key, default=None) for key in ("id", "cost")}
        extra = {key: value for key, value in item.items() if key not in _BIN_KEYS}
        sheets.append(Sheet(shape, zones=zones, extra=extra, **details))
    return sheets


def _part(item: Any, index: int, settings: Settings) -> Part:
    with naming(item_label("part", item, index)):
        shape, quantity = parse_shape(entry(item, "shape", dict)), entry(item, "demand")
        rotations = entry(item, "allowed_orientations", list, settings.rotations)
        mirror = entry(item, "allow_mirror", bool, settings.mirror)
        details = {key: entry(item, key, default=None) for key in ("id", "value", "min_quality")}
        details |= {"name": entry(item, "name", str, None), "priority": entry(item, "priority", default=0)}
        details["artwork"] = tuple(map(parse_entity, entry(item, "artwork", list, [])))
    extra = {key: value for key, value in item.items() if key not in _ITEM_KEYS}
    return Part(shape, quantity, rotations, mirror=mirror, extra=extra, **details)


def format_job(problem: Problem) -> dict[str, Any]:
    optional = {
        "spacing": problem.spacing,
        "margin": problem.margin,
        "units": problem.units,
        "objective": problem.objective,
    }
    stock = (
        {"strip_height": problem.strip.height}
        if problem.strip
        else {"bins": list(map(format_bin, problem.sheets))}
    )
    return {
        **problem.extra,
        "name": problem.name,
        "items": [_item(part) for part in problem.parts],
        **stock,
        **({} if problem.parts_in_holes else {"parts_in_holes": False}),
        **{key: value for key, value in optional.items() if value},
    }


def _item(part: Part) -> dict[str, Any]:
    optional: dict[str, Any] = {
        "name": part.name,
        "allowed_orientations": part.rotations,
        "allow_mirror": part.mirror or None,
    }
    optional |= {"priority": part.priority or None, "value": part.value, "min_quality": part.min_quality}
    optional["artwork"] = list(map(format_entity, part.artwork)) or None
    return {
        **part.extra,
        "id": part.id,
        "demand": part.quantity,
        **{key: _plain(value) for key, value in optional.items() if value is not None},
        "shape": format_shape(part.shape),
    }


def format_bin(sheet: Sheet) -> dict[str, Any]:
    zones = [{"quality": _plain(zone.quality), "shape": format_shape(zone.shape)} for zone in sheet.zones]
    optional = {"name": sheet.name, "stock": sheet.count, "cost": sheet.cost, "zones": zones or None}
    stated = {key: _plain(value) for key, value in optional.items() if value is not None}
    return {**sheet.extra, "id": sheet.id or 0, **stated, "shape": format_shape(sheet.shape)}


def _plain(value: Any) -> Any:
    """Whole numbers without a point: jagua-rs reads costs and qualities as integers."""
    return int(value) if isinstance(value, float) and value.is_integer() else value

"""Jobs in the JSON of jagua-rs and sparrow."""

from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io.readers.json.artwork import parse_entity
from gpunest.io.readers.json.file import load
from gpunest.io.readers.json.shapes import entry, parse_shape, vertex_count
from gpunest.io.readers.settings import Contents, Settings
from gpunest.model import Part, Sheet, Strip, Zone, checks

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

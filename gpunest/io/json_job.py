"""Jobs in the JSON of jagua-rs and sparrow."""

import json
from pathlib import Path
from typing import Any

from gpunest import checks
from gpunest.errors import InputError, naming
from gpunest.io.defaults import Defaults
from gpunest.io.files import read_text
from gpunest.io.json_shapes import entry, format_shape, parse_shape
from gpunest.model import Part, Problem, Strip

FORMAT = 1
_JOB_KEYS = {"name", "items", "strip_height", "bins", "spacing", "margin", "units", "format", "solution"}
_ITEM_KEYS = {"id", "name", "demand", "shape", "allowed_orientations", "allow_mirror"}


def load(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(text := read_text(path), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 15) : error.pos + 15]
        where = f"line {error.lineno}, column {error.colno}, near {near!r}"
        raise InputError(f"not valid JSON: {error.msg.lower()} ({where})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None
    if checks.whole(entry(document, "format", default=FORMAT), '"format"') > FORMAT:
        raise InputError(f"format {document['format']} is newer than this gpunest, which reads up to {FORMAT}")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value and found[key] != value:
            raise InputError(f"the key {key!r:.40} stands twice in one object, with different values")
    return found


def parse_job(document: dict[str, Any], name: str, defaults: Defaults) -> Problem:
    parts = [_part(item, index, defaults) for index, item in enumerate(entry(document, "items", list))]
    return Problem(
        parts,
        defaults.stock or _stock(document),
        spacing=entry(document, "spacing", default=0),
        margin=entry(document, "margin", default=0),
        name=entry(document, "name", str, name),
        units=entry(document, "units", str, None),
        extra={key: value for key, value in document.items() if key not in _JOB_KEYS},
    )


def _stock(document: dict[str, Any]) -> Strip:
    height = entry(document, "strip_height", default=None)
    if height is None:
        raise InputError('the job has no "strip_height"; add it, or give the strip with --strip')
    return Strip(height)


def _part(item: Any, index: int, defaults: Defaults) -> Part:
    known = item if isinstance(item, dict) else {}
    label = f"part {known['id']}" if "id" in known else f"item {index + 1} in the list"
    with naming(f"{label} ({known['name']})" if known.get("name") else label):
        shape, quantity = parse_shape(entry(item, "shape", dict)), entry(item, "demand")
        rotations = entry(item, "allowed_orientations", list, defaults.rotations)
        mirror = entry(item, "allow_mirror", bool, defaults.mirror)
        name, number = entry(item, "name", str, None), entry(item, "id", default=None)
    extra = {key: value for key, value in item.items() if key not in _ITEM_KEYS}
    return Part(shape, quantity, rotations, mirror=mirror, name=name, id=number, extra=extra)


def format_job(problem: Problem) -> dict[str, Any]:
    optional = {"spacing": problem.spacing, "margin": problem.margin, "units": problem.units}
    return {
        **problem.extra,
        "name": problem.name,
        "items": [_item(part) for part in problem.parts],
        "strip_height": problem.stock.height,
        **{key: value for key, value in optional.items() if value},
    }


def _item(part: Part) -> dict[str, Any]:
    optional = {"name": part.name, "allowed_orientations": part.rotations, "allow_mirror": part.mirror}
    return {
        **part.extra,
        "id": part.id,
        "demand": part.quantity,
        **{key: value for key, value in optional.items() if value},
        "shape": format_shape(part.shape),
    }

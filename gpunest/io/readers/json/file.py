"""Loads any of our JSON files: jobs, solutions, covers and the records of sweeps."""

import json
import re
from pathlib import Path
from typing import Any

from gpunest.errors import InputError
from gpunest.io.conventions import FORMAT
from gpunest.io.files import collector_paused, read_text
from gpunest.io.readers.json.shapes import entry
from gpunest.model import checks


def load(path: Path) -> dict[str, Any]:
    _check_lists(text := read_text(path))
    try:
        with collector_paused():
            document = json.loads(text, object_pairs_hook=_without_repeats)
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
        raise InputError(
            f"format {document['format']} is newer than this gpunest, which reads up to {FORMAT}"
        )
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value and found[key] != value:
            raise InputError(f"the key {key!r:.40} stands twice in one object, with different values")
    return found


def _check_lists(text: str) -> None:
    """Parsing a huge outline would take seconds and gigabytes. Its commas lie between two quotes."""
    for run in re.finditer(f'"[^"]{{{2 * checks.MAX_VERTICES},}}', text):
        if (points := text.count(",", *run.span()) // 2) > checks.MAX_VERTICES:
            line = 1 + text.count("\n", 0, run.start())
            column = run.start() - text.rfind("\n", 0, run.start())
            checks.at_most(points, checks.MAX_VERTICES, f"the list at line {line}, column {column}", "points")

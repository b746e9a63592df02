"""A list of part files in CSV, as spreadsheets save it."""

import csv
import re
from collections.abc import Callable
from dataclasses import replace
from io import StringIO
from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io.files import read_text, warn
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.settings import Settings, parse_rotations

_COLUMNS = {
    **dict.fromkeys(("file", "filename", "file name", "path", "drawing"), "file"),
    **dict.fromkeys(("quantity", "qty", "count"), "quantity"),
    **dict.fromkeys(("rotations", "rotation"), "rotations"),
    **dict.fromkeys(("one_grain", "one grain", "one-grain", "onegrain"), "one_grain"),
    **{"mirror": "mirror", "priority": "priority"},
}
_TOTAL = re.compile(
    r"((grand |sub-? ?)?total\w*|sum|summe|gesamt\w*|zwischensumme|somme|totaal)\b[^.]*", re.I
)
_YES = {"yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "faux"}


# Takes the list's folder and a name in the list. It gives None for a file that is known not to be there.
Finder = Callable[[Path, str], Path | None]


def read(
    path: Path,
    settings: Settings,
    read_file: Callable[[Path, Settings, int], Contents],
    find: Finder | None = None,
) -> list[Contents]:
    found, find = [], find or _find
    for line, row in _rows(path):
        with naming(f"line {line}"):
            if _is_total(row, path.parent, find):
                warn(path, f"line {line}: passed over this row, which is a total and not a part")
                continue
            if not row.get("file"):
                raise InputError("no file is named; if this row is a total, delete it")
            if (source := find(path.parent, row["file"])) is None:
                raise InputError(f"{row['file']} is missing; add that file too")
            flags: dict[str, Any] = {
                key: _flag(row[key], key) for key in ("mirror", "one_grain") if row.get(key)
            }
            rules = replace(settings, **flags)
            rules = replace(rules, rotations=_rotations(row["rotations"])) if row.get("rotations") else rules
            contents = read_file(source, rules, _quantity(row.get("quantity", "1")))
            ranked = {"priority": _number(row["priority"], "priority")} if row.get("priority") else {}
            parts = [replace(part, **ranked) for part in contents.parts]  # type: ignore[arg-type]
            found.append(replace(contents, parts=parts, files=[source]))
    if not found:
        raise InputError("the list has no rows below its header")
    return found


def _is_total(row: dict[str, str], folder: Path, find: Finder) -> bool:
    """The word may stand in the file column, or in any other if that one is empty."""
    if name := row.get("file"):
        return bool(_TOTAL.fullmatch(name)) and not ((file := find(folder, name)) and file.exists())
    return any(map(_TOTAL.fullmatch, row.values()))


def _rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    """The header is the first row with a `file` column, under the first delimiter that shows two known ones."""
    text, tables = read_text(path), []
    for delimiter in ",;\t|":
        reader = csv.reader(StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}") from None
        for index, (_, cells) in enumerate(rows):
            if "file" in (names := [_COLUMNS.get(cell.casefold().strip("*: ")) for cell in cells]):
                tables.append((sum(map(bool, names)), names, cells, rows[index + 1 :]))
                break
    if not tables:
        raise InputError(
            "there is no header row with a column named file (then quantity, rotations, mirror, priority, one_grain)"
        )
    _, names, header, rows = max(tables, key=lambda table: table[0])
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"there are two columns for {repeated[0]}")
    if unknown := [cell for cell, name in zip(header, names) if cell and not name]:
        warn(path, f"passed over the columns {', '.join(unknown)}")
    for line, cells in rows:
        if any(cells[len(names) :]):
            raise InputError(
                f'line {line} has more cells than the header; put a list such as "0,180" in quotes'
            )
    rows = [(line, cells + [""] * len(names)) for line, cells in rows if any(cells) and cells != header]
    return [
        (line, {name or str(k): cell for k, (name, cell) in enumerate(zip(names, cells))})
        for line, cells in rows
    ]


def _find(folder: Path, name: str) -> Path:
    """Lists that were made on Windows have its slashes, and are careless of letter case."""
    path = folder / name.replace("\\", "/")
    try:
        alike = (
            []
            if path.exists()
            else [other for other in path.parent.iterdir() if other.name.casefold() == path.name.casefold()]
        )
    except (OSError, ValueError):
        alike = []
    return alike[0] if len(alike) == 1 else path


def _number(text: str, what: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise InputError(f"the {what} {text!r} could be read in two ways; write it without a separator")
    if not re.fullmatch(r"[-+]?\d{1,15}([.,]\d*)?([eE][-+]?\d\d?)?", text):
        raise InputError(f"the {what} must be a number, not {text!r:.40}")
    return float(text.replace(",", "."))


def _quantity(text: str) -> int:
    if not (number := _number(text, "quantity")).is_integer() or number < 0:
        raise InputError(f"the quantity must be a whole number, not {text!r}")
    return int(number)


def _flag(text: str, what: str) -> bool:
    if text.casefold() not in _YES | _NO:
        raise InputError(f"{what} must be yes or no, not {text!r:.40}")
    return text.casefold() in _YES


def _rotations(text: str) -> tuple[float, ...] | None:
    if text.lower().startswith("step"):
        return parse_rotations(text.replace(",", ".").replace(" ", ""))
    words = re.split(r"\s*[;|/]\s*|,?\s+", text.replace("°", ""))
    if len(words) > 1:
        return parse_rotations(",".join(word.replace(",", ".") for word in words))
    # A spreadsheet takes 0,180 for a decimal number, and saves it as 0,18 or 0.18.
    if ((pair := re.fullmatch(r"\d+,(\d+)", words[0])) and int(pair[1]) % 15) or re.fullmatch(
        r"0\.\d+", words[0]
    ):
        raise InputError(f"the rotations {text!r} could be one angle or two; put spaces between angles")
    return parse_rotations(words[0])

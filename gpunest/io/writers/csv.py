"""The placements as a table."""

import csv
from collections.abc import Iterable
from dataclasses import astuple, fields
from io import StringIO

from gpunest.io.writers.styling import Styling
from gpunest.model import Quote, Result

HEADER = ("sheet", "part", "name", "x", "y", "rotation", "mirror", "area")
QUOTE_HEADER = tuple(f"{scope}_{field.name}" for scope in ("sheet", "total") for field in fields(Quote))


def render(result: Result, styling: Styling) -> bytes:
    """A row for each copy. Those that were left out have no sheet.

    The quotes are further columns, so that every row is still a part.
    """
    of_sheets, total = list(map(astuple, result.quotes)), astuple(result.quote)
    placed = [
        (
            p.sheet + 1,
            p.part.id,
            p.part.name,
            *p.translation,
            p.rotation,
            "yes" if p.mirror else "no",
            p.part.shape.area,
            *of_sheets[p.sheet],
            *total,
        )
        for p in result.placements
    ]
    unplaced = [
        ("unplaced", part.id, part.name, "", "", "", "", part.shape.area, *[""] * len(total), *total)
        for part in result.unplaced
    ]
    return table([HEADER + QUOTE_HEADER, *placed, *unplaced])


def table(rows: Iterable[Iterable[object]]) -> bytes:
    """With a byte-order mark, without which Excel misreads accents."""
    stream = StringIO()
    csv.writer(stream).writerows(map(_inert, row) for row in rows)
    return stream.getvalue().encode("utf-8-sig", errors="replace")


def _inert(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@") else cell

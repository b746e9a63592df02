"""The placements as a table."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from io import StringIO

from gpunest.io.writers.styling import Styling
from gpunest.model import Part, Quote, Result

HEADER = ("sheet", "part", "name", "x", "y", "rotation", "mirror", "area")
QUOTE_HEADER = tuple(f"{scope}_{field.name}" for scope in ("sheet", "total") for field in fields(Quote))
ORDER_HEADER = ("material", "thickness", "customer", "due")


def render(result: Result, styling: Styling) -> bytes:
    return render_all([(result, styling)])


def render_all(styled: Sequence[tuple[Result, Styling]]) -> bytes:
    """A row for each copy. Those that were left out have no sheet.

    The quotes are further columns, so that every row is still a part.
    """
    results = [result for result, _ in styled]
    total = sum((result.quote for result in results), Quote())
    rows = [
        HEADER + QUOTE_HEADER + ORDER_HEADER,
        *(row for result in results for row in _rows(result, total)),
    ]
    is_order = any(any(row[-len(ORDER_HEADER) :]) for row in rows[1:])
    return table(rows if is_order else (row[: -len(ORDER_HEADER)] for row in rows))


def _rows(result: Result, whole: Quote) -> Iterator[tuple[object, ...]]:
    of_sheets, total, material = list(map(astuple, result.quotes)), astuple(whole), result.problem.material

    def ending(part: Part) -> tuple[object, ...]:
        return *total, *material, part.customer, part.due

    for placed in result.placements:
        part, move = placed.part, (*placed.translation, placed.rotation, "yes" if placed.mirror else "no")
        yield (
            result.number(placed.sheet),
            part.id,
            part.name,
            *move,
            part.shape.area,
            *of_sheets[placed.sheet],
            *ending(part),
        )
    for part in result.unplaced:
        yield (
            "unplaced",
            part.id,
            part.name,
            "",
            "",
            "",
            "",
            part.shape.area,
            *[""] * len(total),
            *ending(part),
        )


def table(rows: Iterable[Iterable[object]]) -> bytes:
    """With a byte-order mark, without which Excel misreads accents."""
    stream = StringIO()
    csv.writer(stream).writerows(map(_inert, row) for row in rows)
    return stream.getvalue().encode("utf-8-sig", errors="replace")


def _inert(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@") else cell

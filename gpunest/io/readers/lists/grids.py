"""The cells of a file, before any has a meaning."""

import csv
import re
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from io import BytesIO, StringIO
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from gpunest.errors import InputError
from gpunest.io.files import decode, read_bytes
from gpunest.model import checks

MAX_ROWS = 50_000
MAX_CELLS = 5_000_000  # Of the rectangle that a worksheet's cells span, which the library fills in.
MAX_UNPACKED_BYTES = 200 * 2**20
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Cell = str | float | date  # An empty one is "".


class Line(NamedTuple):
    number: int  # As an editor counts...
    row: int  # ...and as a spreadsheet does. A cell may have several lines.
    cells: list[Cell]


class Grid(NamedTuple):
    name: str | None  # Of the worksheet.
    lines: list[Line]


def read_grids(path: Path) -> list[Grid]:
    """A workbook's visible worksheets, or a text under each delimiter that it may have. The content decides."""
    data = read_bytes(path)
    if data.startswith((ZIP, OLE)):
        return list(_worksheets(data))
    text = decode(path, data)
    if text.lstrip().startswith("<"):
        raise InputError("this is a web page or XML, and no workbook; open it, and save it as XLSX or CSV")
    return [_split(text, delimiter) for delimiter in ",;\t|" if delimiter in text or delimiter == ","]


def _split(text: str, delimiter: str) -> Grid:
    reader = csv.reader(StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows = ((row, cells) for row, cells in enumerate(reader, 1) if "".join(cells).strip())
    try:
        lines = [
            Line(reader.line_num, row, list(map(_cell, cells))) for row, cells in islice(rows, MAX_ROWS + 1)
        ]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    _check_rows(len(lines))
    return Grid(None, lines)


def _check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"the list has more rows than the limit of {MAX_ROWS:,}")


def _cell(value: Any) -> Cell:
    if isinstance(value, bool | time | timedelta):
        return str(value).lower()
    if not isinstance(value, str):
        return value if isinstance(value, date) else float(value)
    text = re.sub("[\0\u200b\ufeff]", "", value).strip()
    # These two keep a spreadsheet from changing a text.
    return re.sub(r"""^="(.*)"$|^'(?=[-=+@])""", lambda match: match[1] or "", text)


def _worksheets(data: bytes) -> Iterator[Grid]:
    import python_calamine as calamine

    try:
        if data.startswith(ZIP):
            _check_package(zipfile.ZipFile(BytesIO(data)))
        book = calamine.CalamineWorkbook.from_filelike(BytesIO(data))
        for sheet in book.sheets_metadata:
            is_table = sheet.typ == calamine.SheetTypeEnum.WorkSheet
            if is_table and sheet.visible == calamine.SheetVisibleEnum.Visible:
                yield Grid(sheet.name, _lines(book.get_sheet_by_name(sheet.name)))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the library is no Exception.
        if isinstance(error, calamine.PasswordError) or "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("the workbook has a password; save a copy without one") from None
        raise InputError(f"the workbook is damaged, or is no spreadsheet: {error}") from None


def _lines(sheet: Any) -> list[Line]:
    """Cells that are merged down a column each get the value."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[column : column + 1] = rows[top][column : column + 1]
    filled = [(number, row) for number, row in enumerate(rows, 1) if row.count("") < len(row)]
    _check_rows(len(filled))
    return [Line(number, number, list(map(_cell, row))) for number, row in filled]


def _check_package(package: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in package.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
    for name in package.namelist():
        if name == "content.xml":
            spans = map(_open_document_span, package.read(name).split(b"<table:table "))
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            spans = map(_excel_span, [package.read(name)])
        else:
            continue
        checks.at_most(max(spans), MAX_CELLS, "a worksheet, up to its last filled row and column,", "cells")


def _excel_span(xml: bytes) -> int:
    """Cells that are only formatted do not count."""
    cells = re.findall(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""", xml)
    if not cells:
        return 0
    letters = max({letters for letters, _ in cells}, key=lambda letters: (len(letters), letters))
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    return columns * max(int(row) for _, row in cells)


def _open_document_span(xml: bytes) -> int:
    def repeats(tag: bytes) -> int:
        return int(match[1]) if (match := re.search(rb'-repeated="(\d{1,12})"', tag)) else 1

    row = column = last_row = last_column = 0
    for kind, tag in re.findall(rb"<table:(?:covered-)?table-(row|cell)\b(?!-)([^>]*)>", xml):
        if kind == b"row":
            row, column = row + repeats(tag), 0
            continue
        column += repeats(tag)
        if b"value-type" in tag:
            last_row, last_column = row, max(last_column, column)
    return last_row * last_column

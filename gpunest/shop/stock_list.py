"""The rack as a stock list. What is no plain rectangle has its outline in a folder beside the list."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from gpunest.errors import InputError
from gpunest.io.files import check_writable, write_atomically
from gpunest.io.writers.csv import table
from gpunest.io.writers.json.solution import render_stock
from gpunest.model import Sheet, Strip

HEADER = (
    "name",
    "material",
    "thickness (mm)",
    "length (mm)",
    "width (mm)",
    "file",
    "quantity",
    "price",
    "density",
    "type",
)


def write(stock: Sequence[Sheet | Strip], path: Path) -> None:
    """An outline's file is named by its content, so the list that is there stays whole until it is replaced."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a stock list is written as .csv")
    check_writable(path)
    rows = [_row(one, path.with_name(f"{path.stem}-outlines")) for one in stock]
    write_atomically(path, table([HEADER, *([_cell(value) for value in row] for row in rows)]))


def _row(stock: Sheet | Strip, folder: Path) -> tuple[object, ...]:
    substance = stock.name, stock.material, stock.thickness
    if isinstance(stock, Strip):
        return *substance, None, stock.height, None, None, stock.metre_price, stock.density, "roll"
    is_plain = not stock.zones and stock.shape.equals(stock.shape.envelope)
    file = None if is_plain else _outline_file(stock, folder)
    count = "unlimited" if stock.count is None else stock.count
    return *substance, *stock.shape.bounds[2:], file, count, stock.cost, stock.density, "sheet"


def _outline_file(sheet: Sheet, folder: Path) -> str:
    data = render_stock(Sheet(sheet.shape, zones=sheet.zones), "mm")
    file = folder / f"{hashlib.sha256(data).hexdigest()[:12]}.json"
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {(error.strerror or str(error)).lower()}") from None
    write_atomically(file, data)
    return f"{folder.name}/{file.name}"


def _cell(value: object) -> object:
    """Three decimals could be read as thousands."""
    if not isinstance(value, float):
        return value
    text = f"{value:.6f}".rstrip("0").rstrip(".")
    return text + "0" if len(text.partition(".")[2]) == 3 else text

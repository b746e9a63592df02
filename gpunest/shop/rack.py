"""The stock of a shop file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import shapely

from gpunest.errors import InputError
from gpunest.model import Sheet, Strip, checks
from gpunest.shop import lookup, records, sheets
from gpunest.shop.file import Database, Row, insert, update

EDITABLE = ("name", "material", "thickness", "density", "quantity", "price", "length", "width")
# All but the outlines, with the sheets that are reserved.
COUNTED = """
    SELECT id, name, material, thickness, density, price, quantity, length, width, area, from_sheet,
        (SELECT count(*) FROM sheets WHERE stock_id = id AND state = 'planned') AS planned,
        (SELECT count(*) FROM sheets WHERE stock_id = id AND state = 'locked') AS locked
    FROM stock WHERE NOT removed ORDER BY id"""


def counted(database: Database) -> list[Row]:
    return database.execute(COUNTED).fetchall()


def free(row: Row) -> int | None:
    """How many a plan may use."""
    return None if row["quantity"] is None else row["quantity"] - row["locked"]


def is_used_up_remnant(row: Row) -> bool:
    return row["quantity"] == 0 and row["from_sheet"] is not None


def loaded(database: Database, key: int) -> Sheet | Strip:
    return records.stock_of(database.execute("SELECT * FROM stock WHERE id = ?", [key]).fetchone())


def add(database: Database, stock: Sequence[Sheet | Strip]) -> None:
    """More of what the rack has already is added to its quantity."""
    for columns in map(records.stock_columns, stock):
        alike = {name: value for name, value in columns.items() if name != "quantity"}
        condition = " AND ".join(f"{name} IS ?" for name in alike)
        same = database.execute(
            f"SELECT * FROM stock WHERE NOT removed AND {condition}", list(alike.values())
        ).fetchone()
        if same is None or (same["quantity"] is None) != (columns["quantity"] is None):
            insert(database, "stock", columns)
        elif same["quantity"] is not None:
            update(database, "stock", same["id"], {"quantity": same["quantity"] + columns["quantity"]})


def edit(database: Database, name: str | int, changes: dict[str, Any]) -> list[int]:
    """Gives the planned sheets that it made void, as does `remove`."""
    if unknown := changes.keys() - set(EDITABLE):
        raise InputError(f"stock has no {min(unknown)} to change; choose from {', '.join(EDITABLE)}")
    row = _only(database, name)
    old = loaded(database, row["id"])
    before, after = records.stock_columns(old), records.stock_columns(_changed(old, row, changes))
    count = after["quantity"]
    is_other = any(
        before[column] != after[column] for column in ("material", "thickness", "outline", "width")
    )
    if is_other or (count is not None and count < row["locked"]):
        _check_not_locked(database, row)
    update(database, "stock", row["id"], after)
    if after | {"quantity": before["quantity"]} == before and (
        count is None or count >= row["planned"] + row["locked"]
    ):
        return []
    return sheets.drop_planned(database, stock_ids=[row["id"]])


def _changed(stock: Sheet | Strip, row: Row, changes: dict[str, Any]) -> Sheet | Strip:
    if isinstance(stock, Strip):
        if changes.keys() & {"length", "quantity"}:
            raise InputError(f"{row['name']} is an endless roll, which has no length and no quantity")
        fields = {"price": "metre_price", "width": "height"}
        return replace(stock, **{fields.get(name, name): value for name, value in changes.items()})
    if changes.keys() & {"length", "width"}:
        if stock.zones or not stock.shape.equals(stock.shape.envelope):
            raise InputError(
                f"{row['name']} is no plain rectangle; remove it, and add it with its new outline"
            )
        length, width = (
            checks.positive(changes.get(side, row[side]), f"the {side}") for side in ("length", "width")
        )
        stock = replace(stock, shape=shapely.box(0, 0, length, width))
    fields = {"price": "cost", "quantity": "count"}
    others = {name: value for name, value in changes.items() if name not in ("length", "width")}
    return replace(stock, **{fields.get(name, name): value for name, value in others.items()})


def remove(database: Database, name: str | int) -> list[int]:
    row = _only(database, name)
    _check_not_locked(database, row)
    update(database, "stock", row["id"], {"removed": 1})
    return sheets.drop_planned(database, stock_ids=[row["id"]])


def _only(database: Database, name: str | int) -> Row:
    return lookup.only([row for row in counted(database) if not is_used_up_remnant(row)], name, "stock")


def _check_not_locked(database: Database, row: Row) -> None:
    if row["locked"]:
        using = "SELECT number FROM sheets WHERE stock_id = ? AND state = 'locked'"
        number = database.execute(using, [row["id"]]).fetchone()[0]
        raise InputError(f"{row['name']} is reserved for the locked sheet {number}; unlock that first")

"""Books a sheet as cut, and takes that back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.model import checks
from gpunest.shop import lookup, parts, records, sheets
from gpunest.shop.file import Database, insert


def cut(database: Database, number: int, scrap: Mapping[Any, int]) -> list[str]:
    """Gives the names of the new remnants."""
    row = sheets.sheet(database, number)
    if row["state"] == "cut":
        raise InputError(f"the sheet {number} is cut already")
    with naming(f"sheet {number}"):
        for name, count in scrap.items():
            _scrap(database, row["number"], name, checks.whole(count, "a count of scrap"))
    sheets.set_state(database, row["number"], "cut")
    database.execute("UPDATE stock SET quantity = quantity - 1 WHERE id = ?", [row["stock_id"]])
    result = records.result_of(row)
    material = result.problem.material
    for remnant in result.remnants:
        piece = result.sheets[0].piece(remnant.shape)
        piece = replace(piece, name=remnant.name, material=material.name, thickness=material.thickness)
        insert(database, "stock", records.stock_columns(piece) | {"from_sheet": row["number"]})
    return [remnant.name for remnant in result.remnants]


def _scrap(database: Database, number: int, name: str | int, count: int) -> None:
    """Copies of one drawing can stand in for each other, so the line that is due last bears the loss."""
    on_sheet = """
        SELECT parts.*, count - scrapped AS good FROM placed JOIN parts ON part_id = id WHERE sheet = ?
        ORDER BY json_extract(details, '$.priority'), due IS NOT NULL, due DESC, id DESC"""
    rows = lookup.named(database.execute(on_sheet, [number]).fetchall(), name, "part")
    if len({row["drawing_id"] for row in rows}) > 1:
        raise lookup.ambiguous(rows, "part")
    if count > (good := sum(row["good"] for row in rows)):
        raise InputError(f"{count} of {rows[0]['name']} cannot be scrapped, since it has only {good}")
    for row in rows:
        lost = min(count, row["good"])
        database.execute(
            "UPDATE placed SET scrapped = scrapped + ? WHERE sheet = ? AND part_id = ?",
            [lost, number, row["id"]],
        )
        count -= lost


def undo(database: Database, number: int) -> list[int]:
    """The sheet is then locked. Gives the planned sheets that had its remnants, or replaced its scrap."""
    row = sheets.sheet(database, number)
    if row["state"] != "cut":
        raise InputError(f"the sheet {number} is not cut")
    key = [row["number"]]
    using = "SELECT * FROM sheets JOIN stock ON stock_id = id WHERE from_sheet = ? AND state != 'planned'"
    for user in database.execute(using, key):
        remedy = "undo and unlock" if user["state"] == "cut" else "unlock"
        raise InputError(
            f"its remnant {user['name']} is the stock of the sheet {user['number']}; {remedy} that first"
        )
    for part in database.execute(
        "SELECT name FROM placed JOIN parts ON part_id = id WHERE sheet = ? AND removed", key
    ):
        raise InputError(f"the sheet {number} stays cut, since its part {part['name']} has been removed")
    remnants = [one for (one,) in database.execute("SELECT id FROM stock WHERE from_sheet = ?", key)]
    database.execute("UPDATE placed SET scrapped = 0 WHERE sheet = ?", key)
    sheets.set_state(database, row["number"], "locked")
    surplus = [part["id"] for part in parts.counted(database) if part["planned"] > parts.outstanding(part)]
    dropped = sheets.drop_planned(database, surplus, remnants)
    database.execute("DELETE FROM stock WHERE from_sheet = ?", key)
    back = "UPDATE stock SET quantity = iif(removed, 1, quantity + 1), removed = 0 WHERE id = ?"
    database.execute(back, [row["stock_id"]])
    return dropped

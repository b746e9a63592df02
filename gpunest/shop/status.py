"""All that a shop file holds, as plain data. It reads no shapes."""

from typing import Any

from gpunest.shop import parts, rack, rules
from gpunest.shop.file import Database, Row

SHEETS = """
    SELECT number, state, sheets.material, sheets.thickness, stock.name AS stock, sheets.density,
        (SELECT sum(count) FROM placed WHERE sheet = number) AS parts
    FROM sheets JOIN stock ON stock_id = stock.id ORDER BY number"""


def status(database: Database) -> dict[str, Any]:
    return {
        "orders": [_some(row, "id", "name", "added") for row in parts.orders(database)],
        "parts": list(map(_part, parts.counted(database))),
        "sheets": list(map(dict, database.execute(SHEETS))),
        "stock": [_stock(row) for row in rack.counted(database) if not rack.is_used_up_remnant(row)],
        "rules": rules.kept(database),
    }


def _some(row: Row, *names: str) -> dict[str, Any]:
    return {name: row[name] for name in names}


def _part(row: Row) -> dict[str, Any]:
    counts = {
        "wanted": row["quantity"],
        "planned": row["planned"] + row["locked"],
        **_some(row, "made", "scrapped"),
    }
    return (
        _some(row, "id", "name", "material", "thickness", "customer", "due")
        | {"order": row["order_id"]}
        | counts
    )


def _stock(row: Row) -> dict[str, Any]:
    facts = _some(row, "id", "name", "material", "thickness", "length", "width", "area", "price", "quantity")
    return facts | {"reserved": row["planned"] + row["locked"], "from_sheet": row["from_sheet"]}

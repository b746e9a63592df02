"""The rules of a shop's plans. Each holds until a plan is given another."""

import json
from typing import Any

from gpunest.io.readers.settings import Settings
from gpunest.model import checks
from gpunest.orders.remnants import least_size
from gpunest.shop.file import Database

DEFAULTS: dict[str, Any] = {
    "spacing": 0.0,
    "margin": 0.0,
    "kerf": 0.0,
    "common_lines": False,
    "parts_in_holes": True,
    "rotations": None,  # These three are for parts that state none.
    "mirror": False,
    "one_grain": False,
    "remnant": [300.0, 200.0],  # The least that is kept. None keeps nothing.
}
FOR_PARTS = ("rotations", "mirror", "one_grain")


def kept(database: Database) -> dict[str, Any]:
    return DEFAULTS | {name: json.loads(value) for name, value in database.execute("SELECT * FROM rules")}


def keep(database: Database, rules: dict[str, Any]) -> None:
    database.executemany(
        "REPLACE INTO rules VALUES (?, ?)", [(name, json.dumps(one)) for name, one in rules.items()]
    )


def checked(rules: dict[str, Any]) -> dict[str, Any]:
    return {name: _checked(name, value) for name, value in rules.items()}


def _checked(name: str, value: Any) -> Any:
    if name == "remnant":
        return None if value is None else list(least_size(value))
    if name == "rotations":
        return Settings(rotations=value).rotations
    if isinstance(DEFAULTS[name], bool):
        return checks.flag(value, name)
    return checks.number(value, f"the {name}", least=0)

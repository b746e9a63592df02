"""Finds the part, stock or order that a user names."""

from collections.abc import Sequence

from gpunest.errors import InputError, nearest_name
from gpunest.shop.file import Row

CHOICES_SHOWN = 5


def named(rows: Sequence[Row], name: str | int, noun: str) -> list[Row]:
    """By its name, in any letter case, or else by its id, as 12 or #12."""
    word = str(name).strip()
    found = [row for row in rows if row["name"] == name]
    found = found or [
        row for row in rows if isinstance(name, str) and row["name"].casefold() == word.casefold()
    ]
    found = found or [row for row in rows if str(row["id"]) == word.removeprefix("#")]
    if not found:
        meant = nearest_name(word, (row["name"] for row in rows), likeness=0.5)
        raise InputError(f"there is no {noun} {word}" + (f"; is it {meant}?" if meant else ""))
    return found


def only(rows: Sequence[Row], name: str | int, noun: str) -> Row:
    first, *others = named(rows, name, noun)
    if others:
        raise ambiguous([first, *others], noun)
    return first


def ambiguous(rows: Sequence[Row], noun: str) -> InputError:
    ids = ", ".join(str(row["id"]) for row in rows[:CHOICES_SHOWN]) + ", ..." * (len(rows) > CHOICES_SHOWN)
    return InputError(
        f"more than one {noun} is named {rows[0]['name']}; give its id, as status shows it: {ids}"
    )

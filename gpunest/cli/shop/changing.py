"""The shop's commands that lock, book, correct and remove."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

from gpunest.cli.shop.options import DEFAULT, File, Numbers
from gpunest.cli.terminal import report
from gpunest.errors import InputError, naming
from gpunest.io.readers.lists import dates, values
from gpunest.shop.shop import Shop

# How the value of each field is read, if it is no text.
PARSERS: dict[str, Callable[[str], Any]] = {
    "quantity": values.quantity,
    "price": values.price,
    "priority": values.priority,
    "rotations": values.rotations,
    "mirror": values.flag,
    "density": values.density,
    "due": partial(dates.parse_date, order=None),
    **dict.fromkeys(("thickness", "length", "width"), values.as_millimetres),
}
Name = Annotated[str, Argument(help="Its name, or its id as status shows it.")]


def lock(numbers: Numbers, shop: File = DEFAULT) -> None:
    Shop(shop).lock(*numbers)
    report(f"locked {_sheets(numbers)}")


def unlock(numbers: Numbers, shop: File = DEFAULT) -> None:
    Shop(shop).unlock(*numbers)
    report(f"unlocked {_sheets(numbers)}")


def cut(
    numbers: Numbers,
    scrap: Annotated[
        list[str] | None,
        Option(metavar="NAME:COUNT", help="Spoilt parts, which are wanted again. May repeat."),
    ] = None,
    shop: File = DEFAULT,
) -> None:
    spoilt = Counter[str | int]()
    for text in scrap or []:
        name, _, count = text.rpartition(":")
        is_counted = name and count.isascii() and count.isdigit()
        spoilt.update({name: int(count[:18])} if is_counted else [text])
    remnants = Shop(shop).cut(*numbers, scrap=spoilt)
    report(f"booked {_sheets(numbers)} as cut")
    for name in remnants:
        report(f"the remnant {name} is in the rack")
    if spoilt:
        report(f"{spoilt.total()} scrapped, and wanted again by the next plan")


def undo(
    number: Annotated[int, Argument(help="A sheet that is booked as cut.")], shop: File = DEFAULT
) -> None:
    void = Shop(shop).undo(number)
    _report(f"sheet {number} is locked, and not cut", void)


def edit(
    kind: Annotated[str, Argument(metavar="part|stock")],
    name: Name,
    changes: Annotated[
        list[str], Argument(metavar="FIELD=VALUE...", help="An empty value clears the field.")
    ],
    shop: File = DEFAULT,
) -> None:
    actions = {"part": Shop(shop).edit_part, "stock": Shop(shop).edit_stock}
    void = _chosen(actions, kind)(name, **dict(map(_change, changes)))
    _report(f"changed the {kind} {name}", void)


def remove(
    kind: Annotated[str, Argument(metavar="order|part|stock")], name: Name, shop: File = DEFAULT
) -> None:
    file = Shop(shop)
    void = _chosen({"order": file.remove_order, "part": file.remove_part, "stock": file.remove_stock}, kind)(
        name
    )
    _report(f"removed the {kind} {name}", void)


def _chosen(actions: dict[str, Any], kind: str) -> Any:
    if kind not in actions:
        raise InputError(f"say what it is first: {' or '.join(actions)}, not {kind!r:.40}")
    return actions[kind]


def _change(text: str) -> tuple[str, Any]:
    field, equals, value = (word.strip() for word in text.partition("="))
    with naming(text):
        if not equals:
            raise InputError("write it as FIELD=VALUE")
        return field.lower(), PARSERS.get(field.lower(), str)(value) if value else None


def _sheets(numbers: list[int]) -> str:
    return f"sheet{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"


def _report(done: str, void: list[int]) -> None:
    report(done)
    if void:
        report(f"that ends the planned {_sheets(void)}; plan again")

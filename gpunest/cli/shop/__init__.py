"""gpunest shop, with a command of its own for each step."""

from typer import Typer

from gpunest.cli.repeats import OneValueEach
from gpunest.cli.shop import adding, changing, planning, status

COMMANDS = {
    adding.stock: "Add a stock list to the rack.",
    adding.order: "Add an order, with its drawings.",
    planning.plan: "Nest all that is not on a locked or cut sheet.",
    planning.export: "Write sheets and their paperwork.",
    changing.lock: "Freeze sheets, so that no plan changes them.",
    changing.unlock: "Let the next plan replace sheets again.",
    changing.cut: "Book sheets as cut.",
    changing.undo: "Take a booking back.",
    changing.edit: "Correct a part or a stock.",
    changing.remove: "Remove an order, a part or a stock.",
    status.status: "List the orders, the parts, the sheets and the rack.",
    status.rack: "Write the rack as a stock list.",
}

shop = Typer(no_args_is_help=True, rich_markup_mode=None)
for command, summary in COMMANDS.items():
    shop.command(cls=OneValueEach, help=summary)(command)  # type: ignore[type-var]

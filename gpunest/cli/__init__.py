"""The command line."""

import sys
import warnings

import typer

from gpunest.cli.cover import cover
from gpunest.cli.demo import demo
from gpunest.cli.doctor import doctor
from gpunest.cli.inspect import inspect
from gpunest.cli.nest import nest
from gpunest.cli.sweep import generate, sweep
from gpunest.cli.terminal import EXIT_BAD_INPUT, say
from gpunest.cli.verify import verify
from gpunest.errors import BackendError, InputError, InputWarning
from gpunest.version import __version__

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (demo, nest, inspect, verify, cover, sweep, generate, doctor):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gpunest {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, is_eager=True),
) -> None:
    """Nest irregular parts, and verify every layout in exact geometry."""


def main(arguments: list[str] | None = None) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_: say(f"warning: {message}")
        try:
            app(arguments, prog_name="gpunest")
        except (InputError, BackendError) as error:
            say(f"error: {error}")
            sys.exit(EXIT_BAD_INPUT)

"""Messages, exit statuses and the progress line."""

import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

EXIT_FAULT = 1
EXIT_BAD_INPUT = 2
EXIT_UNPLACED = 3
LOG_SECONDS = 2.0  # Between progress lines when they go to a file.


def _emit(lines: Iterable[str], stream: TextIO) -> None:
    """Names from users' files must neither drive the terminal nor break its encoding."""
    encoding = stream.encoding or "utf-8"
    text = "\n".join(line if line.isprintable() else "".join(map(_harmless, line)) for line in lines)
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _harmless(char: str) -> str:
    return char if char.isprintable() or unicodedata.category(char) == "Zs" else repr(char)[1:-1]


def say(message: str) -> None:
    _emit([message], sys.stderr)


def report(message: str) -> None:
    _emit([message], sys.stdout)


def report_lines(lines: Iterable[str]) -> None:
    _emit(lines, sys.stdout)


@contextmanager
def progress_line(seconds: float | None) -> Iterator[Callable[[str], None]]:
    """Gives a function that shows the state of a run on standard error."""
    started = time.monotonic()
    if not sys.stderr.isatty():
        logged = started - LOG_SECONDS + 0.5

        def log(state: str) -> None:
            nonlocal logged
            if time.monotonic() - logged >= LOG_SECONDS:
                logged = time.monotonic()
                say(f"{logged - started:6.1f} s  {state}")

        yield log
        return

    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    states = ["preparing"]
    limit = f" of {seconds:.0f}" if seconds else ""

    def line() -> Text:
        return Text(f"{time.monotonic() - started:5.1f}{limit} s  {states[0]}  (Ctrl-C stops and saves)")

    with Live(get_renderable=line, console=Console(stderr=True), transient=True, refresh_per_second=5):
        yield lambda state: states.__setitem__(0, state)

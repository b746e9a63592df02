"""gpunest sweep and gpunest generate"""

import signal
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from gpunest.cli.terminal import EXIT_FAULT, progress_line, report, say
from gpunest.interrupts import Signalled, exiting_on
from gpunest.model.checks import plural
from gpunest.study import generators
from gpunest.study.sweep import WAIT_SECONDS
from gpunest.study.sweep import sweep as run_sweep

EXIT_SIGNALLED = 128  # Plus the signal's number, as in a shell.


def sweep(
    study: Annotated[Path, Argument(help="A study in TOML.")],
    output: Annotated[Path, Option("--output", "-o", help="The folder for runs, layouts and the report.")],
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    processes: Annotated[int | None, Option(help="Local runs at a time. [default: by the cores]")] = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Run again what failed before.")] = False,
    wait: Annotated[float, Option(help="Seconds to wait for a usable worker on a cluster.")] = WAIT_SECONDS,
) -> None:
    try:
        with exiting_on(signal.SIGINT, signal.SIGTERM), progress_line(None) as show:

            def finished(record: dict[str, Any], count: int, total: int) -> None:
                if record["status"] != "done":
                    say("{status}: {instance}, {method}, seed {seed}: {error}".format(**record))
                show(f"{count} of {plural(total, 'run')}")

            records = run_sweep(
                study,
                output,
                scheduler=scheduler,
                processes=processes,
                retry_failed=retry_failed,
                callback=finished,
                wait=wait,
            )
    except Signalled as stopped:
        say("stopped; the finished runs are kept, and the same command goes on from here")
        raise Exit(EXIT_SIGNALLED + stopped.number) from None
    from gpunest.study.report import tally  # It loads slowly.

    report(f"{tally(records)}; wrote {output / 'results.csv'} and {output / 'report.html'}")
    if not any(record["status"] == "done" for record in records):
        raise Exit(EXIT_FAULT)


def generate(
    family: Annotated[str, Argument(help=", ".join(generators.FAMILIES))],
    output: Annotated[Path, Option("--output", "-o", help="A .json file.")],
    seed: int = 0,
    kinds: Annotated[int, Option(help="Distinct shapes.")] = 10,
    copies: Annotated[int, Option(help="Of each shape.")] = 4,
) -> None:
    generators.generate(family, seed, kinds, copies).save(output)
    report(f"wrote {output}")

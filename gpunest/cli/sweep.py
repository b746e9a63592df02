"""gpunest sweep and gpunest generate"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from gpunest.cli.terminal import progress_line, report, say
from gpunest.study import generators
from gpunest.study.sweep import sweep as run_sweep

EXIT_INTERRUPTED = 130


def sweep(
    study: Annotated[Path, Argument(help="A study in TOML.")],
    output: Annotated[Path, Option("--output", "-o", help="The folder for runs, layouts and the report.")],
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    processes: Annotated[int | None, Option(help="Local runs at a time. [default: by the cores]")] = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Run again what failed before.")] = False,
) -> None:
    try:
        with progress_line(None) as show:

            def finished(record: dict[str, Any], count: int, total: int) -> None:
                if record["status"] == "failed":
                    say(
                        f"failed: {record['instance']}, {record['method']}, seed {record['seed']}: {record['error']}"
                    )
                show(f"{count} of {total} runs")

            records = run_sweep(
                study,
                output,
                scheduler=scheduler,
                processes=processes,
                retry_failed=retry_failed,
                callback=finished,
            )
    except KeyboardInterrupt:
        say("stopped; the finished runs are kept, and the same command goes on from here")
        raise Exit(EXIT_INTERRUPTED) from None
    failed = sum(record["status"] == "failed" for record in records)
    report(
        f"{len(records) - failed} runs done, {failed} failed; "
        f"wrote {output / 'results.csv'} and {output / 'report.html'}"
    )


def generate(
    family: Annotated[str, Argument(help=", ".join(generators.FAMILIES))],
    output: Annotated[Path, Option("--output", "-o", help="A .json file.")],
    seed: int = 0,
    kinds: Annotated[int, Option(help="Distinct shapes.")] = 10,
    copies: Annotated[int, Option(help="Of each shape.")] = 4,
) -> None:
    generators.generate(family, seed, kinds, copies).save(output)
    report(f"wrote {output}")

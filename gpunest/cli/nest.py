"""gpunest nest"""

from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Annotated

from typer import Argument, Option

from gpunest import io
from gpunest.model import checks
from gpunest.cli.running import check_outputs, run_search
from gpunest.cli.terminal import say
from gpunest.cli.values import parse_rotations
from gpunest.errors import naming
from gpunest.model import Strip
from gpunest.search import METHODS
from gpunest.search.convert import make_job
from gpunest.search.options import DEFAULT_SECONDS


def nest(
    job: Annotated[Path, Argument(help="A job in jagua-rs or sparrow JSON.")],
    output: Annotated[
        list[Path] | None, Option("--output", "-o", help="A .json, .svg or .png file. May repeat.")
    ] = None,
    time: Annotated[float | None, Option(help=f"Seconds for everything. [default: {DEFAULT_SECONDS:g}]")] = None,
    iterations: Annotated[int | None, Option(help="A budget of work, for a repeatable result.")] = None,
    seed: Annotated[int | None, Option(help="Random if left out; it is printed and saved.")] = None,
    method: Annotated[str, Option(help=", ".join(METHODS))] = "auto",
    backend: Annotated[str, Option(help="auto, cuda, native or numpy")] = "auto",
    workers: Annotated[int | None, Option(help="CPU threads. [default: all cores]")] = None,
    population: Annotated[int | None, Option(help="Layouts searched side by side.")] = None,
    cells: Annotated[int | None, Option(help="The contact decoder's cells across the stock.")] = None,
    decoder: Annotated[str | None, Option(help="The contact decoder's form: direct or fft.")] = None,
    strip: Annotated[float | None, Option(help="A strip of this height, instead of the job's stock.")] = None,
    spacing: Annotated[float | None, Option(help="The least distance between parts.")] = None,
    margin: Annotated[float | None, Option(help="The least distance to the stock's edge.")] = None,
    rotations: Annotated[str | None, Option(help="0,180 or step:5 or any, for parts that state none.")] = None,
    mirror: Annotated[bool, Option("--mirror", help="Allow mirroring of parts that do not say.")] = False,
    start: Annotated[Path | None, Option(help="A solution to continue from.")] = None,
) -> None:
    """Nest a job, and write the verified layout."""
    started, outputs = monotonic(), output or []
    check_outputs(outputs, [job])
    stock = None if strip is None else Strip(strip)
    problem = io.read(job, stock=stock, rotations=parse_rotations(rotations), mirror=mirror)
    distances = {"spacing": spacing, "margin": margin}
    problem = replace(problem, **{name: value for name, value in distances.items() if value is not None})  # type: ignore[arg-type]
    with naming(job):
        make_job(problem)
    first = None if start is None else io.read_solution(start)
    if time is not None:
        time = max(1e-3, checks.positive(time, "the time") - round(monotonic() - started, 1))
    if not outputs:
        say("no -o was given, so the layout will not be saved")
    options = {"time": time, "iterations": iterations, "seed": seed, "method": method, "start": first}
    options |= {"workers": workers, "population": population, "cells": cells, "decoder": decoder}
    run_search(problem, outputs, backend, **options)

"""gpunest nest"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from gpunest.cli import values
from gpunest.cli.running import check_outputs, run_search, start_of_command, time_left
from gpunest.cli.terminal import EXIT_UNPLACED, report, say
from gpunest.errors import InputError, naming
from gpunest.io.files import write_atomically
from gpunest.io.readers import combined, read_file
from gpunest.io.readers.settings import Settings, make_problem, parse_rotations
from gpunest.io.readers.solutions import read_any_solution
from gpunest.io.writers.json.solution import render_stock
from gpunest.model import Strip
from gpunest.search.methods import METHODS


def nest(
    inputs: Annotated[
        list[str], Argument(help="Jobs, drawings or part lists. part.dxf:12 gives a quantity.")
    ],
    output: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            help=".json, .svg, .dxf, .png, .pdf or .csv; {sheet} in the name gives a file for each sheet. May repeat.",
        ),
    ] = None,
    strip: Annotated[float | None, Option(help="Stock: a strip of this height.")] = None,
    sheet: Annotated[list[str] | None, Option(help="Stock: WxH[:COUNT] or FILE[:COUNT]. May repeat.")] = None,
    objective: Annotated[str | None, Option(help="length, sheets or fill. [default: by the stock]")] = None,
    spacing: Annotated[float | None, Option(help="The least distance between parts.")] = None,
    margin: Annotated[float | None, Option(help="The least distance to the stock's edge.")] = None,
    rotations: Annotated[
        str | None, Option(help="0,180 or step:5 or grain or any, for parts that state none.")
    ] = None,
    mirror: Annotated[bool, Option("--mirror", help="Allow mirroring of parts that do not say.")] = False,
    parts_in_holes: Annotated[
        bool | None, Option(help="Let parts lie in other parts' holes. [default: yes]", show_default=False)
    ] = None,
    offcut: Annotated[Path | None, Option(help="Save the rest of the last sheet as stock, in JSON.")] = None,
    time: values.Time = None,
    iterations: values.Iterations = None,
    seed: values.Seed = None,
    start: Annotated[Path | None, Option(help="A solution to continue from.")] = None,
    method: Annotated[str, Option(help=", ".join(METHODS))] = "auto",
    settings: Annotated[
        list[str] | None, Option("--set", help="A parameter of the method, as name=value. May repeat.")
    ] = None,
    backend: values.BackendName = "auto",
    workers: values.Workers = None,
    population: Annotated[int | None, Option(help="Layouts searched side by side.")] = None,
    cells: Annotated[int | None, Option(help="The contact decoder's cells across the stock.")] = None,
    decoder: Annotated[str | None, Option(help="The contact decoder's form: direct or fft.")] = None,
    units: values.Units = None,
    cut: values.Cut = None,
    weld: values.Weld = Settings.weld,
    tolerance: values.Tolerance = Settings.tolerance,
    size: values.Size = None,
    dpi: values.Dpi = None,
) -> None:
    started, outputs = start_of_command(), output or []
    if strip is not None and sheet:
        raise InputError("give --strip or --sheet, not both")
    reading = Settings(parse_rotations(rotations), mirror, units, cut or (), weld, tolerance, size, dpi)
    sources = [(Path(name), 1 if count is None else count) for name, count in map(values.split_count, inputs)]
    contents = combined([read_file(path, reading, count) for path, count in sources])
    for note in contents.notes:
        say(note)
    sheets, stock_files = values.parse_sheets(sheet or [], reading, contents.details.get("units"))
    stock = sheets if strip is None else Strip(strip)
    files = ", ".join(str(path) for path, _ in sources[:3]) + ", ..." * (len(sources) > 3)
    with naming(files):
        rules = {
            "spacing": spacing,
            "margin": margin,
            "objective": objective,
            "parts_in_holes": parts_in_holes,
        }
        problem = make_problem(contents, stock, **rules)
    if offcut and (problem.strip or offcut.suffix.lower() != ".json" or offcut in outputs):
        raise InputError(f"{offcut}: --offcut needs sheets as stock, and a .json file of its own")
    check_outputs(
        [*outputs, *filter(None, [offcut])], [*(path for path, _ in sources), *contents.files, *stock_files]
    )
    first = None if start is None else read_any_solution(start)[0]
    if not outputs:
        say("no -o was given, so the layout will not be saved")
    options: dict[str, Any] = {
        "time": time_left(
            time, iterations, started, len(outputs) * sum(part.quantity for part in problem.parts)
        ),
        "iterations": iterations,
        "seed": seed,
        "method": method,
        "start": first,
    }
    options["settings"] = values.parse_settings(settings or [])
    options |= {"workers": workers, "population": population, "cells": cells, "decoder": decoder}
    result = run_search(problem, outputs, backend, source=files, **options)
    if offcut:
        write_atomically(offcut, render_stock(result.offcut, problem.units))
        report(f"wrote {offcut}" + " (empty: nothing is left of the last sheet)" * (result.offcut is None))
    if result.unplaced and problem.objective != "fill":
        raise Exit(EXIT_UNPLACED)

"""gpunest nest"""

from pathlib import Path
from typing import Annotated, Any

from typer import Context, Exit, Option

from gpunest.cli import values
from gpunest.cli.inputs import read_inputs
from gpunest.cli.outputs import Outputs, check_outputs
from gpunest.cli.running import explain_stages, run_search, start_of_command, time_left
from gpunest.cli.terminal import EXIT_UNPLACED, report, say
from gpunest.errors import InputError
from gpunest.io.files import write_atomically
from gpunest.io.readers.settings import Settings
from gpunest.io.readers.solutions import read_any_solution
from gpunest.io.writers.json.solution import render_stock
from gpunest.io.writers.styling import Styling
from gpunest.search.methods import METHODS, PEER_NAMES


def nest(
    context: Context,
    inputs: values.Inputs,
    output: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            help=".json, .svg, .dxf, .png, .pdf or .csv; {sheet} in the name gives a file for each sheet, "
            "and {layout} one for each different sheet. May repeat.",
        ),
    ] = None,
    strip: values.StripHeight = None,
    sheet: values.Sheets = None,
    objective: values.Objective = None,
    spacing: values.Spacing = None,
    margin: values.Margin = None,
    rotations: values.Rotations = None,
    mirror: values.Mirror = False,
    one_grain: values.OneGrain = False,
    parts_in_holes: values.PartsInHoles = None,
    common_lines: values.CommonLines = None,
    kerf: values.Kerf = None,
    offcut: Annotated[Path | None, Option(help="Save the rest of the last sheet as stock, in JSON.")] = None,
    dxf: Annotated[str, Option(help="The DXF version: r2010, or r12 for old controllers.")] = Styling.dxf,
    labels: Annotated[bool, Option("--labels", help="Write each part's name inside it.")] = False,
    hole_layer: Annotated[str | None, Option(help="A layer for all holes in cutting files.")] = None,
    hole_colour: Annotated[
        str | None,
        Option("--hole-colour", "--hole-color", help="A colour for them: red, #00ff00 or a DXF number."),
    ] = None,
    time: values.Time = None,
    iterations: values.Iterations = None,
    seed: values.Seed = None,
    start: Annotated[Path | None, Option(help="A solution to continue from. Its pinned parts stay.")] = None,
    method: Annotated[str, Option(help=", ".join(METHODS + PEER_NAMES))] = "auto",
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            help="A parameter of the method, as name=value; skip=STAGE leaves a stage out. May repeat.",
        ),
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Print each stage with its time and its gain, or why it declined.")
    ] = False,
    backend: values.BackendName = "auto",
    workers: values.Workers = None,
    scheduler: Annotated[
        str | None, Option(help="The address of a Dask scheduler, whose workers search.")
    ] = None,
    population: Annotated[int | None, Option(help="Layouts searched side by side.")] = None,
    cells: Annotated[int | None, Option(help="The contact decoder's cells across the stock.")] = None,
    decoder: Annotated[str | None, Option(help="The contact decoder's form: direct or fft.")] = None,
    units: values.Units = None,
    cut: values.Cut = None,
    skip: values.Skip = None,
    islands: values.Islands = Settings.islands,
    bends: values.Bends = Settings.bends,
    seams: values.Seams = Settings.seams,
    enclosed: values.Enclosed = Settings.enclosed,
    groups: values.Groups = False,
    skip_faulty: values.SkipFaulty = False,
    weld: values.Weld = Settings.weld,
    tolerance: values.Tolerance = Settings.tolerance,
    size: values.Size = None,
    dpi: values.Dpi = None,
    spans: values.Spans = None,
) -> None:
    started = start_of_command()
    outputs = Outputs(output or [], Styling(dxf, labels, hole_layer, hole_colour))
    given = read_inputs(context)
    problem = given.problem()
    if offcut and (problem.strip or offcut.suffix.lower() != ".json" or offcut in outputs.paths):
        raise InputError(f"{offcut}: --offcut needs sheets as stock, and a .json file of its own")
    check_outputs([*outputs.paths, *filter(None, [offcut])], given.files)
    first = None if start is None else read_any_solution(start)[0]
    outputs.keep_possible(problem)
    if not output:
        say("no -o was given, so the layout will not be saved")
    options: dict[str, Any] = {
        "time": time_left(time, iterations, started, outputs.seconds_to_write(problem)),
        "iterations": iterations,
        "seed": seed,
        "method": method,
        "start": first,
        "scheduler": scheduler,
    }
    options["settings"] = values.parse_settings(settings or [])
    options |= {"workers": workers, "population": population, "cells": cells, "decoder": decoder}
    result = run_search(problem, outputs, backend, given.label, **options)
    if explain:
        explain_stages(result)
    if offcut:
        with outputs.attempt():
            write_atomically(offcut, render_stock(result.offcut, problem.units))
            report(
                f"wrote {offcut}" + " (empty: nothing is left of the last sheet)" * (result.offcut is None)
            )
    outputs.exit_if_failed()
    if result.unplaced and problem.objective != "fill":
        raise Exit(EXIT_UNPLACED)

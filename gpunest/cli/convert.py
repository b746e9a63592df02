"""gpunest convert"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from gpunest.cli import values
from gpunest.cli.inputs import read_inputs
from gpunest.cli.outputs import check_outputs
from gpunest.cli.terminal import report
from gpunest.io import write_job
from gpunest.io.readers.settings import Settings
from gpunest.io.writers.names import for_material, material_word
from gpunest.io.writers.several import Destinations
from gpunest.io.writers.styling import PLAIN
from gpunest.model import Strip
from gpunest.model.checks import plural


def convert(
    context: Context,
    inputs: values.Inputs,
    output: Annotated[
        Path, Option("--output", "-o", help="A .json file. {material} in its name gives one for each.")
    ],
    jagua: Annotated[
        bool, Option("--jagua", help="Write what sparrow reads, and say what that loses.")
    ] = False,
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
    columns: values.Columns = None,
    dates: values.Dates = Settings.dates,
    worksheet: values.Worksheet = None,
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
    given = read_inputs(context)
    # Our own jobs may leave the stock to `nest`. A Problem needs one, so it gets a strip that is not written.
    with_stock = bool(given.stock or given.contents.stock or jagua or objective)
    problems = (given if with_stock else replace(given, stock=Strip(1))).order().problems
    Destinations([output], PLAIN, len(problems)).check(output)
    words: list[str] = []
    for problem in problems:
        words.append(material_word(problem, words))
    paths = [for_material(output, word) for word in words]
    check_outputs(paths, given.files)
    for path, problem in zip(paths, problems):
        write_job(problem, path, jagua, with_stock)
        copies = sum(part.quantity for part in problem.parts)
        report(f"wrote {path}: {plural(copies, 'part')}" + ", and no stock" * (not with_stock))

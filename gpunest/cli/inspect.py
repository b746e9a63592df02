"""gpunest inspect"""

import json
import warnings
from pathlib import Path
from typing import Annotated, Any

import shapely
from typer import Argument, Option

from gpunest.cli import values
from gpunest.cli.running import check_outputs
from gpunest.cli.terminal import report, say
from gpunest.errors import InputError, InputWarning
from gpunest.io.readers import read_file
from gpunest.io.readers.settings import Settings
from gpunest.io.writers import write_scene
from gpunest.io.writers.layout_scene import parts_scene
from gpunest.model import Part


def inspect(
    source: Annotated[str, Argument(metavar="INPUT", help="A job, a drawing or a part list.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Draw the parts: .png, .svg or .pdf.")
    ] = None,
    units: values.Units = None,
    cut: values.Cut = None,
    weld: values.Weld = Settings.weld,
    tolerance: values.Tolerance = Settings.tolerance,
    size: values.Size = None,
    dpi: values.Dpi = None,
) -> None:
    name, count = values.split_count(source)
    settings = Settings(None, False, units, cut or (), weld, tolerance, size, dpi)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            contents = read_file(Path(name), settings, 1 if count is None else count)
        except InputError:
            for warning in caught:  # One of them may be the cause, as a wrong encoding is.
                say(f"warning: {warning.message}")
            raise
    messages = [str(warning.message) for warning in caught if warning.category is InputWarning]
    rows = [_row(index, part) for index, part in enumerate(contents.parts)]
    unit = contents.details.get("units")
    if output:
        check_outputs([output], [Path(name), *contents.files])
        write_scene(parts_scene(Path(name).name, contents.parts, unit), output)
    if as_json:
        print(json.dumps({"units": unit, "parts": rows, "warnings": messages}))
        return
    for message in messages:
        say(f"warning: {message}")
    for note in contents.notes:
        report(note)
    report(
        f"{'quantity':>8} {'width':>10} {'height':>10} {'area':>12} {'holes':>5}  name  (in {unit or 'unstated units'})"
    )
    for row in rows:
        report("{quantity:8} {width:10.6g} {height:10.6g} {area:12.7g} {holes:5}  {name}".format(**row))


def _row(index: int, part: Part) -> dict[str, Any]:
    x0, y0, x1, y1 = part.shape.bounds
    return {
        "name": part.name or f"part {index if part.id is None else part.id}",
        "quantity": part.quantity,
        "area": part.shape.area,
        "holes": int(shapely.get_num_interior_rings(shapely.get_parts(part.shape)).sum()),
        "width": x1 - x0,
        "height": y1 - y0,
    }

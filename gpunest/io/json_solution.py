"""Solutions as JSON: the whole job, and where its parts went."""

import json
from collections import Counter
from dataclasses import asdict, fields, replace
from typing import Any, TypeVar

from gpunest.errors import InputError, naming
from gpunest.io.json_file import FORMAT
from gpunest.io.json_job import format_bin, format_job, parse_job
from gpunest.io.json_shapes import entry
from gpunest.io.settings import Settings, make_problem
from gpunest.model import Part, Placement, Result, Run, Sheet, checks
from gpunest.model.rigid import moved

Known = TypeVar("Known")


def render(result: Result) -> bytes:
    containers = [sheet.id for sheet in result.sheets] if result.sheets or not result.problem.strip else [0]
    layouts: list[dict[str, Any]] = [
        {"container_id": container, "density": density, "placed_items": []}
        for container, density in zip(containers, result.utilisation)
    ]
    for placement in result.placements:
        layouts[placement.sheet]["placed_items"].append(_placed_item(placement))
    strip = result.problem.strip
    solution = {
        **({"strip_width": result.length} if strip else {"cost": result.cost}),
        "density": result.density,
        "utility_factor": result.utility_factor,
        # sparrow reads this as an unsigned integer; "run" has the fraction.
        "run_time_sec": round(result.run.seconds),
        **({"layout": layouts[0]} if strip else {"layouts": layouts}),
        "unplaced": [
            {"item_id": number, "quantity": count}
            for number, count in Counter(part.id for part in result.unplaced).items()
        ],
        "run": asdict(result.run),
    }
    return json.dumps({"format": FORMAT, **format_job(result.problem), "solution": solution}).encode() + b"\n"


def render_stock(sheet: Sheet | None, units: str | None) -> bytes:
    """A file of stock alone: an offcut with its corner at the origin, or no bins if nothing is left."""
    bins = []
    if sheet is not None:
        back = [-value for value in sheet.shape.bounds[:2]]
        zones = [replace(zone, shape=moved(zone.shape, 0, shift=back)) for zone in sheet.zones]
        bins = [format_bin(replace(sheet, shape=moved(sheet.shape, 0, shift=back), zones=zones))]
    return (
        json.dumps({"format": FORMAT, **({"units": units} if units else {}), "bins": bins}).encode() + b"\n"
    )


def _placed_item(placement: Placement) -> dict[str, Any]:
    move = {"rotation": placement.rotation, "translation": placement.translation, "mirror": placement.mirror}
    return {"item_id": placement.part.id, "transformation": move}


def parse_result(document: dict[str, Any], name: str) -> Result:
    contents = parse_job(document, Settings())
    problem = make_problem(replace(contents, details={"name": name} | contents.details))
    solution = entry(document, "solution", dict)
    parts = {part.id: part for part in problem.parts}
    layouts = [entry(solution, "layout", dict)] if problem.strip else entry(solution, "layouts", list)
    placements, sheets = [], []
    for sheet, layout in enumerate(layouts):
        if not problem.strip:
            sheets.append(
                known({sheet.id: sheet for sheet in problem.sheets}, layout, "container_id", "sheet type")
            )
        for index, placed in enumerate(entry(layout, "placed_items", list)):
            with naming(f"placed item {index + 1}" + ("" if problem.strip else f" on sheet {sheet + 1}")):
                placements.append(_placement(placed, parts, sheet))
    unplaced: list[Part] = []
    for item in entry(solution, "unplaced", list, []):
        part = known(parts, item, "item_id", "part")
        unplaced += [part] * checks.whole(entry(item, "quantity"), "an unplaced quantity", most=part.quantity)
    if problem.strip:
        length = checks.positive(entry(solution, "strip_width"), '"strip_width"')
    else:
        ends = [
            p.polygon.bounds[2] - sheets[-1].shape.bounds[0] for p in placements if p.sheet == len(sheets) - 1
        ]
        length = max(ends) + problem.margin if ends else 0.0
    return Result(problem, tuple(placements), length, tuple(sheets), tuple(unplaced), parse_run(solution))


def parse_run(solution: dict[str, Any]) -> Run:
    names = {field.name for field in fields(Run)}
    run = {key: value for key, value in entry(solution, "run", dict, {}).items() if key in names}
    run["seconds"] = checks.number(run.get("seconds", solution.get("run_time_sec") or 0), "the run time", 0)
    return Run(**run)


def known(options: dict[int | None, Known], parent: Any, key: str, noun: str) -> Known:
    number = checks.whole(entry(parent, key), f'"{key}"')
    if number not in options:
        raise InputError(f"the job has no {noun} {number}")
    return options[number]


def _placement(placed: Any, parts: dict[int | None, Part], sheet: int) -> Placement:
    part = known(parts, placed, "item_id", "part")
    move = entry(placed, "transformation", dict)
    shift = [checks.number(value, '"translation"') for value in entry(move, "translation", list)]
    if len(shift) != 2:
        raise InputError('"translation" must be two numbers [x, y]')
    rotation = checks.number(entry(move, "rotation"), '"rotation"')
    return Placement(part, rotation, (shift[0], shift[1]), entry(move, "mirror", bool, False), sheet)

"""Solutions as JSON: the whole job, and where its parts went."""

import json
from dataclasses import asdict, fields
from typing import Any

from gpunest import checks
from gpunest.errors import InputError, naming
from gpunest.io.json_job import FORMAT, format_job
from gpunest.io.json_shapes import entry
from gpunest.model import Part, Placement, Problem, Result, Run


def render(result: Result) -> bytes:
    placed = [_placed_item(placement) for placement in result.placements]
    solution = {
        "strip_width": result.length,
        "density": result.density,
        # sparrow reads this as an unsigned integer; "run" has the fraction.
        "run_time_sec": round(result.run.seconds),
        "layout": {"container_id": 0, "density": result.density, "placed_items": placed},
        "unplaced": [],
        "run": asdict(result.run),
    }
    return json.dumps({"format": FORMAT, **format_job(result.problem), "solution": solution}).encode() + b"\n"


def _placed_item(placement: Placement) -> dict[str, Any]:
    move = {"rotation": placement.rotation, "translation": placement.translation, "mirror": placement.mirror}
    return {"item_id": placement.part.id, "transformation": move}


def parse_solution(document: dict[str, Any], problem: Problem) -> Result:
    solution = entry(document, "solution", dict)
    parts = {part.id: part for part in problem.parts}
    placements = []
    for index, placed in enumerate(entry(entry(solution, "layout", dict), "placed_items", list)):
        with naming(f"placed item {index + 1}"):
            placements.append(_placement(placed, parts))
    length = checks.positive(entry(solution, "strip_width"), '"strip_width"')
    known = {field.name for field in fields(Run)}
    run = {key: value for key, value in entry(solution, "run", dict, {}).items() if key in known}
    run["seconds"] = checks.number(run.get("seconds", solution.get("run_time_sec") or 0), "the run time", 0)
    return Result(problem, tuple(placements), length, Run(**run))


def stated_density(document: dict[str, Any]) -> float | None:
    density = entry(document["solution"], "density", default=None)
    return None if density is None else checks.number(density, '"density"')


def _placement(placed: Any, parts: dict[int | None, Part]) -> Placement:
    number = checks.whole(entry(placed, "item_id"), '"item_id"')
    if number not in parts:
        raise InputError(f"the job has no part {number}")
    move = entry(placed, "transformation", dict)
    shift = [checks.number(value, '"translation"') for value in entry(move, "translation", list)]
    if len(shift) != 2:
        raise InputError('"translation" must be two numbers [x, y]')
    rotation = checks.number(entry(move, "rotation"), '"rotation"')
    return Placement(parts[number], rotation, (shift[0], shift[1]), entry(move, "mirror", bool, False))

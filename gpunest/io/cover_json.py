"""Cover jobs and their results in JSON."""

import json
from dataclasses import asdict
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io.json_file import FORMAT
from gpunest.io.json_job import item_label
from gpunest.io.json_shapes import entry, format_shape, parse_shape
from gpunest.io.json_solution import known, parse_run
from gpunest.model import checks
from gpunest.model.cover import CoverProblem, CoverResult, Panel, Piece, Region

_RULES = {"allowed_orientations": "rotations", "allow_mirror": "mirror"} | {
    key: key for key in ("lap", "kerf", "min_piece", "origin")
}


def parse_job(document: dict[str, Any], name: str) -> dict[str, Any]:
    """The arguments of a CoverProblem."""
    regions = []
    for index, item in enumerate(entry(document, "regions", list)):
        with naming(item_label("region", item, index)):
            shape = parse_shape(entry(item, "shape", dict))
        regions.append(Region(shape, name=entry(item, "name", str, None), id=entry(item, "id", default=None)))
    panels = []
    for index, item in enumerate(entry(document, "panels", list, [])):
        with naming(item_label("panel", item, index)):
            size = entry(item, "width"), entry(item, "height")
        panels.append(
            Panel(*size, cost=entry(item, "cost", default=None), id=entry(item, "id", default=None))
        )
    rules = {
        ours: value
        for key, ours in _RULES.items()
        if (value := entry(document, key, default=None)) not in (None, "auto")
    }
    extra = {
        key: value
        for key, value in document.items()
        if key not in (*_RULES, "regions", "panels", "name", "units", "format", "solution")
    }
    details = {
        "name": entry(document, "name", str, name),
        "units": entry(document, "units", str, None),
        "extra": extra,
    }
    return {"regions": regions, "panels": panels, **rules, **details}


def parse_result(document: dict[str, Any], name: str) -> CoverResult:
    problem = CoverProblem(**parse_job(document, name))
    solution = entry(document, "solution", dict)
    pieces = []
    regions = {region.id: region for region in problem.regions}
    for index, item in enumerate(entry(solution, "pieces", list)):
        with naming(f"piece {index + 1}"):
            installed, cut = (parse_shape(entry(item, key, dict)) for key in ("installed", "cut"))
            panel_index = checks.whole(entry(item, "panel_index"), '"panel_index"')
            pieces.append(
                Piece(
                    known(regions, item, "region_id", "region"),
                    panel_index,
                    entry(item, "whole", bool),
                    installed,
                    cut,
                )
            )
    panel = known({panel.id: panel for panel in problem.panels}, solution, "panel_id", "panel")
    cut_length, shared = (
        checks.number(entry(solution, key, default=0), f'"{key}"')
        for key in ("cut_length", "shared_edge_length")
    )
    if not all(
        isinstance(origin, list) and len(origin) == 2 for origin in entry(solution, "origins", list, [])
    ):
        raise InputError('"origins" must be a list of [x, y] points')
    return CoverResult(
        problem,
        panel,
        tuple(pieces),
        cut_length,
        shared,
        tuple(map(tuple, solution.get("origins") or [])),
        parse_run(solution),
    )


def render(result: CoverResult) -> bytes:
    problem = result.problem

    def stated(**values: Any) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value is not None}

    rules = {key: getattr(problem, ours) for key, ours in _RULES.items()}
    job = stated(
        name=problem.name,
        units=problem.units,
        **rules | {"lap": problem.laps[0] if len(set(problem.laps)) == 1 else problem.laps},
    )
    job["regions"] = [
        stated(id=region.id, name=region.name, shape=format_shape(region.shape)) for region in problem.regions
    ]
    job["panels"] = [stated(**asdict(panel)) for panel in problem.panels]
    solution = {
        key: getattr(result, key)
        for key in ("panels_used", "cost", "efficiency", "cut_length", "shared_edge_length", "origins")
    }
    solution |= {"panel_id": result.panel.id, "run": asdict(result.run)}
    solution["pieces"] = [
        {"region_id": piece.region.id, "panel_index": piece.panel_index, "whole": piece.whole}
        | {"installed": format_shape(piece.installed), "cut": format_shape(piece.cut)}
        for piece in result.pieces
    ]
    return json.dumps({"format": FORMAT, **problem.extra, **job, "solution": solution}).encode() + b"\n"

"""Cover jobs and their results in JSON."""

from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io.conventions import COVER_RULES
from gpunest.io.readers.json.job import file_details, item_label
from gpunest.io.readers.json.keys import COVER_KEYS
from gpunest.io.readers.json.shapes import entry, parse_shape
from gpunest.io.readers.json.solution import known, parse_run
from gpunest.model import checks
from gpunest.model.cover import CoverProblem, CoverResult, Panel, Piece, Region


def parse_cover_job(path: Path, document: dict[str, Any]) -> dict[str, Any]:
    """The arguments of a CoverProblem."""
    regions = []
    for index, item in enumerate(entry(document, "regions", list)):
        with naming(item_label("region", item, index)):
            shape = parse_shape(entry(item, "shape", dict))
        regions.append(
            Region(shape, name=entry(item, "name", default=None), id=entry(item, "id", default=None))
        )
    panels = []
    for index, item in enumerate(entry(document, "panels", list, [])):
        with naming(item_label("panel", item, index)):
            size = entry(item, "width"), entry(item, "height")
        panels.append(
            Panel(*size, cost=entry(item, "cost", default=None), id=entry(item, "id", default=None))
        )
    rules = {
        ours: value
        for key, ours in COVER_RULES.items()
        if (value := entry(document, key, default=None)) not in (None, "auto")
    }
    details = file_details(path, document, COVER_KEYS)
    details["name"] = details["name"] or path.stem
    return {"regions": regions, "panels": panels, **rules, **details}


def parse_cover(path: Path, document: dict[str, Any]) -> CoverResult:
    problem = CoverProblem(**parse_cover_job(path, document))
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

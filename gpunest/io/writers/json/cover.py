"""Covers: the job, and its pieces."""

from dataclasses import asdict
from typing import Any

from gpunest.io.conventions import COVER_RULES
from gpunest.io.writers.json import encode
from gpunest.io.writers.json.shapes import format_shape
from gpunest.model.cover import CoverResult


def render(result: CoverResult) -> bytes:
    problem = result.problem

    def stated(**values: Any) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value is not None}

    rules = {key: getattr(problem, ours) for key, ours in COVER_RULES.items()}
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
    return encode({**problem.extra, **job, "solution": solution})

"""A sweep's two tables: a row for each run, and one for each instance and method."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpunest.study.statistics import Record, across_seeds, done_runs, grouped, on_common_instances, variant

Row = dict[str, object]
ALL = "(all)"
SUMMARY = (
    *("instance", "method", "seeds"),
    *("mean, %", "deviation", "95% from", "95% to", "variation, %"),  # These are of the density.
    *("layouts a second", "rank", "score, %", "score from", "score to"),
    *("length", "cost", "fractional sheets", "value", "unplaced"),
)
_MEASURES = ("status", "density", "utility_factor", "length", "sheets", "unplaced")
_RUN = ("backend", "seconds", "search_seconds", "layouts_evaluated")
_BY_OBJECTIVE = ("objective", "score", "cost", "fractional_sheets", "value")


def results(records: list[Record]) -> list[Sequence[object]]:
    """With its header. New columns go last, for programs that count them."""
    parameters = list(dict.fromkeys(name for record in records for name in record["parameters"]))
    names = ("key", "instance", "method", "seed")
    rows: list[Sequence[object]] = [
        (*names, *parameters, *_MEASURES, *_RUN, "cache_reuse", "error", *_BY_OBJECTIVE, "version", "machine")
    ]
    for record in records:
        run = record.get("run", {})
        reuse = run["cache"]["steps_reused"] / run["cache"]["steps"] if run.get("cache") else None
        row = [
            *map(record.get, names),
            *map(record["parameters"].get, parameters),
            *map(record.get, _MEASURES),
        ]
        row += [*map(run.get, _RUN), reuse, record.get("error")]
        rows.append([*row, *map(record.get, _BY_OBJECTIVE), run.get("version"), record.get("machine")])
    return rows


def summary(records: list[Record]) -> list[Row]:
    """On each instance, the best method comes first."""
    done, common = done_runs(records), on_common_instances(records)
    by_instance = grouped(done, lambda record: record["instance"])
    if len({record["instance"] for record in common}) > 1:
        by_instance[ALL] = common
    rows = []
    for instance, runs in by_instance.items():
        groups = grouped(runs, variant)
        scores = {name: across_seeds(group).mean for name, group in groups.items()}
        for name in sorted(groups, key=lambda name: -scores[name]):
            rank = 1 + sum(other > scores[name] for other in scores.values())
            rows.append(_row(instance, name, groups[name], rank))
    return rows


def _row(instance: str, method: str, group: list[Record], rank: int) -> Row:
    density, score = across_seeds(group, "density"), across_seeds(group)
    layouts, seconds = (
        sum(record["run"][name] for record in group) for name in ("layouts_evaluated", "search_seconds")
    )

    row: list[Any] = [
        density.runs,
        density.mean,
        density.deviation,
        density.low,
        density.high,
        100 * density.variation,
    ]
    row.append(layouts / seconds if layouts and seconds else math.nan)
    row += [rank, score.mean, score.low, score.high]
    for measure in ("length", "cost", "fractional_sheets", "value", "unplaced"):
        values = np.array([record.get(measure) for record in group], float)
        row.append(math.nan if instance == ALL else float(values.mean()))
    figures = [None if math.isnan(figure) else figure for figure in row]
    return dict(zip(SUMMARY, (instance, method, *figures), strict=True))

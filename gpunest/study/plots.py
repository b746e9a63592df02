"""The plots of a sweep's report."""

from collections.abc import Iterator

import numpy as np

from gpunest.study import profiles
from gpunest.study.figures import MOST_LINES, best_lines, finished, new_axes
from gpunest.study.statistics import (
    Record,
    across_seeds,
    done_runs,
    grouped,
    on_common_instances,
    summarise,
    variant,
)

AGAINST = {
    "population": "population",
    "cells": "cells across the stock",
    "time": "seconds allowed",
    "angle_step": "angle step, degrees",
}


def plots(records: list[Record]) -> Iterator[tuple[str, str, bytes]]:
    """A name, a caption and a PNG for each plot that the records can give."""
    common = on_common_instances(records)
    for name, label in AGAINST.items():
        having = [record for record in common if name in record["parameters"]]
        if len({record["parameters"][name] for record in having}) > 1:
            yield (
                name,
                f"The score against {label}, with 95% intervals over seeds.",
                _against(having, name, label),
            )
    if common:
        yield "convergence", "The best score so far, with 95% bands over seeds.", _convergence(common)
    if done_runs(records):
        caption = (
            f"Time to target: the runs that have {profiles.TARGET:.0%} of the best mean on their instance."
        )
        yield "time-to-target", caption, profiles.time_to_target(records)
        caption = "Performance profile: the instances on which a method is within a factor of the best one."
        yield "profile", caption, profiles.performance_profile(records)


def _against(records: list[Record], name: str, label: str) -> bytes:
    axes, lines = new_axes(), grouped(records, lambda record: variant(record, without=[name]))
    for index, (line, group) in enumerate(best_lines(lines)):
        points = {
            x: across_seeds(same)
            for x, same in sorted(grouped(group, lambda r: float(r["parameters"][name])).items())
        }
        errors = np.nan_to_num([point.high - point.mean for point in points.values()])
        beside = np.array(list(points)) * 1.02 ** (
            index - min(len(lines), MOST_LINES) / 2
        )  # Keeps the bars apart.
        axes.errorbar(
            beside, [point.mean for point in points.values()], errors, marker="o", ms=4, capsize=2, label=line
        )

    axes.set_xticks(sorted({float(record["parameters"][name]) for record in records}))
    axes.minorticks_off()
    return finished(axes, label, "score, %", len(lines))


def _convergence(records: list[Record]) -> bytes:
    axes, lines = new_axes(), grouped(records, variant)
    for line, group in best_lines(lines):
        first = max(record["scores"][0][0] for record in group)
        last = max(record["run"]["seconds"] for record in group)
        times, curves = np.geomspace(first, max(last, 1.05 * first), 60), []
        for same in grouped(group, lambda record: record["seed"]).values():
            traces = [np.array(record["scores"]).T for record in same]
            curves.append(
                100
                * np.mean([best[np.searchsorted(at, times * (1 + 1e-9)) - 1] for at, best in traces], axis=0)
            )
        _, mean, _, low, high, _ = np.array([summarise(column) for column in np.transpose(curves)]).T
        axes.fill_between(
            times, low, high, color=axes.plot(times, mean, label=line)[0].get_color(), alpha=0.15, lw=0
        )
    drawn = np.concatenate([line.get_ydata() for line in axes.lines])
    axes.set_ylim(drawn.min() - 1, drawn.max() + 1)
    return finished(axes, "seconds", "score, %", len(lines))

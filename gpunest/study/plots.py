"""The plots of a sweep's report."""

from collections.abc import Iterator
from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from gpunest.study.statistics import Record, across_seeds, grouped, summarise, variant

MOST_LINES = 10
AGAINST = {
    "population": "population",
    "cells": "cells across the stock",
    "time": "seconds allowed",
    "angle_step": "angle step, degrees",
}


def plots(records: list[Record]) -> Iterator[tuple[str, str, bytes]]:
    """A name, a caption and a PNG for each plot that the records can give."""
    for name, label in AGAINST.items():
        having = [record for record in records if name in record["parameters"]]
        if len({record["parameters"][name] for record in having}) > 1:
            yield (
                name,
                f"Utilisation against {label}, with 95% intervals over seeds.",
                _against(having, name, label),
            )
    if records:
        yield "convergence", "The best density so far, with 95% bands over seeds.", _convergence(records)


def _best_lines(lines: dict[str, list[Record]]) -> list[tuple[str, list[Record]]]:
    best = sorted(lines, key=lambda name: -across_seeds(lines[name]).mean)[:MOST_LINES]
    return [(name, group) for name, group in lines.items() if name in best]


def _finish(axes: Any, label: str, lines: int) -> bytes:
    axes.set(xlabel=label, ylabel="density, %")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    stream = BytesIO()
    with matplotlib.rc_context({"text.parse_math": False}):
        title = f"the best {MOST_LINES} of {lines}" if lines > MOST_LINES else None
        axes.figure.legend(loc="outside right upper", fontsize=8, title=title)
        axes.figure.savefig(stream, format="png")
    return stream.getvalue()


def _axes() -> Any:
    return Figure((9, 4.2), dpi=100, layout="constrained").subplots(subplot_kw={"xscale": "log"})


def _against(records: list[Record], name: str, label: str) -> bytes:
    axes, lines = _axes(), grouped(records, lambda record: variant(record, without=[name]))
    for index, (line, group) in enumerate(_best_lines(lines)):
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
    return _finish(axes, label, len(lines))


def _convergence(records: list[Record]) -> bytes:
    axes, lines = _axes(), grouped(records, variant)
    for line, group in _best_lines(lines):
        first = max(record["trace"][0][0] for record in group)
        last = max(record["run"]["seconds"] for record in group)
        times, curves = np.geomspace(first, max(last, 1.05 * first), 60), []
        for same in grouped(group, lambda record: record["seed"]).values():
            traces = [np.array(record["trace"]).T for record in same]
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
    return _finish(axes, "seconds", len(lines))

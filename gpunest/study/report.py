"""Writes a sweep's tables, its plots and its page of HTML."""

import base64
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from gpunest.io.files import write_atomically
from gpunest.io.writers.csv import table
from gpunest.model.checks import plural
from gpunest.study import tables
from gpunest.study.plots import plots
from gpunest.study.statistics import Record, compare, done_runs, unlike_pools, variant

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #22303c; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .7rem; border-bottom: 1px solid #dde; text-align: left }
.warning { background: #fdf4dd; padding: .4rem .8rem }
.number { text-align: right } img { max-width: 100% } figure { margin: 1.5rem 0 }
"""
_SHOWN = ("instance", "rank", "method", "seeds", "score, %", "score from", "score to", "mean, %")
_SHOWN_IF_ANY = ("length", "fractional sheets", "cost", "value", "unplaced")
_SCORE = """The score is a layout's worth by its job's own objective, against a bound that the areas give. On a
strip it is the density. On sheets it falls with their cost and with the used length of the last. When filling, it
is the value placed. "From" and "to" give its 95% interval over seeds, and (all) covers the instances that every
method has done."""
_PAIRED = """Wilcoxon's signed-rank test of the scores. Each instance is one pair: the two methods' means over seeds.
With fewer than six instances, no p can be below 0.05."""
_UNPAIRED = "There is one instance, so nothing is paired: this is the Mann-Whitney test of the seeds' scores."


def write_report(title: str, records: list[Record], folder: Path) -> None:
    done, summary = done_runs(records), tables.summary(records)
    write_atomically(folder / "results.csv", table(tables.results(records)))
    write_atomically(
        folder / "summary.csv", table([tables.SUMMARY, *(list(row.values()) for row in summary)])
    )
    body = [f"<h1>{escape(title)}</h1>", f"<p>{tally(records)}. Every layout passed the exact check.</p>"]
    for message in unlike_pools(done):
        warnings.warn(message, RuntimeWarning, stacklevel=3)
        body.append(f'<p class="warning">Warning: {escape(message)}.</p>')
    body += [*_ranking(summary), *_figures(records, folder), *_tests(done), *_without_layouts(records)]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{escape(title)}</title><style>{_STYLE}</style>"
    page = "\n".join(['<!DOCTYPE html><html lang="en">', head, *body, "</html>"])
    write_atomically(folder / "report.html", page.encode(errors="replace"))


def tally(records: list[Record]) -> str:
    counts = Counter(record["status"] for record in records)
    refused = f", {counts['refused']} refused" if counts["refused"] else ""
    return f"{plural(counts['done'], 'run')} done, {counts['failed']} failed{refused}"


def _ranking(summary: list[tables.Row]) -> list[str]:
    columns = [*_SHOWN, *(name for name in _SHOWN_IF_ANY if any(row[name] for row in summary))]
    header = ["density, %" if name == "mean, %" else name for name in columns]
    return [
        f"<h2>Ranking</h2><p>{_SCORE}</p>",
        _html_table(header, ([row[name] for name in columns] for row in summary)),
    ]


def _figures(records: list[Record], folder: Path) -> list[str]:
    figures = []
    for name, caption, picture in plots(records):
        write_atomically(folder / f"{name}.png", picture)
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        figures.append(
            f'<figure><img alt="{caption}" src="{source}"><figcaption>{caption}</figcaption></figure>'
        )
    return figures


def _tests(done: list[Record]) -> list[str]:
    if not (tests := compare(done)):
        return []
    is_paired = len({record["instance"] for record in done}) > 1
    header = (
        "first",
        "second",
        "instances" if is_paired else "seeds",
        "first less second, points",
        "p",
        "p after Holm",
    )
    rows = [(*test[:4], f"{test.p:.2g}", f"{test.adjusted_p:.2g}") for test in tests]
    return [f"<h2>Rank tests</h2><p>{_PAIRED if is_paired else _UNPAIRED}</p>", _html_table(header, rows)]


def _without_layouts(records: list[Record]) -> list[str]:
    rows = [
        (one["instance"], variant(one), one["seed"], one["status"], one["error"])
        for one in records
        if one["status"] != "done"
    ]
    header = ("instance", "method", "seed", "status", "cause")
    return ["<h2>Runs without a layout</h2>", _html_table(header, rows)] if rows else []


def _html_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, int | float):
            return f'<td class="number">{value:{".2f" if isinstance(value, float) else "d"}}</td>'
        return f"<td>{escape(str(value or ''))}</td>"

    lines = ["".join(f"<th>{name}</th>" for name in header), *("".join(map(cell, row)) for row in rows)]
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"

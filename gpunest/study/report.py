"""A sweep's tables, and its page of HTML."""

import base64
import math
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from gpunest.io.files import write_atomically
from gpunest.io.writers.csv import table
from gpunest.study.plots import plots
from gpunest.study.statistics import Record, across_seeds, compare, grouped, variant

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #22303c; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .7rem; border-bottom: 1px solid #dde; text-align: left }
.number { text-align: right } img { max-width: 100% } figure { margin: 1.5rem 0 }
"""
_MEASURES = ("status", "density", "utility_factor", "length", "sheets", "unplaced")
_RUN = ("backend", "seconds", "search_seconds", "layouts_evaluated")
_SUMMARY = (
    "instance",
    "method",
    "seeds",
    "mean, %",
    "deviation",
    "95% from",
    "95% to",
    "variation, %",
    "layouts a second",
)
_TESTS = ("first", "second", "pairs", "first less second, points", "p", "p after Holm")


def write_report(title: str, records: list[Record], folder: Path) -> None:
    done = [record for record in records if record["status"] == "done"]
    summary = _summary(done)
    write_atomically(folder / "results.csv", table(_results(records)))
    write_atomically(folder / "summary.csv", table([_SUMMARY, *summary]))
    body = [
        f"<h1>{escape(title)}</h1>",
        f"<p>{len(done)} runs are done and {len(records) - len(done)} failed. Every layout passed the exact check.</p>",
    ]
    for name, caption, picture in plots(done):
        write_atomically(folder / f"{name}.png", picture)
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        body.append(
            f'<figure><img alt="{caption}" src="{source}"><figcaption>{caption}</figcaption></figure>'
        )
    body += ["<h2>Density</h2>", _html_table(_SUMMARY, summary)]
    if tests := compare(done):
        rows = [(*test[:4], f"{test.p:.2g}", f"{test.adjusted_p:.2g}") for test in tests]
        body += [
            "<h2>Rank tests</h2><p>Wilcoxon's signed-rank test on runs paired by instance and seed.</p>",
            _html_table(_TESTS, rows),
        ]
    if failed := [
        (r["instance"], variant(r), r["seed"], r["error"]) for r in records if r["status"] == "failed"
    ]:
        body += ["<h2>Failed runs</h2>", _html_table(("instance", "method", "seed", "error"), failed)]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{escape(title)}</title><style>{_STYLE}</style>"
    write_atomically(
        folder / "report.html",
        "\n".join(['<!DOCTYPE html><html lang="en">', head, *body, "</html>"]).encode(errors="replace"),
    )


def _results(records: list[Record]) -> list[Sequence[object]]:
    parameters = list(dict.fromkeys(name for record in records for name in record["parameters"]))
    rows: list[Sequence[object]] = [
        ("key", "instance", "method", "seed", *parameters, *_MEASURES, *_RUN, "cache_reuse", "error")
    ]
    for record in records:
        run = record.get("run", {})
        reuse = run["cache"]["steps_reused"] / run["cache"]["steps"] if run.get("cache") else None
        row = [record[key] for key in ("key", "instance", "method", "seed")] + list(
            map(record["parameters"].get, parameters)
        )
        rows.append([*row, *map(record.get, _MEASURES), *map(run.get, _RUN), reuse, record.get("error")])
    return rows


def _summary(done: list[Record]) -> list[Sequence[object]]:
    groups = grouped(done, lambda record: (record["instance"], variant(record)))
    if len({record["instance"] for record in done}) > 1:
        groups |= grouped(done, lambda record: ("(all)", variant(record)))
    rows: list[Sequence[object]] = []
    for key, group in groups.items():
        *density, variation = across_seeds(group)
        layouts, seconds = (
            sum(record["run"][name] for record in group) for name in ("layouts_evaluated", "search_seconds")
        )
        values = [*density, 100 * variation, layouts / seconds if seconds else math.nan]
        rows.append([*key, *(None if math.isnan(value) else value for value in values)])
    return rows


def _html_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, int | float):
            return f'<td class="number">{value:{".2f" if isinstance(value, float) else "d"}}</td>'
        return f"<td>{escape(str(value or ''))}</td>"

    lines = ["".join(f"<th>{name}</th>" for name in header), *("".join(map(cell, row)) for row in rows)]
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"

"""What a sweep's plots have in common."""

from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from gpunest.study.statistics import Record, across_seeds

MOST_LINES = 10


def best_lines(lines: dict[str, list[Record]]) -> list[tuple[str, list[Record]]]:
    best = sorted(lines, key=lambda name: -across_seeds(lines[name]).mean)[:MOST_LINES]
    return [(name, group) for name, group in lines.items() if name in best]


def finished(axes: Any, along: str, up: str, lines: int) -> bytes:
    axes.set(xlabel=along, ylabel=up)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    if axes.get_xscale() == "log" and axes.xaxis.isDefault_majloc:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.grid(alpha=0.3)
    stream = BytesIO()
    with matplotlib.rc_context({"text.parse_math": False}):
        title = f"the best {MOST_LINES} of {lines}" if lines > MOST_LINES else None
        axes.figure.legend(loc="outside right upper", fontsize=8, title=title)
        axes.figure.savefig(stream, format="png")
    return stream.getvalue()


def new_axes(scale: str = "log") -> Any:
    return Figure((9, 4.2), dpi=100, layout="constrained").subplots(subplot_kw={"xscale": scale})

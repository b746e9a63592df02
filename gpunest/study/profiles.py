"""Plots that compare methods over unlike instances: the time to a target, and the performance profile."""

import numpy as np

from gpunest.study.figures import best_lines, finished, new_axes
from gpunest.study.statistics import Record, done_runs, grouped, instance_means, variant

TARGET = 0.99  # Of the best method's mean score on an instance.


def _best_means(done: list[Record]) -> dict[str, float]:
    means = [instance_means(group) for group in grouped(done, variant).values()]
    return {
        name: max(one.get(name, 0.0) for one in means) for name in {record["instance"] for record in done}
    }


def seconds_to_target(records: list[Record]) -> dict[str, list[float]]:
    """For each method and each of its runs. It is infinite for one that failed, was refused or fell short."""
    best = _best_means(done_runs(records))

    def reached(record: Record) -> float:
        target = TARGET * best[record["instance"]]
        return min(
            (seconds for seconds, score in record.get("scores", ()) if score >= target), default=np.inf
        )

    solved = [record for record in records if record["instance"] in best]
    return {name: list(map(reached, group)) for name, group in grouped(solved, variant).items()}


def shortfalls(records: list[Record]) -> dict[str, list[float]]:
    """For each method and each instance: the best mean score over its own. Infinite if it has none."""
    done = done_runs(records)
    best, ratios = _best_means(done), {}
    for name, group in grouped(done, variant).items():
        own = instance_means(group)
        ratios[name] = [best[instance] / own[instance] if own.get(instance) else np.inf for instance in best]
    return ratios


def time_to_target(records: list[Record]) -> bytes:
    end = max(record["run"]["seconds"] for record in done_runs(records))
    times = seconds_to_target(records)
    start = min(min(map(min, times.values())), end) / 1.3
    return _cumulative(records, times, (start, 1.1 * end), "log", "seconds", "runs at the target, %")


def performance_profile(records: list[Record]) -> bytes:
    ratios = shortfalls(records)
    worst = max((ratio for own in ratios.values() for ratio in own if np.isfinite(ratio)), default=1)
    span = 1.0, 1.002 + 1.1 * (worst - 1)
    return _cumulative(
        records, ratios, span, "linear", "the best score over the method's own", "instances, %"
    )


def _cumulative(
    records: list[Record],
    values: dict[str, list[float]],
    span: tuple[float, float],
    scale: str,
    along: str,
    up: str,
) -> bytes:
    axes = new_axes(scale)
    lines = grouped(done_runs(records), variant)
    for name, _ in best_lines(lines):
        own = np.sort(values[name])
        places = np.r_[span[0], own[np.isfinite(own)], span[1]]
        axes.step(places, 100 * np.searchsorted(own, places, "right") / len(own), where="post", label=name)
    axes.set(xlim=span, ylim=(-2, 102))
    return finished(axes, along, up, len(lines))

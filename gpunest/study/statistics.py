"""Summaries and rank tests of a sweep's records."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy.stats

Record = dict[str, Any]
Key = TypeVar("Key", bound=Hashable)
MOST_VARIANTS = 12  # With more, methods are compared as wholes.


class Summary(NamedTuple):
    runs: int
    mean: float
    deviation: float
    low: float  # The 95% interval of the mean, by Student's t.
    high: float
    variation: float


class Comparison(NamedTuple):
    first: str
    second: str
    samples: int  # Instances, or seeds if there is one instance.
    difference: float
    p: float
    adjusted_p: float


def done_runs(records: Iterable[Record]) -> list[Record]:
    """Those that have a layout: neither failed nor refused."""
    return [record for record in records if record["status"] == "done"]


def grouped(records: Iterable[Record], key: Callable[[Record], Key]) -> dict[Key, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return dict(groups)


def variant(record: Record, without: Sequence[str] = ()) -> str:
    """A method with its parameters, in words."""
    return " ".join(
        [record["method"], *(f"{k}={v}" for k, v in record["parameters"].items() if k not in without)]
    )


def summarise(values: Sequence[float]) -> Summary:
    count, mean = len(values), float(np.mean(values))
    if count < 2:
        return Summary(count, mean, math.nan, math.nan, math.nan, math.nan)
    deviation = float(np.std(values, ddof=1))
    half = float(scipy.stats.t.ppf(0.975, count - 1)) * deviation / math.sqrt(count)
    return Summary(count, mean, deviation, mean - half, mean + half, deviation / mean if mean else math.nan)


def across_seeds(records: list[Record], measure: str = "score") -> Summary:
    """In percent, as the mean over instances for each seed: so the spread is the seeds' alone."""
    by_seed = grouped(records, lambda record: record["seed"]).values()
    return summarise([100 * float(np.mean([record[measure] for record in same])) for same in by_seed])


def instance_means(records: list[Record]) -> dict[str, float]:
    by_instance = grouped(records, lambda record: record["instance"])
    return {name: float(np.mean([record["score"] for record in same])) for name, same in by_instance.items()}


def on_common_instances(records: list[Record]) -> list[Record]:
    """The finished runs on the instances that every method with any has done. Other means cannot be compared."""
    done = done_runs(records)
    sets = [{record["instance"] for record in group} for group in grouped(done, variant).values()]
    return [record for record in done if all(record["instance"] in one for one in sets)]


def compare(records: list[Record]) -> list[Comparison]:
    """Each two methods by their scores, with Holm's correction.

    Runs on one instance are not independent, and a seed means something else to each method. So the pairs are the
    instances, each with its mean over seeds, under Wilcoxon's signed-rank test. A study of a single instance has no
    pairs: its seeds are compared by the Mann-Whitney test.
    """
    groups = grouped(records, variant)
    if len(groups) > MOST_VARIANTS:
        groups = grouped(records, lambda record: record["method"])
    test = _paired if len(instance_means(records)) > 1 else _unpaired
    tests = [
        Comparison(first, second, *outcome, outcome[-1])
        for first, second in itertools.combinations(groups, 2)
        if (outcome := test(groups[first], groups[second]))
    ]
    tests.sort(key=lambda one: one.p)
    adjusted = np.maximum.accumulate(
        [min(1.0, one.p * (len(tests) - rank)) for rank, one in enumerate(tests)]
    )
    return [one._replace(adjusted_p=float(p)) for one, p in zip(tests, adjusted)]


def _paired(first: list[Record], second: list[Record]) -> tuple[int, float, float] | None:
    ours, theirs = instance_means(first), instance_means(second)
    if not (differences := [100 * (ours[name] - theirs[name]) for name in ours if name in theirs]):
        return None
    p = float(scipy.stats.wilcoxon(differences).pvalue) if any(differences) else 1.0
    return len(differences), float(np.mean(differences)), p


def _unpaired(first: list[Record], second: list[Record]) -> tuple[int, float, float] | None:
    ours, theirs = ([100 * record["score"] for record in group] for group in (first, second))
    p = float(scipy.stats.mannwhitneyu(ours, theirs).pvalue) if len({*ours, *theirs}) > 1 else 1.0
    return min(len(ours), len(theirs)), float(np.mean(ours) - np.mean(theirs)), p


def unlike_pools(records: list[Record]) -> list[str]:
    """What the finished runs should have in common, and do not."""
    pools = {
        "versions of gpunest": {record["run"]["version"] for record in records},
        "machines": {record.get("machine", "not recorded") for record in records},
    }
    for method, group in grouped(records, lambda record: record["method"]).items():
        pools[f"back ends for {method}"] = {record["run"]["backend"] for record in group}
    return [
        f"the summary pools different {what}: {'; '.join(sorted(found))}"
        for what, found in pools.items()
        if len(found) > 1
    ]

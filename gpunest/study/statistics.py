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
    pairs: int
    difference: float
    p: float
    adjusted_p: float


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


def across_seeds(records: list[Record]) -> Summary:
    """Density in percent, as the mean over instances for each seed: so the spread is the seeds' alone."""
    by_seed = grouped(records, lambda record: record["seed"]).values()
    return summarise([100 * float(np.mean([record["density"] for record in same])) for same in by_seed])


def compare(records: list[Record]) -> list[Comparison]:
    """Wilcoxon's signed-rank test on runs paired by instance and seed, with Holm's correction."""
    groups = grouped(records, variant)
    if len(groups) > MOST_VARIANTS:
        groups = grouped(records, lambda record: record["method"])
    means = {
        name: {
            key: np.mean([r["density"] for r in same])
            for key, same in grouped(group, lambda r: (r["instance"], r["seed"])).items()
        }
        for name, group in groups.items()
    }
    tests = []
    for a, b in itertools.combinations(means, 2):
        if differences := [100 * (means[a][key] - means[b][key]) for key in means[a] if key in means[b]]:
            p = float(scipy.stats.wilcoxon(differences).pvalue) if any(differences) else 1.0
            tests.append(Comparison(a, b, len(differences), float(np.mean(differences)), p, p))
    tests.sort(key=lambda test: test.p)
    adjusted = np.maximum.accumulate(
        [min(1.0, test.p * (len(tests) - rank)) for rank, test in enumerate(tests)]
    )
    return [test._replace(adjusted_p=float(p)) for test, p in zip(tests, adjusted)]

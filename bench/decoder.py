"""The contact decoder's speed, parity and memory: decoder.py JOB..."""

import resource
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import gpunest

SETTINGS = {"method": "ga", "iterations": 3, "population": 16, "cells": 256, "seed": 1}
REPEATS = 25


def measure(problem, backend, workers):
    result = gpunest.nest(problem, backend=backend, workers=workers, **SETTINGS)
    moves = [(placed.part.id, placed.rotation, placed.translation) for placed in result.placements]
    return result.run.layouts_evaluated / result.run.search_seconds, moves


def native_rates(problem, expected):
    """One worker, two, and two separate runs at once: the last shows what two cores give just now."""
    runs = [measure(problem, "native", workers) for workers in (1, 2)]
    with ThreadPoolExecutor(2) as pool:
        runs += pool.map(lambda _: measure(problem, "native", 1), range(2))
    assert all(moves == expected for _, moves in runs), "the placements differ"
    return runs[0][0], runs[1][0], runs[2][0] + runs[3][0]


def main():
    problems = [gpunest.read(path) for path in sys.argv[1:]]
    result = gpunest.nest(problems[0], backend="native", **SETTINGS | {"population": 4096, "iterations": 1})
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{result.run.layouts_evaluated} layouts in one generation: peak memory {megabytes:.0f} MB\n")
    print("| layouts a second | numpy | native, 1 worker | 2 workers | gain | two separate runs |")
    print("|---" + "|---:" * 5 + "|")
    for problem in problems:
        slow, expected = measure(problem, "numpy", 1)
        rates = [native_rates(problem, expected) for _ in range(REPEATS)]
        for name, pick in (("median", np.median), ("fastest", np.max)):
            one, two, separate = pick(rates, axis=0)
            print(
                f"| {problem.name}, {name} | {slow:.1f} | {one:.0f} | {two:.0f} | {two / one:.2f} | {separate:.0f} |"
            )


if __name__ == "__main__":
    main()

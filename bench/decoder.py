"""The contact decoder's speed, parity and memory: decoder.py JOB..."""

import resource
import statistics
import sys

import gpunest

SETTINGS = {"method": "ga", "iterations": 3, "population": 16, "cells": 256, "seed": 1}


def measure(problem, backend, workers):
    result = gpunest.nest(problem, backend=backend, workers=workers, **SETTINGS)
    moves = [(placed.part.id, placed.rotation, placed.translation) for placed in result.placements]
    return result.run.layouts_evaluated / result.run.search_seconds, moves


def main():
    problems = [gpunest.read(path) for path in sys.argv[1:]]
    result = gpunest.nest(problems[0], backend="native", **SETTINGS | {"population": 4096, "iterations": 1})
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{problems[0].name}: {result.run.layouts_evaluated} layouts in one generation, "
        f"peak memory {megabytes:.0f} MB\n"
    )
    print(
        "| layouts a second | numpy | native, 1 worker | native, 2 workers | same placements |\n"
        "|---|---:|---:|---:|---|"
    )
    for problem in problems:
        slow, expected = measure(problem, "numpy", 1)
        runs = [[measure(problem, "native", workers) for workers in (1, 2)] for _ in range(15)]
        one, two = (statistics.median(run[k][0] for run in runs) for k in range(2))
        same = all(moves == expected for run in runs for _, moves in run)
        print(f"| {problem.name} | {slow:.1f} | {one:.0f} | {two:.0f} | {'yes' if same else 'NO'} |")


if __name__ == "__main__":
    main()

"""Shows what each stage of the plan gains: each job is nested again without each stage that took time on it.

With --set, it is nested again with each of those settings instead. A positive figure is the share of stock saved,
or of value placed, that the change loses. For a run that leaves a stage out, that is the stage's worth.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import gpunest

ALWAYS = ("boxes", "decode", "offcut", "tidy", "sharing")  # The first layouts, and the last touches.


def merit(result):
    """The value that is placed, for the stock in use."""
    value = sum(placed.part.value or placed.part.shape.area for placed in result.placements)
    if result.problem.strip:
        return value / result.length
    if result.unplaced:
        return value / result.cost
    last = result.sheets[-1]
    x0, _, x1, _ = last.shape.bounds
    return value / (result.cost - last.price * (1 - result.length / (x1 - x0)))


def nested(problem, options, settings):
    seeds = range(1, options.seeds + 1)
    return [gpunest.nest(problem, time=options.time, seed=seed, settings=settings) for seed in seeds]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+", type=Path)
    parser.add_argument("--time", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--set", action="append", dest="changes", metavar="NAME=VALUE", help="may repeat")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gpunest.InputWarning)
    for path in options.jobs:
        problem = gpunest.read(path)
        if [sheet.count for sheet in problem.sheets] == [1]:
            problem = replace(problem, objective="fill")
        whole = nested(problem, options, {})
        ran = [stage["name"] for stage in whole[0].run.stages if not stage["declined"]]
        for change in options.changes or [f"skip={name}" for name in ran if name not in ALWAYS]:
            changed = nested(problem, options, dict([change.split("=")]))
            loss = 1 - fmean(map(merit, changed)) / fmean(map(merit, whole))
            print(f"| {path.stem} | `{change}` | {loss:+.2%} |", flush=True)


if __name__ == "__main__":
    main()

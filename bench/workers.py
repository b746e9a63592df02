"""Density against the number of workers, simulated: workers.py JOB... [--workers 2,8,32] [--seconds 5]

Each worker gets that many seconds on the clock that counts work, and this machine's cores do the work in turn. So it
shows what more workers do for the search, and not what they cost in messages, memory traffic or a serial start.
"""

import argparse
import time
from pathlib import Path
from statistics import fmean

import gpunest
from gpunest.search.core.budget import ITERATION


def numbers(text):
    return [int(number) for number in text.split(",")]


def density(result):
    """The last sheet counts as far as it is used."""
    if result.problem.strip:
        return result.density
    left, _, right, _ = result.sheets[-1].shape.bounds
    stock = sum(sheet.shape.area for sheet in result.sheets)
    unused = result.sheets[-1].shape.area * (1 - result.length / (right - left))
    return result.density * stock / (stock - unused)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+")
    parser.add_argument("--workers", type=numbers, default=[2, 8, 32])
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=numbers, default=[1])
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    options = parser.parse_args()
    given = dict(setting.split("=") for setting in options.set)
    for workers in options.workers:
        settings, means = given | {"simulated_workers": workers}, []
        for job in options.jobs:
            started, iterations = time.process_time(), round(options.seconds / ITERATION)
            results = [
                gpunest.nest(job, iterations=iterations, seed=seed, settings=settings)
                for seed in options.seeds
            ]
            densities = [100 * density(result) for result in results]
            each = (time.process_time() - started) / workers / len(results)
            means.append(fmean(densities))
            shown = " ".join(f"{value:.2f}" for value in densities)
            print(
                f"{Path(job).stem:20}{workers:4} workers {means[-1]:7.2f}% ({shown}), {each:.1f} s of a core each",
                flush=True,
            )
        print(f"{'mean':20}{workers:4} workers {fmean(means):7.2f}%")


if __name__ == "__main__":
    main()

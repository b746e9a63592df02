"""Panel cover by every method, and a job of 2,000 pieces against the clock: cover.py SECONDS JOB..."""

import sys
import time
from dataclasses import replace

import numpy as np
from shapely import Polygon

import gpunest


def many_pieces():
    random = np.random.default_rng(0)
    sizes = random.uniform([700, 300, 100], [1100, 500, 300], (140, 3))
    regions = [gpunest.Region(Polygon([(0, 0), (w, 0), (w - hip, h), (hip, h)])) for w, h, hip in sizes]
    return gpunest.CoverProblem(regions, [gpunest.Panel(76, 240)], rotations=(0, 180))


def main():
    seconds = float(sys.argv[1])
    print("| efficiency, % | greedy | mc | ga | auto, origin free |\n|---|---:|---:|---:|---:|")
    for problem in map(gpunest.read_cover, sys.argv[2:]):
        fixed = replace(problem, origin=(0, 0))
        results = [
            gpunest.cover(fixed, method=method, time=seconds, seed=1) for method in ("greedy", "mc", "ga")
        ]
        results.append(gpunest.cover(problem, time=seconds, seed=1))
        print("|", problem.name, "|", *(f"{100 * result.efficiency:.2f} |" for result in results), flush=True)
    started = time.monotonic()
    result = gpunest.cover(many_pieces(), time=seconds, seed=1)
    pieces = sum(not piece.whole for piece in result.pieces)
    print(f"\n{pieces} cut pieces: {result.efficiency:.2%} in {time.monotonic() - started:.1f} s")


if __name__ == "__main__":
    main()

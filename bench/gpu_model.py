"""Models a run with a GPU: the real search and the real host time, with launches charged to a virtual clock.

No figure from it is a measurement of hardware. It needs Linux, and takes about a minute for each modelled second.
"""

import argparse
import json
import multiprocessing
import os
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))  # For the tests' reader of the compiler's report.

from modelled_gpu.device import Card, SharedMemory, serve
from modelled_gpu.stand_in import StandIn, set_clock_back_by

import gpunest

WORKERS = 2
ROW = "busy {busy:.0%} from {first_launch:.2f} s, {moves:,.0f} moves, {density:.2%} against {native_density:.2%}"


def _search(problem, card, memory, connection, seconds, seed):
    set_clock_back_by(memory.paused)
    cupy, started, densities = StandIn(card, memory, connection), time.monotonic(), [0.0]

    def note(best):
        if best.run.seconds <= seconds:
            densities.append(best.density)

    gpunest.nest(problem, time=seconds, seed=seed, workers=WORKERS, callback=note)
    spans = np.array([launch for device in cupy.launches for launch in device]).reshape(-1, 3)
    busy = np.diff(np.minimum(spans[:, :2], started + seconds)).sum() / seconds / card.count
    first_launch = spans[:, 0].min(initial=started + seconds) - started
    cupy.finish(
        {"busy": busy, "density": max(densities), "first_launch": first_launch, "moves": spans[:, 2].sum()}
    )
    os._exit(0)


def modelled(problem, card, seconds, seed):
    context, memory = multiprocessing.get_context("fork"), SharedMemory()
    ours, theirs = context.Pipe()
    child = context.Process(target=_search, args=(problem, card, memory, theirs, seconds, seed))
    child.start()
    theirs.close()
    try:
        return serve(card, memory, child.pid, ours)
    finally:
        child.kill()
        child.join()


def native_density(problem, seconds, seed):
    return gpunest.nest(problem, time=seconds, seed=seed, workers=WORKERS, backend="native").density


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+", type=Path)
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each job")
    parser.add_argument("--time", type=float, default=3, help="modelled seconds")
    parser.add_argument("--native-time", type=float, default=15, help="seconds on two cores, to compare with")
    parser.add_argument("--seeds", type=int, default=1, help="the figures are means over this many")
    parser.add_argument("--move", type=float, default=60, help="microseconds a move")
    parser.add_argument("--cards", type=int, default=1)
    parser.add_argument("--multiprocessors", type=int, default=Card.multiprocessors)
    options = parser.parse_args()
    card = Card(options.cards, options.multiprocessors, options.move * 1e-6)
    for job in options.jobs:
        problem, runs = gpunest.read(job), []
        gpunest.nest(problem, time=0.1, backend="native")  # Neither side pays for imports.
        for seed in range(1, options.seeds + 1):
            native = native_density(problem, options.native_time, seed)
            runs.append(modelled(problem, card, options.time, seed) | {"native_density": native})
        means = {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}
        if options.json:
            print(json.dumps({"job": job.stem, **means}), flush=True)
        else:
            print(job.stem, ROW.format(**means), flush=True)


if __name__ == "__main__":
    main()

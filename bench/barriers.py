"""Counts a move's barriers and its exchanges of registers, in the emulator: barriers.py JOB...

The moves are those of one attempt at a strip job, 1% shorter than a layout of two seconds.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import gpunest
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.source import kernel_source
from gpunest.search.engines.overlap.changes import Changer
from gpunest.search.engines.overlap.choice import choose_engine
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.stages.improve.stage import Improve
from tests.support import emulator
from tests.support.fake_cupy import FakeCupy

MOVES = 1000


def count(stage, search, stocks, planner):
    """Stands in for the improving loop."""
    gpu, machine = CudaBackend(1), emulator.build(kernel_source())
    for engine in (
        choose_engine(search, has_pins=False),
        DistanceFields(search.backend, search.job, search.budget),
    ):
        best = engine.orientations.candidate(search.best)
        candidate = Changer(engine.orientations, np.random.default_rng(1)).resized(best, 0.99 * best.lengths)
        separator = engine.on(gpu).separator(gpu, 1, len(candidate.poses), 1)
        separator.start(0, engine.with_obstacles(candidate), engine.orientations.rooms(candidate), 1, 250)
        before = machine.counts()
        moves = separator.run(MOVES)
        barriers, exchanges = (machine.counts() - before) / moves
        print(
            f"  {engine.kernel}: {barriers:.0f} barriers and {exchanges:.0f} exchanges a move, over {moves} moves"
        )


def main():
    starts = {job: gpunest.nest(job, time=2, seed=1, backend="native") for job in sys.argv[1:]}
    sys.modules["cupy"], Improve.run = FakeCupy(), count
    for job, start in starts.items():
        print(Path(job).stem)
        gpunest.nest(job, iterations=1, start=start, backend="native")


if __name__ == "__main__":
    main()

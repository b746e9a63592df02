"""What a generation of `ga` costs the host when a GPU decodes it: generation.py JOB [POPULATION...]

The card is a stand-in whose launches replay layouts that a core has decoded. Its time, and that of the copies over
the bus, are left out; all else that the host does is counted. The card's time comes from machine_code.py.
"""

import argparse
import math
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import gpunest
from bench.machine_code import decoding, measure, search_of
from gpunest.kernels.cuda import CudaBackend
from gpunest.kernels.gpus import Gpus
from gpunest.kernels.native import NativeBackend
from gpunest.kernels.source import record
from gpunest.kernels.verdicts import Verdict
from gpunest.search.core.budget import Budget
from gpunest.search.methods import ga
from tests.support.fake_cupy import FakeCupy

MULTIPROCESSORS = 28
CORE_SECONDS = 0.005  # For a layout.
GENERATIONS, REPLAYED = 7, 64


class Recorder(NativeBackend):
    def _run(self, kernel, teams, packed, arguments):
        super()._run(kernel, teams, packed, arguments)
        self.spots = arguments["spots"]


class StandIn(FakeCupy):
    def __init__(self, spots, teams):
        super().__init__(capacity=2**40)
        self.emulates, self.teams_a_device = False, teams
        self.spots, self.seconds, self._random = spots, 0.0, np.random.default_rng(0)
        self.cuda.runtime.memGetInfo = lambda: (8 * 2**30, 8 * 2**30)
        self.zeros, self.asarray, self.asnumpy = map(
            self._free_of_charge, (self.zeros, self.asarray, self.asnumpy)
        )

    def _free_of_charge(self, work):
        def call(*arguments):
            started = time.thread_time()
            try:
                return work(*arguments)
            finally:
                self.seconds += time.thread_time() - started

        return call

    def _launch(self, machine, name, grid, block, arguments):
        (teams,), (packed,) = grid, arguments
        if packed["end_step"] == packed["steps"]:
            self._stream.defer(lambda: self._replay(teams, packed))

    def _replay(self, teams, packed):
        spots = self._arrays[int(packed["spots"][0])]._values.view(record("Spot")).reshape(teams, -1)
        spots[:] = self.spots[self._random.integers(len(self.spots), size=teams)]
        spots["x"][:, -3:] += self._random.integers(
            300, size=(teams, 3), dtype=np.int32
        )  # So that they differ.

    def _event(self, block, disable_timing):
        event = super()._event(block, disable_timing)
        stream = self._stream
        event.synchronize = self._free_of_charge(stream.drain)
        return event


class Idle(NativeBackend):
    """The CPU beside the card. Its decoding is useful work, and so is not counted."""

    def _run(self, kernel, teams, packed, arguments):
        time.sleep(CORE_SECONDS * teams)
        arguments["spots"][:] = self.spots[0]


def run_ga(search, population, on_generation):
    budget = Budget.of(math.inf, None, threading.Event())
    search = replace(search, options=replace(search.options, population=population), budget=budget)
    decoder = ga.ContactGrid(search, ga.Parameters())
    evaluate = decoder.evaluate

    def watched(genomes):
        scores = evaluate(genomes)
        if not on_generation():
            budget.stop.set()
        return scores

    decoder.evaluate = watched
    ga.run(search, ga.Parameters(), decoder)


def host_seconds(search, population, teams, backend):
    recorder = Recorder(REPLAYED)
    run_ga(replace(search, backend=recorder), REPLAYED, lambda: False)
    card = sys.modules["cupy"] = StandIn(recorder.spots, teams)
    marks = []

    def mark():
        marks.append(time.process_time() - card.seconds)
        return len(marks) <= GENERATIONS

    if backend == "cuda":
        run_ga(replace(search, backend=CudaBackend(1)), population, mark)
    else:
        Idle.spots = recorder.spots
        with (
            patch("gpunest.kernels.verdicts.kept", lambda gpu: Verdict(None, 8, 8)),
            closing(Gpus.visible(1)) as gpus,
        ):
            run_ga(replace(search, backend=Idle(1), gpus=gpus), population, mark)
    return median(np.diff(marks))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job")
    parser.add_argument("populations", nargs="*", type=int, default=[4096, 65536])
    options = parser.parse_args()
    search = search_of(gpunest.read(options.job))
    figures, *_ = measure(*decoding(search))
    teams = MULTIPROCESSORS * figures["teams"]
    for population, backend in product(options.populations, ("auto", "cuda")):
        least, most = (population / teams * figures[name] / 1e6 for name in ("least_us", "most_us"))
        host = host_seconds(search, population, teams, backend)
        print(
            f"{population} layouts, {backend}: host {host:.3f} s, card {least:.3f} to {most:.3f} s, "
            f"share {host / most:.2f} to {host / least:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()

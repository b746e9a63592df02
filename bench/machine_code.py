"""What the kernels cost as the machine code of an sm_86 card: machine_code.py [--json] [--profile] JOB...

A move is one of three attempts to separate a layout that has been made 1% shorter. That layout comes from a budget of
work, so every figure but the core's time can be repeated. It needs ../shared/sass, g++ and the cuda-check extra.
"""

import argparse
import json
import math
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import gpunest
from gpunest.kernels.native import NativeBackend
from gpunest.search.core import Search
from gpunest.search.core.budget import Budget
from gpunest.search.core.options import Options
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import Decoding
from gpunest.search.engines.decoder.genomes import newcomers
from gpunest.search.engines.overlap.changes import Changer
from gpunest.search.engines.overlap.choice import choose_engine
from gpunest.search.engines.overlap.distance_fields import DistanceFields
from gpunest.search.engines.overlap.tuning import COLD, IN_CHAINS
from gpunest.search.prepare.convert import make_job, make_layout
from gpunest.search.prepare.pins import Pins
from tests.support import machine_code

ENGINES = ("tables", "outlines", "decode")
START_ITERATIONS, TABLE_ITERATIONS = 600, 2500
TEAMS, MOVES, PATIENCE, LAYOUTS = 3, 192, 250, 3
MOST_IN_PASSES = 150  # Parts. More are separated in chains.
CYCLES_PER_MICROSECOND = 1800
LINES_SHOWN = 25


def search_of(problem):
    budget = Budget.of(math.inf, TABLE_ITERATIONS, threading.Event())
    job, _ = make_job(problem, Pins.of(None))
    return Search(job, NativeBackend(1), Options(None, TABLE_ITERATIONS, 1), budget, np.random.default_rng(1))


def started(engine, backend, layout):
    best = engine.orientations.candidate(layout)
    separator = engine.separator(backend, TEAMS, len(engine.with_obstacles(best)), len(best.stocks))
    for team in range(TEAMS):
        shorter = Changer(engine.orientations, np.random.default_rng(team)).resized(best, 0.99 * best.lengths)
        poses, rooms = engine.with_obstacles(shorter), engine.orientations.rooms(shorter)
        separator.start(team, poses, rooms, team + 1, PATIENCE)
    separator.run(0)
    return separator


def separating(engine, layout):
    """For a back end, it gives a function that does the work, and gives how much that was and its result."""
    if len(layout.kind) > MOST_IN_PASSES:
        engine = engine.tuned(COLD, IN_CHAINS | {"chain_allowance": 1.0})

    def prepare(backend):
        separator = started(engine, backend, layout)
        return lambda: (separator.run(MOVES), [separator.attempts, *map(separator.best_poses, range(TEAMS))])

    return engine.kernel, prepare


def decoding(search):
    """The first generation of `ga`."""

    def prepare(backend):
        own = replace(search, backend=backend, random=np.random.default_rng(1))
        grid, genomes = ContactGrid(own, Decoding()), newcomers(own, LAYOUTS)
        return lambda: (LAYOUTS, [grid.evaluate(genomes)])

    return "decode", prepare


def works(problem, names):
    search = search_of(problem)
    if {"tables", "outlines"} & set(names):
        start = gpunest.nest(problem, iterations=START_ITERATIONS, seed=1, backend="native", workers=1)
        layout = make_layout(search.job, start)
    if "tables" in names and not isinstance(tables := choose_engine(search, has_pins=False), DistanceFields):
        yield "tables", *separating(tables, layout)
    if "outlines" in names:
        yield "outlines", *separating(DistanceFields(search.backend, search.job, search.budget), layout)
    if "decode" in names:
        yield "decode", *decoding(search)


def measure(kernel, prepare):
    """The figures for a move or for a decoded layout, the card, and how many of those it made."""
    card = machine_code.card([kernel])
    on_core, on_card = prepare(NativeBackend(1)), prepare(card)
    card.counts[:], card.profile[:] = 0, 0
    begun = time.thread_time()
    amount, expected = on_core()
    core_seconds = time.thread_time() - begun
    _, found = on_card()
    each = {name: count / amount for name, count in machine_code.counts(card).items()}
    figures = {
        "instructions": round(each["instructions"]),
        "teams": machine_code.teams_on_a_multiprocessor(kernel),
        "least_us": round(each["all_l1"] / CYCLES_PER_MICROSECOND, 1),
        "most_us": round(each["small_l1"] / CYCLES_PER_MICROSECOND, 1),
        "same_bits": all(map(np.array_equal, found, expected)) and not each["misaligned"],
        "lanes": round(each["lanes"] / each["instructions"], 1),
        "memory": round(each["memory"]),
        "stack": round(each["local"]),
        "core_us": round(1e6 * core_seconds / amount, 1),
    }
    return figures, card, amount


def show_profile(card, kernel, amount):
    by_line, by_function, on_stack = machine_code.profile(card, kernel)
    for (file, function), count in by_function.most_common(LINES_SHOWN):
        print(f"{count / amount:10.0f}  {file} {function}")
    for title, counter, shown in (("line", by_line, LINES_SHOWN), ("line, of the stack", +on_stack, 8)):
        print(f"  By {title}:")
        for (file, number, _, text), count in counter.most_common(shown):
            print(f"{count / amount:10.0f}  {file}:{number}  {text[:90]}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+")
    parser.add_argument("--json", action="store_true", help="a line for each job and engine")
    parser.add_argument("--profile", action="store_true", help="instructions by function and by source line")
    parser.add_argument("--engine", action="append", choices=ENGINES, help="by default, both overlap engines")
    options = parser.parse_args()
    if machine_code.sass() is None:
        sys.exit(f"the interpreter is not in {machine_code.SASS}")
    for job in options.jobs:
        for engine, kernel, prepare in works(gpunest.read(job), options.engine or ENGINES[:2]):
            figures, card, amount = measure(kernel, prepare)
            row = {"job": Path(job).stem, "engine": engine} | figures
            words = "  ".join(f"{name} {value}" for name, value in row.items())
            print(json.dumps(row) if options.json else words, flush=True)
            if options.profile:
                show_profile(card, kernel, amount)


if __name__ == "__main__":
    main()

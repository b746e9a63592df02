"""Seeded random jobs, each checked by code that is not gpunest's: python -m bench.fuzz FIRST END"""

import faulthandler
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import gpunest
from gpunest.errors import MisfitError
from gpunest.search.prepare.convert import cutting_doubts
from tests.support.jobs import random_job, random_production_job
from tests.support.shapes import assert_sound

SECONDS = 0.8  # Most runs end sooner, by their work budget, and are then repeatable.
HANG_SECONDS = 30


def check(problem, seed):
    """Every third job goes on with pins, grains and common lines, and is written for cutting."""
    options = {"iterations": 8, "time": SECONDS, "seed": seed, "workers": 1, "population": 1}
    result = gpunest.nest(problem, **options)
    assert_sound(result)
    if seed // 3 % 3:
        return
    parts = [replace(part, one_grain=part.id % 2 == 0) for part in problem.parts]
    problem = replace(problem, parts=parts, common_lines=True, kerf=problem.spacing, spacing=0)
    pins = [replace(placed, pinned=True) for placed in result.placements[::5] if placed.part.id % 2]
    result = gpunest.nest(problem, start=replace(result, placements=pins), **options)
    assert_sound(result)
    assert sum(placed.pinned for placed in result.placements) == len(pins)
    if any(cutting_doubts(problem)):  # Such a file is rightly refused.
        return
    with tempfile.TemporaryDirectory() as folder:
        for name in ("cut.dxf", "cut.svg", "all.json"):
            result.save(Path(folder, name), dxf="r12" if seed % 2 else "r2010", labels=True)


def main():
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", gpunest.InputWarning)
    warnings.filterwarnings("ignore", "the layout is only the parts. boxes")
    outcomes, slowest = Counter(), []
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        started = time.monotonic()
        print(f"seed {seed}", end="\r", file=sys.stderr, flush=True)
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)  # A hang ends the run, and shows where.
        try:
            problem = random_job(seed) if seed % 4 else random_production_job(seed)
            check(problem, seed)
            outcomes["valid"] += 1
        except MisfitError:
            outcomes["refused: a part fits no stock"] += 1
        except Exception:
            print(f"seed {seed}:", *traceback.format_exc().splitlines()[-5:], sep="\n", flush=True)
            outcomes["FAILED"] += 1
        slowest = sorted([*slowest, (round(time.monotonic() - started, 1), seed)])[-3:]
    print(dict(outcomes), "the slowest, as seconds and seed:", *slowest)
    return bool(outcomes["FAILED"])


if __name__ == "__main__":
    sys.exit(main())

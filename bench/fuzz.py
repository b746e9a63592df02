"""Seeded random jobs, each checked by code that is not gpunest's: python -m bench.fuzz FIRST END"""

import faulthandler
import sys
import time
import traceback
import warnings
from collections import Counter

import gpunest
from gpunest.errors import MisfitError
from tests.support.jobs import random_job, random_production_job
from tests.support.shapes import assert_sound


def main():
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", gpunest.InputWarning)
    outcomes, slowest = Counter(), (0.0, 0)
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        started = time.monotonic()
        faulthandler.dump_traceback_later(30, exit=True)  # A hang ends the run, and shows where.
        try:
            problem = random_job(seed) if seed % 4 else random_production_job(seed)
            assert_sound(gpunest.nest(problem, iterations=3, seed=seed, workers=1, population=1))
            outcomes["valid"] += 1
        except MisfitError:
            outcomes["refused: a part fits no stock"] += 1
        except Exception:
            print(f"seed {seed}:", *traceback.format_exc().splitlines()[-5:], sep="\n")
            outcomes["FAILED"] += 1
        slowest = max(slowest, (time.monotonic() - started, seed))
    print(dict(outcomes), f"slowest: {slowest[0]:.1f} s, seed {slowest[1]}")
    return bool(outcomes["FAILED"])


if __name__ == "__main__":
    sys.exit(main())

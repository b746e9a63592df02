"""Times the way from the start of a process to the first layout that the overlap search improves.

Each Python that is named runs the job in turn, so that an earlier release can be measured beside this one.
"""

import argparse
import statistics
import subprocess
import time

# In every release so far, the overlap search reports a small job's finds from a module of this name.
PROGRAM = """
import os, sys, traceback
import gpunest

def end_if_from_the_race(result):
    if any(frame.f_globals["__name__"].endswith(".race") for frame, _ in traceback.walk_stack(None)):
        os._exit(0)

gpunest.nest(gpunest.read(sys.argv[1]), time=30, workers=2, seed=int(sys.argv[2]), callback=end_if_from_the_race)
sys.exit("the overlap search improved nothing")
"""


def seconds_to_first_gain(python, job, seed):
    started = time.monotonic()
    subprocess.run([python, "-I", "-c", PROGRAM, job, str(seed)], check=True)
    return time.monotonic() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job")
    parser.add_argument("pythons", nargs="+")
    parser.add_argument("--seeds", type=int, default=9)
    options = parser.parse_args()
    runs = [
        [seconds_to_first_gain(python, options.job, seed) for python in options.pythons]
        for seed in range(1, options.seeds + 1)
    ]
    for python, seconds in zip(options.pythons, zip(*runs)):
        print(
            f"{python}: median {statistics.median(seconds):.2f} s, {min(seconds):.2f} to {max(seconds):.2f}"
        )


if __name__ == "__main__":
    main()

"""Start-up, growth with the number of parts, and the cost of spacing: scale.py JOB"""

import subprocess
import sys
import time
from dataclasses import replace

import gpunest

RUNS = [  # Copies of the job, or else different parts; seconds; method.
    (1, 0, 1, "auto"),
    (5, 0, 2, "auto"),
    (50, 0, 2, "auto"),
    (202, 0, 5, "auto"),
    (1, 5000, 60, "auto"),
    (1, 5000, 60, "ga"),
]
FIRST_LAYOUT = """
import dataclasses, resource, sys, time
import gpunest

job, copies, distinct, seconds = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4])
method = sys.argv[5]
problem = gpunest.generate("plies", kinds=distinct, copies=1) if distinct else gpunest.read(job)
parts = [dataclasses.replace(part, quantity=part.quantity * copies) for part in problem.parts]
if distinct:
    parts = [dataclasses.replace(part, rotations=None) for part in parts]
problem = dataclasses.replace(problem, parts=parts)
firsts = []
note = lambda best: firsts.append((time.time(), best.run.seconds))
result = gpunest.nest(problem, time=seconds, seed=1, method=method, backend="native", callback=note)
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(len(result.placements), *firsts[0], result.run.seconds, megabytes, result.density)
"""


def main():
    job, started = sys.argv[1], time.time()
    subprocess.run([sys.executable, "-m", "gpunest", "--help"], check=True, capture_output=True)
    print(f"--help: {time.time() - started:.2f} s\n")
    print(
        "| parts | limit, s | first layout after process start, s | after nest(), s | ended, s | MB | density, % |"
    )
    print("|---" + "|---:" * 6 + "|")
    for copies, distinct, seconds, method in RUNS:
        started = time.time()
        output = subprocess.check_output(
            [sys.executable, "-c", FIRST_LAYOUT, job, *map(str, (copies, distinct, seconds, method))]
        )
        parts, clock, first, ended, megabytes, density = map(float, output.split())
        name = f"{parts:,.0f}" + f", all different, any angle, {method}" * bool(distinct)
        print(
            f"| {name} | {seconds} | {clock - started:.2f} | {first:.3f} | "
            f"{ended:.1f} | {megabytes:.0f} | {100 * density:.1f} |"
        )
    problem = gpunest.read(job)
    for spacing in (0, problem.strip.height / 200):
        seconds = sum(
            gpunest.nest(replace(problem, spacing=spacing), iterations=400, seed=seed, workers=1).run.seconds
            for seed in (1, 2)
        )
        print(f"\nspacing {spacing:g}: {seconds / 2:.2f} s for 400 iterations", end="")
    print()


if __name__ == "__main__":
    main()

"""How long a run holds Python's interpreter lock: interpreter.py JOB... [--python OTHER] [--processes]

What holds the lock cannot run beside other threads. py-spy samples a short and a long run of one worker. The
difference gives the share of each further second, and the rest of the short run is the serial start.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

RATE = 200
RUN = "import gpunest, sys; gpunest.nest(sys.argv[1], time=float(sys.argv[2]), workers=1, seed=1)"
IN_PROCESSES = "from gpunest.search.workers import choice; choice.MOST_THREADS = 0; "


def held(options, job, seconds):
    with tempfile.TemporaryDirectory() as folder:
        samples = Path(folder, "samples")
        spy = [Path(sys.executable).with_name("py-spy"), "record", "--gil", "--nonblocking"]
        spy += ["--format", "raw", "--rate", RATE, "--output", samples]
        run = [options.python, "-c", IN_PROCESSES * options.processes + RUN, job.resolve(), seconds]
        subprocess.run(list(map(str, [*spy, "--", *run])), cwd=folder, capture_output=True)
        return sum(int(line.rpartition(" ")[2]) for line in samples.read_text().splitlines()) / RATE


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+", type=Path)
    parser.add_argument("--python", default=sys.executable, help="one that has another gpunest")
    parser.add_argument("--processes", action="store_true", help="as on a machine of many cores")
    parser.add_argument("--short", type=float, default=4)
    parser.add_argument("--long", type=float, default=20)
    options = parser.parse_args()
    for job in options.jobs:
        short, long = held(options, job, options.short), held(options, job, options.long)
        share = (long - short) / (options.long - options.short)
        print(
            f"{job.stem:16}{share:6.1%} of each further second, and {short - share * options.short:.2f} s at the start"
        )


if __name__ == "__main__":
    main()

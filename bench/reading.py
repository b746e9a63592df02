"""Seconds to read drawings, from the start of the process: reading.py [--against PYTHON] FILE[,FLAG...]...

With --against, the gpunest of that other Python runs in turns with this one. Each figure is the least of five.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPEATS = 5


def seconds(python, path, flags):
    command = [python, "-m", "gpunest", "inspect", Path(path).resolve(), "--json", *flags]
    started = time.monotonic()
    subprocess.run(command, cwd=tempfile.gettempdir(), capture_output=True, check=True)
    return time.monotonic() - started


def main(arguments):
    pythons = [sys.executable]
    if arguments[0] == "--against":
        pythons.append(arguments[1])
        arguments = arguments[2:]
    totals = [0.0] * len(pythons)
    for path, *flags in (argument.split(",") for argument in arguments):
        turns = [[seconds(python, path, flags) for python in pythons] for _ in range(REPEATS)]
        least = [min(times) for times in zip(*turns)]
        totals = [total + one for total, one in zip(totals, least)]
        print(*(f"{one:6.2f}" for one in least), Path(path).name, flush=True)
    print(*(f"{total:6.2f}" for total in totals), "in all")


if __name__ == "__main__":
    main(sys.argv[1:])

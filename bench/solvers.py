"""One run of one solver, in a process of its own: solvers.py SOLVER JOB SECONDS CORES SEED OUT.json

OUT.json is a solution file. Its "bench" entry has the wall time, the peak memory and the density over time.
"""

import json
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path


def run(method, path, seconds, cores, seed, out):
    from gpunest import nest, read

    started, trace = time.monotonic(), []
    problem = read(path)
    if not problem.strip and _is_overfull(json.loads(path.read_text())):
        problem = replace(problem, objective="fill")
    result = nest(
        problem,
        time=seconds - (time.monotonic() - started),
        workers=cores,
        seed=seed,
        method=method,
        callback=lambda best: trace.append((time.monotonic() - started, best.density)),
    )
    result.save(out)
    return json.loads(out.read_text()), trace, time.monotonic() - started


def _is_overfull(job):
    """A job with a single sheet in stock is a filling job."""
    return [sheet.get("stock") for sheet in job["bins"]] == [1]


def main():
    solver, path, seconds, cores, seed, out = sys.argv[1:]
    arguments, out = (Path(path), float(seconds), int(cores), int(seed)), Path(out)
    solution, trace, wall = run(solver, *arguments, out)
    is_peer = solver in ("sparrow", "packingsolver")  # Those run in a process of their own.
    usage = resource.getrusage(resource.RUSAGE_CHILDREN if is_peer else resource.RUSAGE_SELF)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    solution["bench"] = {
        "seconds": wall,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "megabytes": megabytes,
        "trace": trace,
    }
    out.write_text(json.dumps(solution))


if __name__ == "__main__":
    main()

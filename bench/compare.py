"""Runs solvers side by side on jobs, one run at a time, and reports a table and a plot.

A solver is a gpunest method or a peer (sparrow, packingsolver). `auto@3` gives it its own time limit, and
`ga/1` its own number of seeds. `other` is `auto` from another installation, such as an earlier release, whose
Python --other-python names. Finished runs are kept in the output folder, and are not run again.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from report import report


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+", type=Path, help="job files, or folders of them")
    parser.add_argument("--solvers", default="auto,sparrow,ga/1")
    parser.add_argument("--time", type=float, default=30)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--measures", help="of density, sheets, fractional_sheets, layouts, placed and value, with commas"
    )
    parser.add_argument("--checker", type=Path, help="an independent script that judges each layout")
    parser.add_argument("--peer-python", help="the Python that has the peers, if this one does not")
    parser.add_argument("--other-python", help="the Python that has the other gpunest")
    parser.add_argument("--out", type=Path, default=Path("bench/out"))
    options = parser.parse_args()
    if "other" in options.solvers and not options.other_python:
        parser.error("the solver `other` needs --other-python")
    if options.peer_python:
        os.environ["GPUNEST_PEER_PYTHON"] = options.peer_python
    return options


def judge(solution, job, checker):
    """Whether the layout is valid and, where there are sheets, how many it takes."""
    import gpunest

    result = gpunest.read_solution(solution)
    partial = [sheet.count for sheet in result.problem.sheets] == [1]
    valid = not [fault for fault in gpunest.verify(result) if not (partial and "wanted" in fault)]
    valid &= partial or not result.unplaced
    if checker:
        command = [sys.executable, checker, solution, "--instance", job, *["--partial"] * partial]
        command += ["--spacing", str(result.problem.spacing), "--margin", str(result.problem.margin)]
        valid &= subprocess.run(command, capture_output=True).returncode == 0
    row = {"valid": valid, "density": result.density}
    if result.sheets:
        import shapely

        used = []
        for index, sheet in enumerate(result.sheets):
            x0, _, x1, _ = shapely.total_bounds([p.polygon for p in result.placements if p.sheet == index])
            used.append((x1 - x0) / (sheet.shape.bounds[2] - sheet.shape.bounds[0]))
        row |= {"layouts": len(result.layouts), "placed": len(result.placements)}
        row["value"] = sum(placed.part.value or 0 for placed in result.placements)
        row |= {"sheets": len(used), "fractional_sheets": len(used) - 1 + min(used)}
    return row


def run_once(options, job, label, seed):
    solver, _, seconds = label.partition("@")
    solution = options.out / f"{job.stem}.{label}.{seed}.json"
    summary = solution.with_suffix(".row")
    if not summary.exists():
        python = options.other_python if solver == "other" else sys.executable
        command = [
            python,
            Path(__file__).with_name("solvers.py"),
            "auto" if solver == "other" else solver,
            job,
            seconds or options.time,
            options.cores,
            seed,
            solution,
        ]
        subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
        row = {"job": job.stem, "solver": label, "seed": seed, **judge(solution, job, options.checker)}
        summary.write_text(json.dumps(row | json.loads(solution.read_text())["bench"]))
        print(*row.values(), file=sys.stderr, flush=True)
    return json.loads(summary.read_text())


def main():
    options = arguments()
    options.out.mkdir(parents=True, exist_ok=True)
    jobs = [
        job for path in options.jobs for job in (sorted(path.glob("*.json")) if path.is_dir() else [path])
    ]
    solvers = [text.partition("/") for text in options.solvers.split(",")]
    rows = [
        run_once(options, job, label, seed)
        for seed in range(1, options.seeds + 1)
        for job in jobs
        for label, _, seeds in solvers
        if seed <= int(seeds or options.seeds)
    ]
    print(report(rows, options.out, options.measures and options.measures.split(",")))


if __name__ == "__main__":
    main()

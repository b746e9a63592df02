"""Two threads against two workers of a local Dask cluster, in turns: scheduler.py JOB... [--time 30] [--seeds 1]"""

import argparse
from pathlib import Path
from statistics import fmean

import distributed

import gpunest


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+", type=Path)
    parser.add_argument("--time", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=1)
    options, rows = parser.parse_args(), []
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        for job in options.jobs:
            for seed in range(1, options.seeds + 1):
                results = [
                    gpunest.nest(job, time=options.time, seed=seed, workers=2, scheduler=address)
                    for address in (None, cluster.scheduler_address)
                ]
                rows.append([100 * result.density for result in results])
                print("{:16}threads {:.2f}%, cluster {:.2f}%".format(job.stem, *rows[-1]), flush=True)
    print("{:16}threads {:.2f}%, cluster {:.2f}%".format("mean", *map(fmean, zip(*rows))))


if __name__ == "__main__":
    main()

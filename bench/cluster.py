"""2,000 short runs on a local Dask cluster, with one of its workers killed halfway. Each must be recorded once."""

import os
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import distributed

import gpunest

STUDY = """
instances = ["plies:1", "gaskets:1"]
methods = "blf"
seeds = 1000
iterations = 1
[parameters]
cells = 48
"""


def main():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        tempfile.TemporaryDirectory() as folder,
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
    ):
        (study := Path(folder, "study.toml")).write_text(STUDY)
        made, started = Counter(), time.monotonic()

        def watch(record, count, total):
            made[record["key"]] += 1
            if count == total // 2:
                os.kill(cluster.workers[0].pid, signal.SIGKILL)

        records = gpunest.sweep(study, folder, scheduler=cluster.scheduler_address, callback=watch)
        done = sum(record["status"] == "done" for record in records)
        files = len(list(Path(folder, "runs").iterdir()))
    print(
        f"{done} done, {files} files, each recorded {set(made.values())} times, in {time.monotonic() - started:.0f} s"
    )
    return not (done == files == made.total() == len(made) == 2000)


if __name__ == "__main__":
    sys.exit(main())

"""Where a run's tasks go. Each kind of worker loads only when it is needed."""

import threading
from typing import TYPE_CHECKING

from gpunest.kernels import available_cores

if TYPE_CHECKING:
    from gpunest.search.workers.remote import Remote

MOST_THREADS = 4  # Workers that can share an interpreter. Each holds it for 5 to 20% of its time.


def open_remote(
    scheduler: str | None, backend: str, host: str, workers: int, stop: threading.Event
) -> "Remote | None":
    """None for threads. `backend` is the one that was asked for, and `host` the one that this process has."""
    if scheduler is not None:
        from gpunest.search.workers.cluster import Cluster

        return Cluster(scheduler, backend, stop)
    cores = min(workers, available_cores())
    if host == "native" and cores > MOST_THREADS:
        from gpunest.search.workers.processes import Processes

        return Processes(cores)
    return None

"""main.py PEER CORE...: process.py says what it reads and writes."""

import json
import os
import sys
import threading
from importlib import import_module
from importlib.metadata import version
from typing import Any


def end_with_parent() -> None:
    while os.read(0, 1):
        pass
    os._exit(1)


def main() -> None:
    name, *cores = sys.argv[1:]
    if cores:
        os.sched_setaffinity(0, set(map(int, cores)))
    channel, lock = os.fdopen(os.dup(1), "w"), threading.Lock()
    os.dup2(2, 1)  # What the peer prints must not get among the layouts.

    def tell(**message: Any) -> None:
        with lock:
            print(json.dumps(message), file=channel, flush=True)

    driver = import_module(f"call_{name}")
    tell(version=f"{driver.PACKAGE} {version(driver.PACKAGE)}")
    order = json.loads(sys.stdin.readline())
    threading.Thread(target=end_with_parent, daemon=True).start()
    driver.solve(order["job"], order["seconds"], order["workers"], order["seed"], tell)


if __name__ == "__main__":
    main()

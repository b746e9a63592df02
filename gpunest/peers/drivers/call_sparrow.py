"""Calls spyrrow with sparrow's own defaults, and without its early termination."""

import threading
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import spyrrow

PACKAGE = "spyrrow"
EXPLORING_SHARE = 0.8
GLANCE_SECONDS = 0.02


def solve(job: dict[str, Any], seconds: float, workers: int, seed: int, tell: Callable[..., None]) -> None:
    items = [
        spyrrow.Item(
            str(number), list(map(tuple, item["outline"])), item["demand"], item["angles"], item["axis"]
        )
        for number, item in enumerate(job["items"])
    ]
    config = spyrrow.StripPackingConfig(
        early_termination=False,
        min_items_separation=job["separation"] or None,
        num_workers=workers,
        seed=seed,
    )
    config.exploration_time = timedelta(seconds=EXPLORING_SHARE * seconds)
    config.compression_time = timedelta(seconds=(1 - EXPLORING_SHARE) * seconds)
    progress, finished = spyrrow.ProgressQueue(), threading.Event()
    feasible = spyrrow.ReportType.ExplFeas, spyrrow.ReportType.CmprFeas

    def watch() -> None:
        while not finished.wait(GLANCE_SECONDS):
            if found := [solution for kind, solution in progress.drain() if kind in feasible]:
                tell(sheets=_sheets(found[-1]))

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    best = spyrrow.StripPackingInstance("job", job["height"], items).solve(config, progress=progress)
    finished.set()
    watcher.join()
    tell(sheets=_sheets(best))


def _sheets(solution: Any) -> list[Any]:
    """Its reflection, y to -y, is our mirror and then a half turn."""
    moves = [
        (int(item.id), *item.translation, item.rotation + 180 * item.reflected, item.reflected)
        for item in solution.placed_items
    ]
    return [(0, moves)]

"""One run, which tells the server of its progress a few times a second."""

import threading
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from gpunest import solve
from gpunest.io import read_solution
from gpunest.model import Result
from gpunest.web.tasks.layouts import flattened, job_in
from gpunest.web.tasks.uploads import noting_warnings
from gpunest.web.worker import Line

NEWS_SECONDS = 0.15


class News(NamedTuple):
    layout: dict[str, Any] | None  # The latest.
    history: list[tuple[float, float]]  # The seconds and the density in use of each since the last news.
    warnings: list[str]


def nest(line: Line, folder: Path, seconds: float, seed: int) -> None:
    start = None
    if (folder / "start.json").exists():
        with noting_warnings():  # They were shown when it was accepted.
            start = read_solution(folder / "start.json")
    assert start is None or isinstance(start, Result)
    found: list[Result] = []
    is_over = threading.Event()

    def tell() -> None:
        results = [found.pop(0) for _ in range(len(found))]
        history = [(result.run.seconds, _density_in_use(result)) for result in results]
        line.tell(News(flattened(results[-1]) if results else None, history, list(messages)))

    def keep_telling() -> None:
        while not is_over.wait(NEWS_SECONDS):
            tell()

    with noting_warnings() as messages:
        (reporter := threading.Thread(target=keep_telling)).start()
        try:
            found.append(
                solve.nest(
                    job_in(folder),
                    time=seconds,
                    seed=seed,
                    start=start,
                    callback=found.append,
                    stop=line.stop,
                )
            )
        finally:
            is_over.set()
            reporter.join()
            tell()


def _density_in_use(result: Result) -> float:
    """The last sheet counts only as far as it is used. Or else all would be flat until a whole sheet is saved."""
    if not result.sheets or result.problem.objective == "fill":
        return result.density
    last = result.sheets[-1].shape
    x0, y0, _, y1 = last.bounds
    area = sum(sheet.shape.area for sheet in result.sheets)
    unused = last.difference(shapely.box(x0, y0, x0 + result.length, y1)).area
    return result.density * area / (area - unused)

"""A sweep: run what is missing, store each run at once, then report."""

import json
import os
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io import read_solution
from gpunest.io.conventions import FORMAT
from gpunest.io.files import check_writable, write_atomically
from gpunest.io.readers.json.file import load
from gpunest.model import Result, checks
from gpunest.peers import PEERS
from gpunest.peers.process import Driver
from gpunest.study.cluster import run_on_cluster
from gpunest.study.local import run_locally, seats
from gpunest.study.plan import Trial, read_study
from gpunest.study.runs import Outcome
from gpunest.study.scores import measures

Record = dict[str, Any]
WAIT_SECONDS = 60.0


def sweep(
    study: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    scheduler: str | None = None,
    processes: int | None = None,
    retry_failed: bool = False,
    callback: Callable[[Record, int, int], object] | None = None,
    wait: float = WAIT_SECONDS,
) -> list[Record]:
    """Carry out a study in `folder`, and return a record for each run.

    `callback` gets each new record, the number of runs that are finished, and the number of all.
    `wait` is how many seconds a cluster may be without a worker that can do the runs.
    """
    wait = checks.number(wait, "the wait", least=0)
    processes = None if processes is None else checks.whole(processes, "processes", 1, 1024)
    trials, folder = read_study(Path(study)), Path(folder)
    try:
        for name in ("runs", "layouts"):
            (folder / name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {(error.strerror or '').lower()}") from None
    check_writable(folder / "results.csv")
    records = {trial.key: record for trial in trials if (record := _stored(folder, trial, retry_failed))}
    missing = [trial for trial in trials if trial.key not in records]
    with closing(_outcomes(missing, scheduler, processes, wait)) as outcomes:
        for trial, outcome in outcomes:
            records[trial.key] = _store(folder, trial, outcome)
            if callback:
                callback(records[trial.key], len(records), len(trials))
    ordered = [records[trial.key] for trial in trials]
    from gpunest.study.report import write_report  # Late, because Matplotlib and SciPy load slowly.

    write_report(Path(study).stem, ordered, folder)
    return ordered


def _outcomes(
    trials: list[Trial], scheduler: str | None, processes: int | None, wait: float
) -> Generator[tuple[Trial, Outcome], None, None]:
    if trials and scheduler:
        yield from run_on_cluster(trials, scheduler, wait)
    elif trials:
        for peer in PEERS.keys() & {trial.method for trial in trials}:
            Driver(peer, 1).close()  # One that is missing would fail all its runs.
        yield from run_locally(
            trials, seats(trials[0].options["backend"], trials[0].options["workers"], processes)
        )


def _stored(folder: Path, trial: Trial, retry_failed: bool) -> Record | None:
    if not (path := folder / "runs" / f"{trial.key}.json").exists():
        return None
    with naming(path):
        record = load(path)
        if record.get("status") not in ("done", "failed", "refused"):
            raise InputError("this is not the record of a run; delete it, and the run is made again")
    if record["status"] == "done" and "score" not in record:
        return _with_score(record, folder / "layouts" / path.name)
    return None if retry_failed and record["status"] == "failed" else record


def _with_score(record: Record, layout: Path) -> Record:
    """The first release recorded only the density. On a strip that is the score, and so is its course."""
    result = read_solution(layout) if layout.exists() else None
    record = {"score": record["density"]} | (measures(result) if isinstance(result, Result) else {}) | record
    return record | {
        "scores": [(record["trace"][-1][0], record["score"])] if record["sheets"] else record["trace"]
    }


def _store(folder: Path, trial: Trial, outcome: Outcome) -> Record:
    """The record goes last, so that a run counts as made only when its layout is there too."""
    record: Record = {
        "format": FORMAT,
        "key": trial.key,
        "instance": trial.instance,
        "method": trial.method,
    }
    record |= {
        "seed": trial.seed,
        "parameters": trial.parameters,
        "options": trial.options,
        **outcome.measures,
    }
    if outcome.layout:
        write_atomically(folder / "layouts" / f"{trial.key}.json", outcome.layout)
    text = json.dumps(record)
    write_atomically(folder / "runs" / f"{trial.key}.json", text.encode())
    return json.loads(text)

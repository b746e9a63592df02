"""A sweep: run what is missing, store each run at once, then report."""

import json
import os
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from gpunest.errors import InputError, naming
from gpunest.io.conventions import FORMAT
from gpunest.io.files import check_writable, write_atomically
from gpunest.io.readers.json.file import load
from gpunest.kernels import available_cores, open_backend
from gpunest.model import checks
from gpunest.study.plan import Trial, read_study
from gpunest.study.workers import Outcome, run_locally, run_on_cluster

Record = dict[str, Any]


def sweep(
    study: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    scheduler: str | None = None,
    processes: int | None = None,
    retry_failed: bool = False,
    callback: Callable[[Record, int, int], object] | None = None,
) -> list[Record]:
    """Carry out a study in `folder`, and return a record for each run.

    `callback` gets each new record, the number of runs that are finished, and the number of all.
    """
    trials, folder = read_study(Path(study)), Path(folder)
    try:
        for name in ("runs", "layouts"):
            (folder / name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {(error.strerror or '').lower()}") from None
    check_writable(folder / "results.csv")
    records = {trial.key: record for trial in trials if (record := _stored(folder, trial, retry_failed))}
    missing = [trial for trial in trials if trial.key not in records]
    outcomes = (
        run_on_cluster(missing, scheduler)
        if scheduler
        else run_locally(missing, _processes(trials[0], processes))
    )
    with closing(outcomes):  # type: ignore[type-var]
        for trial, outcome in outcomes if missing else ():
            records[trial.key] = _store(folder, trial, outcome)
            if callback:
                callback(records[trial.key], len(records), len(trials))
    ordered = [records[trial.key] for trial in trials]
    from gpunest.study.report import write_report  # Late, because Matplotlib and SciPy load slowly.

    write_report(Path(study).stem, ordered, folder)
    return ordered


def _processes(trial: Trial, asked: int | None) -> int:
    on_gpu = open_backend(trial.options["backend"], 1).name == "cuda"
    if asked is not None:
        return checks.whole(asked, "processes", 1, 1024)
    return 1 if on_gpu else max(1, available_cores() // trial.options["workers"])


def _stored(folder: Path, trial: Trial, retry_failed: bool) -> Record | None:
    if not (path := folder / "runs" / f"{trial.key}.json").exists():
        return None
    with naming(path):
        record = load(path)
        if record.get("status") not in ("done", "failed"):
            raise InputError("this is not the record of a run; delete it, and the run is made again")
    return None if retry_failed and record["status"] == "failed" else record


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

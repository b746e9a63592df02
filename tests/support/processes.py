"""Watches other processes."""

import time
from pathlib import Path

import pytest

PATIENCE = 60
needs_proc = pytest.mark.skipif(not Path("/proc").is_dir(), reason="it looks for processes the Linux way")


def processes_in(session):
    """The ids of those that are alive, with their commands."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            state, _, _, own_session, *_ = (folder / "stat").read_text().rpartition(")")[2].split()
            if int(own_session) == session and state != "Z":
                found[int(folder.name)] = (folder / "cmdline").read_text()
        except OSError:  # It has just ended.
            continue
    return found


def workers_in(session):
    return sorted(pid for pid, command in processes_in(session).items() if "spawn_main" in command)


def until(attempt):
    end = time.monotonic() + PATIENCE
    while not (outcome := attempt()):
        assert time.monotonic() < end, "it did not come about"
        time.sleep(0.05)
    return outcome

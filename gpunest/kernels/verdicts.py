"""What is known of each card, and the detached process that finds it out: the trial, in gpunest/trial.py."""

import hashlib
import json
import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gpunest.errors import BackendError
from gpunest.kernels.cuda import COMPILE_OPTIONS, CudaBackend
from gpunest.kernels.source import kernel_source

if TYPE_CHECKING:
    from filelock import BaseFileLock

ANOTHER_RUNS = 75  # The exit status of a trial that found the lock taken.


@dataclass(frozen=True)
class Verdict:
    """The speeds are in native cores."""

    fault: str | None = None
    search_cores: float = 0.0
    decoder_cores: float = 0.0

    @property
    def cores(self) -> float:
        return min(self.search_cores, self.decoder_cores)

    @property
    def pays(self) -> bool:
        """Feeding a card takes up to a core."""
        return not self.fault and self.cores > 1


def folder() -> Path:
    import platformdirs

    path = Path(os.environ.get("GPUNEST_CACHE") or platformdirs.user_cache_dir("gpunest")).absolute()
    try:
        path.mkdir(parents=True, exist_ok=True)
        (path / "trial.lock").touch()
    except OSError as error:
        raise BackendError(
            f"its check cannot be kept in {path} ({error.strerror}); set GPUNEST_CACHE to another folder"
        ) from None
    return path


def path_of(gpu: CudaBackend) -> Path:
    facts = repr((gpu.identity, COMPILE_OPTIONS, kernel_source()))
    return folder() / f"card-{hashlib.sha256(facts.encode()).hexdigest()[:24]}.json"


def kept(gpu: CudaBackend) -> Verdict | None:
    try:
        saved = json.loads(path_of(gpu).read_bytes())
        return Verdict(saved["fault"], float(saved["search_cores"]), float(saved["decoder_cores"]))
    except (OSError, ValueError, TypeError, KeyError):  # A damaged one is made again.
        return None


def lock() -> "BaseFileLock":
    """One trial runs at a time: two would compile the same, and spoil each other's measurements."""
    from filelock import FileLock

    return FileLock(folder() / "trial.lock")


def is_trial_running() -> bool:
    try:
        with lock().acquire(timeout=0):
            return False
    except TimeoutError:
        return True


def start_trial() -> "subprocess.Popen[bytes]":
    """It outlives this process, its terminal and Ctrl-C. Its `returncode` is set when it ends."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.DETACHED_PROCESS | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))
    try:
        process = subprocess.Popen(
            [sys.executable, "-m", "gpunest.trial"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=folder(),
            env=os.environ | {"PYTHONPATH": search_path, "GPUNEST_CACHE": str(folder())},
            start_new_session=True,
            creationflags=flags,
        )
    except OSError as error:
        raise BackendError(f"its check does not start ({error}); run `gpunest doctor`") from None
    threading.Thread(target=process.wait, daemon=True).start()
    return process

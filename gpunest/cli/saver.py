"""Saves the best layout while the search runs."""

import math
import threading
import time
from pathlib import Path

from gpunest.cli.terminal import say
from gpunest.errors import InputError
from gpunest.io.writers import is_series, write_verified
from gpunest.io.writers.styling import Styling
from gpunest.model import Result

SECONDS_TO_WRITE_A_PART = 1.2e-4
SAVE_SECONDS = 1.0
SAVE_SHARE = 0.03  # Slow formats are saved less often, so that saving takes no more of the run than this.


class Saver(threading.Thread):
    """Keeps the output files at the best layout, so that a killed run leaves a good one."""

    def __init__(self, outputs: list[Path], styling: Styling, seconds: float | None) -> None:
        super().__init__(daemon=True)
        self.latest: Result | None = None
        # Files for single sheets wait for the end, or the sheets that a better layout saves would stay behind.
        self._outputs = [path for path in outputs if not is_series(path)]
        self._styling = styling
        self._finished = threading.Event()
        self._deadline = time.monotonic() + (seconds or math.inf)

    def run(self) -> None:
        saved, pause = None, SAVE_SECONDS / 2
        while not self._finished.wait(pause):
            if (result := self.latest) is saved or result is None:
                pause = SAVE_SECONDS / 10
                continue
            started = time.thread_time()
            writing = SECONDS_TO_WRITE_A_PART * len(result.placements) * len(self._outputs)
            if time.monotonic() + 2 * writing > self._deadline:
                return  # It would only hold up the last one.
            try:
                for path in self._outputs:
                    write_verified(result, path, self._styling)
            except InputError as error:
                say(f"warning: {error}; trying again when the search ends")
                return
            saved, pause = result, max(SAVE_SECONDS, (time.thread_time() - started) / SAVE_SHARE)

    def finish(self) -> None:
        self._finished.set()
        self.join()

"""The gate between the search and the user: no layout passes it without the exact check."""

from dataclasses import replace

import numpy as np

from gpunest.errors import InputError
from gpunest.geometry.verification import Verifier
from gpunest.model import Problem, Result
from gpunest.model.result import left_out
from gpunest.search.core import Job, Layout
from gpunest.search.prepare.convert import make_result
from gpunest.search.prepare.pins import Pins


class Judge:
    def __init__(self, problem: Problem, job: Job, pins: Pins) -> None:
        self._pins = pins
        self._problem, self._job, self._verifier = problem, job, Verifier(problem)
        self._passed: tuple[Layout, Result] | None = None

    def faulty_rows(self, layout: Layout) -> np.ndarray:
        """The parts that must go for the layout to be valid: all of them, if no part is to blame."""
        result = self._result_of(layout)
        if not self._verifier.faults(result):
            self._passed = layout, result
            return np.zeros(0, int)
        # A result has the pins first, and then the layout's parts sheet by sheet.
        blamed = np.array(self._verifier.misplaced(result), int) - len(self._pins.placements)
        rows = np.argsort(layout.sheet, kind="stable")
        return rows[blamed] if len(blamed) and blamed.min() >= 0 else np.arange(max(1, len(rows)))

    def result(self, layout: Layout | None) -> Result:
        """A layout that has passed, as the user sees it."""
        if layout is None:
            raise InputError(
                "no layout passes the exact check: the parts lie too far from the origin for their size"
            )
        if self._passed and self._passed[0] is layout:
            return self._passed[1]
        return self._result_of(layout)

    def _result_of(self, layout: Layout) -> Result:
        result = make_result(self._problem, self._job, layout, self._pins)
        return replace(result, unplaced=left_out(self._problem, result.placements))

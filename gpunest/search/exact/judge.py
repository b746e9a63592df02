"""The gate between the search and the user: no layout passes it without the exact check."""

from dataclasses import replace

from gpunest.errors import InputError
from gpunest.geometry.verification import Verifier
from gpunest.model import Problem, Result
from gpunest.model.result import left_out
from gpunest.search.job import Job
from gpunest.search.job.convert import make_result
from gpunest.search.job.layout import Layout
from gpunest.search.job.pins import Pins


class Judge:
    def __init__(self, problem: Problem, job: Job, pins: Pins) -> None:
        self._pins = pins
        self._problem, self._job, self._verifier = problem, job, Verifier(problem)
        self._passed: tuple[Layout, Result] | None = None

    def is_valid(self, job: Job, layout: Layout) -> bool:
        """Verify a layout of the whole job, or of a share of its parts."""
        if job is not self._job:
            return not self._verifier.placing_faults(make_result(self._problem, job, layout, self._pins))
        result = self._whole_result(layout)
        if self._verifier.faults(result):
            return False
        self._passed = layout, result
        return True

    def result(self, layout: Layout | None) -> Result:
        """A layout of the whole job that has passed, as the user sees it."""
        if layout is None:
            raise InputError(
                "no layout passes the exact check: the parts lie too far from the origin for their size"
            )
        if self._passed and self._passed[0] is layout:
            return self._passed[1]
        return self._whole_result(layout)

    def _whole_result(self, layout: Layout) -> Result:
        result = make_result(self._problem, self._job, layout, self._pins)
        return replace(result, unplaced=left_out(self._problem, result.placements))

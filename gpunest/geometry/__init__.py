"""Exact geometry. It has the last word on every layout."""

from gpunest.geometry.cover_verification import cover_faults
from gpunest.geometry.verification import Verifier
from gpunest.model import Result
from gpunest.model.cover import CoverResult


def verify(result: Result | CoverResult) -> list[str]:
    """Every fault in a layout or a cover, in words. A valid one gives an empty list."""
    return Verifier(result.problem).faults(result) if isinstance(result, Result) else cover_faults(result)

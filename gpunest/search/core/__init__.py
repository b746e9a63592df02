"""What every part of the search shares: the job, its layouts, the objective and the budget."""

from gpunest.search.core.budget import Budget, OutOfTime
from gpunest.search.core.job import Job
from gpunest.search.core.kind import Kind
from gpunest.search.core.layout import EMPTY, Layout
from gpunest.search.core.parameters import one_of, within
from gpunest.search.core.search import Planner, Search
from gpunest.search.core.stage import Stage
from gpunest.search.core.stock import Stock

__all__ = [
    "EMPTY",
    "Budget",
    "Job",
    "Kind",
    "Layout",
    "OutOfTime",
    "Planner",
    "Search",
    "Stage",
    "Stock",
    "one_of",
    "within",
]

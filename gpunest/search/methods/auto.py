"""The default method. Its parameters are the plan of stages."""

from gpunest.search.core import Search
from gpunest.search.plan import Plan

Parameters = Plan


def run(search: Search, plan: Plan) -> None:
    plan.run(search)

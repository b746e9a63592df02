"""The default: construct with the contact decoder, then separate, compact and verify, again and again."""

from gpunest.search import ga, overlap
from gpunest.search.atlas import Atlas
from gpunest.search.contact import ContactGrid
from gpunest.search.context import Search
from gpunest.search.fields import plan_fields
from gpunest.search.repair import Repairer

DRAFT_CELLS_ACROSS_PART = 24
DRAFTS = 6


def run(search: Search) -> None:
    ContactGrid(search, DRAFT_CELLS_ACROSS_PART, steps=4).evaluate(ga.newcomers(search, DRAFTS))
    plans = plan_fields(search)
    overlap.run(search, Atlas(search, plans), Repairer(search))

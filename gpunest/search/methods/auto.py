"""The default: construct with the contact decoder, then separate, compact and verify, again and again."""

from dataclasses import dataclass, replace

from gpunest.search.context import Search
from gpunest.search.methods import ga
from gpunest.search.overlap import blocks, race, relay
from gpunest.search.overlap.atlas import Atlas
from gpunest.search.overlap.fields import FieldPlans, plan_fields
from gpunest.search.repair import Repairer
from gpunest.search.sequence.contact import ContactGrid
from gpunest.search.sequence.decoding import Decoding, choose_stock
from gpunest.search.sequence.genomes import newcomers
from gpunest.search.shelves import shelve

DRAFT_CELLS_ACROSS_PART = 24
DRAFTS = 6
SELECTION_SHARE = 0.3  # Of the budget, for the genetic search when parts must be left out.
MOST_BODIES = 1500  # Weights grow with the square of this.


@dataclass(frozen=True)
class Parameters:
    """There is nothing to set."""


def run(search: Search, parameters: Parameters) -> None:
    search.offer(shelve(search.job))
    if search.job.is_strip and (division := blocks.divide(search)):
        # Blocks lose some density at their ends, so when time is short this layout of the whole may win.
        with search.stage(0.4) as stage:
            construct(stage, drafts=2)
        blocks.run(search, division, construct, improve)
        return
    construct(search)
    if not search.job.is_strip and relay.is_needed(search):
        relay.run(search, improve)
    else:
        improve(search)


def construct(search: Search, drafts: int = DRAFTS) -> None:
    """A quick layout from the contact decoder."""
    if search.solved:
        return
    grid = ContactGrid(search, Decoding(), DRAFT_CELLS_ACROSS_PART, angles=4)
    choose_stock(search, grid)
    grid.evaluate(newcomers(search, drafts if search.decoder == "direct" or search.options.iterations else 1))
    if search.best is None or search.job.missing(search.best.kind).any():
        # Which parts to take is a matter of their order, which is the genetic search's strength.
        with search.stage(SELECTION_SHARE) as stage:
            ga.run(replace(stage, options=replace(stage.options, population=None)), ga.Parameters())


def improve(search: Search) -> None:
    """The overlap search, or where its tables cost too much, the genetic search and one compaction."""
    if search.solved or search.best is None:
        return
    repairer = Repairer(search)
    plans = plan_fields(search) if len(search.job.copies) <= MOST_BODIES else None
    # Against a clock, NumPy makes too few moves to rely on the overlap search alone.
    fast = search.backend.speed >= 1 or search.budget.iterations is not None
    if plans and fast and _raced(search, plans, repairer):
        return
    with search.stage(0.5 if plans and not fast else 0.8) as stage:
        ga.run(stage, ga.Parameters())
    if len(search.best.kind) <= MOST_BODIES and (exact := repairer.repair(search.best, rounds=40).layout):
        search.offer(exact)
    if plans and not fast:
        _raced(search, plans, repairer)


def _raced(search: Search, plans: FieldPlans, repairer: Repairer) -> bool:
    """Run the overlap search, unless the back end has no room for its tables."""
    try:
        atlas = Atlas(search.backend, plans, search.budget)
    except MemoryError:  # CuPy's OutOfMemoryError is one.
        search.backend.release_memory()
        return False
    race.run(search, atlas, repairer)
    return True

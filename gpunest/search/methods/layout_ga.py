"""A genetic search whose genes are each part's x, y and angle (after Feng 2025)."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from gpunest.errors import InputError
from gpunest.search.core import Layout, Search, one_of, within
from gpunest.search.core.search import Record
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.decoder.efforts import Effort
from gpunest.search.engines.exact.repair import Repairer
from gpunest.search.engines.overlap.changes import Changer
from gpunest.search.engines.overlap.orientations import Candidate, Orientations
from gpunest.search.engines.overlap.table_plans import plan_fields
from gpunest.search.engines.overlap.tables import PairTables
from gpunest.search.methods import ga
from gpunest.search.methods.layout_fitness import Scorer, Weights
from gpunest.search.methods.layout_genes import Breeder

POPULATION = 16
MOST_PARTS = 1500
BOOST_WHEN_ALIKE = 4
GRID_SLACK = 1.25  # A strip is this much longer than the constructed one when the search starts from a grid.
SQUEEZE = 0.01  # Of a strip's length, in a local search.
LOCAL_MOVES = 200
DRAFT = Effort(cells=24)


@dataclass(frozen=True)
class Parameters(Weights):
    start: str = one_of("draft", "grid")
    crossover: str = one_of("both", "arithmetic", "geometric", "none")
    crossover_rate: float = within(0.6, 0, 1)
    mutation_rate: float = within(0.01, 0, 1)  # For each gene, while the population is diverse.
    elites: int = within(2, 1, 10**6)
    repair_moves: int = within(4, 0, 1000)
    local_search_rate: float = within(0.3, 0, 1)
    patience: int = within(40, 1, 10**9)


def run(search: Search, parameters: Parameters) -> None:
    job, size = search.job, search.options.population or POPULATION
    drafting = search if parameters.start == "draft" else replace(search, record=Record())
    with drafting.stage(0.1) as stage:
        DRAFT.decode(DRAFT.grid(replace(stage, budget=stage.budget.forked(0.6))), count=6)
        if job.is_overfull:  # Which parts to take is a matter of their order.
            ga.run(replace(stage, options=replace(stage.options, population=None)), ga.Parameters())
    constructed = drafting.best or stacked(job)
    # Its iterations are generations.
    uncounted = replace(search, budget=replace(search.budget, work_end=math.inf))
    plans = next((one for one, _ in plan_fields(uncounted)), None) if len(job.copies) <= MOST_PARTS else None
    if plans is None and not search.budget.is_late():
        raise InputError(
            f"layout-ga takes up to {MOST_PARTS:,} parts, and needs time and memory for their pair fields; "
            "use another method"
        )
    if plans is None or not constructed.stocks:
        return
    orientations, repairer = plans.orientations, Repairer(search)
    frame = orientations.candidate(constructed)
    if not job.is_strip:
        frame = frame._replace(lengths=orientations.full_lengths(frame.stocks))
    elif parameters.start == "grid":
        frame = frame._replace(lengths=GRID_SLACK * frame.lengths)
    breeder = Breeder(search, orientations, repairer)
    scorer = Scorer(search, PairTables(search.backend, plans, search.budget), parameters, size, frame)

    def newcomer() -> Candidate:
        return (
            breeder.on_grid(frame)
            if parameters.start == "grid"
            else breeder.mutated(frame, parameters.mutation_rate)
        )

    people = [frame if parameters.start == "draft" else newcomer()]
    record = -np.inf
    stale = parameters.patience
    diversity = 1.0
    for _ in search.rounds():
        started, restarts, children = time.perf_counter(), stale >= parameters.patience, list[Candidate]()
        rate = parameters.mutation_rate * (1 + BOOST_WHEN_ALIKE * (1 - diversity))
        while len(children) < size and not search.budget.is_late():
            child = (
                newcomer()
                if restarts
                else breeder.mutated(_crossed(search, breeder, people, parameters), rate)
            )
            children.append(breeder.repaired(child, parameters.repair_moves))
        if search.random.random() < parameters.local_search_rate:
            children.append(scorer.separated(_squeezed(search, orientations, people[0]), LOCAL_MOVES))
        people = children + people[: parameters.elites]
        fitness = scorer.fitness(people)
        people = [people[index] for index in np.argsort(-fitness, kind="stable")[:size]]
        diversity = len(np.unique(fitness.round(4))) / len(fitness)
        search.tally.layouts += len(children)
        search.tally.seconds += time.perf_counter() - started
        stale = 0 if restarts else stale + 1
        if fitness.max() > record:
            record, stale = fitness.max(), 0
            if layout := _legal(search, repairer, orientations.layout(people[0])):
                search.offer(layout)


def _crossed(search: Search, breeder: Breeder, ranked: list[Candidate], parameters: Parameters) -> Candidate:
    mother, father = (ranked[int(draw**2 * len(ranked))] for draw in search.random.random(2))
    if parameters.crossover == "none" or search.random.random() >= parameters.crossover_rate:
        return mother
    arithmetic = (
        search.random.random() < 0.5
        if parameters.crossover == "both"
        else parameters.crossover == "arithmetic"
    )
    return breeder.arithmetic(mother, father) if arithmetic else breeder.geometric(mother, father)


def _squeezed(search: Search, orientations: Orientations, candidate: Candidate) -> Candidate:
    if not search.job.is_strip:
        return candidate
    return (
        Changer(orientations, search.random).resized(candidate, (1 - SQUEEZE) * candidate.lengths)
        or candidate
    )


def _legal(search: Search, repairer: Repairer, layout: Layout) -> Layout | None:
    """An individual as a valid layout: overlap is compacted away or, on sheets, its parts are left out."""
    if search.job.is_strip:
        return repairer.repair(layout, rounds=60)
    if exact := repairer.repair(layout.without_empty_sheets(), rounds=6):
        return exact
    return search.job.tidied(repairer.without_overlaps(repairer.pushed_apart(layout, 30, 0.7)))

"""A genetic search whose genes are each part's x, y and angle (after Feng 2025)."""

import time
from dataclasses import dataclass, replace

import numpy as np

from gpunest.errors import InputError
from gpunest.search.construct import decoded
from gpunest.search.construct.shelves import shelve
from gpunest.search.exact.repair import Repairer
from gpunest.search.improve.disturb import Disturber
from gpunest.search.job.layout import Layout
from gpunest.search.methods.layout_fitness import Scorer, Weights
from gpunest.search.methods.layout_genes import Breeder
from gpunest.search.overlap.orientations import Candidate, Orientations
from gpunest.search.overlap.table_plans import plan_fields
from gpunest.search.overlap.tables import Atlas
from gpunest.search.run.context import Record, Search
from gpunest.search.run.parameters import one_of, within

POPULATION = 16
MOST_PARTS = 1500
BOOST_WHEN_ALIKE = 4
GRID_SLACK = 1.25  # A strip is this much longer than the constructed one when the search starts from a grid.
SQUEEZE = 0.01  # Of a strip's length, in a local search.
LOCAL_MOVES = 200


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
    job, size, random = search.job, search.options.population or POPULATION, search.random
    drafting = search if parameters.start == "draft" else replace(search, record=Record())
    with drafting.stage(0.1) as stage:
        decoded.quickly(stage, is_large=False)
        decoded.select(stage)
    constructed = drafting.best or shelve(job)
    plans = plan_fields(search) if len(job.copies) <= MOST_PARTS else None
    if plans is None and not search.budget.expired():
        raise InputError(
            f"layout-ga takes up to {MOST_PARTS:,} parts, and needs time and memory for their pair fields; "
            "use another method"
        )
    if plans is None or not constructed.stocks:
        return
    orientations, repairer = plans.orientations, Repairer(search)
    frame = orientations.candidate(constructed)
    if not job.is_strip:
        frame = Disturber(orientations, random).at_full_length(frame)
    elif parameters.start == "grid":
        frame = frame._replace(length=GRID_SLACK * frame.length)
    breeder = Breeder(search, orientations, repairer)
    scorer = Scorer(search, Atlas(search.backend, plans, search.budget), parameters, size, frame)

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
        while len(children) < size and not search.budget.expired():
            child = (
                newcomer()
                if restarts
                else breeder.mutated(_crossed(search, breeder, people, parameters), rate)
            )
            children.append(breeder.repaired(child, parameters.repair_moves))
        if random.random() < parameters.local_search_rate:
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
        Disturber(orientations, search.random).shortened(candidate, (1 - SQUEEZE) * candidate.length)
        or candidate
    )


def _legal(search: Search, repairer: Repairer, layout: Layout) -> Layout | None:
    """An individual as a valid layout: overlap is compacted away or, on sheets, its parts are left out."""
    if search.job.is_strip:
        return repairer.repair(layout, rounds=60).layout
    if exact := repairer.repair(layout.without_empty_sheets(), rounds=6).layout:
        return exact
    return search.job.tidied(repairer.without_overlaps(repairer.pushed_apart(layout, 30, 0.7)))

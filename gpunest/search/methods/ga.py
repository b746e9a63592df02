"""A genetic search over order and orientation, on the contact decoder (after Feng 2025)."""

from dataclasses import dataclass

import numpy as np

from gpunest.search.core import Search, within
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import Decoding, SequenceDecoder, choose_stock
from gpunest.search.engines.decoder.genomes import BEST, PULL_RANGE, Genomes, newcomers, population_size

POPULATION = 48
BOOST_WHEN_ALIKE = 4  # Mutations grow by up to this many times as the population loses its diversity.


@dataclass(frozen=True)
class Parameters(Decoding):
    mutation_rate: float | None = within(None, 0, 1)  # For each gene. By default, one change to a child.
    crossover_rate: float = within(0.5, 0, 1)
    elite_share: float = within(0.25, 0, 1)
    patience: int = within(120, 1, 10**9)  # Generations without a gain before a restart.


def run(
    search: Search,
    parameters: Parameters,
    decoder: SequenceDecoder | None = None,
    default_size: int = POPULATION,
) -> None:
    population_size(search, default_size)  # One that is too large is refused before any work.
    decoder = decoder or ContactGrid(search, parameters)
    choose_stock(search, decoder)
    changes = 1.0 if parameters.mutation_rate is None else parameters.mutation_rate * len(search.job.copies)
    people, fitness = newcomers(search, 0), np.empty(0)
    stale, diversity = 0, 1.0
    for generation, _ in enumerate(search.rounds()):
        size = population_size(search, default_size)
        elites = max(1, round(size * parameters.elite_share))
        if generation == 0 or stale >= parameters.patience:
            children, stale = newcomers(search, size), 0
            elites_kept = max(1, elites // 4)
        else:
            children = _offspring(search, people, size, parameters.crossover_rate)
            _mutate(search, decoder, children, changes + BOOST_WHEN_ALIKE * changes * (1 - diversity))
            elites_kept = elites
        scores = decoder.evaluate(children)
        stale = 0 if scores.min(initial=np.inf) < fitness.min(initial=np.inf) else stale + 1
        # Children come first so that they replace equal elders, and the search drifts across plateaus.
        people = children[: len(scores)] + people[:elites_kept]
        fitness, survivors = np.unique(np.r_[scores, fitness[:elites_kept]], return_index=True)
        diversity = len(survivors) / max(1, len(people))
        people, fitness = people[survivors[:size]], fitness[:size]


def _offspring(search: Search, ranked: Genomes, count: int, crossover_rate: float) -> Genomes:
    """Rank selection, then one parent's first steps and the rest in the other parent's order."""
    random, steps = search.random, ranked.order.shape[1]
    mother, father = (ranked[rows] for rows in (random.random((2, count)) ** 3 * len(ranked)).astype(int))
    cut = np.where(random.random(count) < crossover_rate, random.integers(steps, size=count), steps)[:, None]
    is_early = np.arange(steps) < cut
    row_starts = np.arange(count)[:, None] * steps  # Flat indices are twice as fast.
    from_mother = np.empty((count, steps), bool)  # By copy.
    from_mother.ravel()[mother.order + row_starts] = is_early
    order = mother.order
    order[~is_early] = father.order[~from_mother.take(father.order + row_starts)]
    return Genomes(order, np.where(from_mother, mother.turn, father.turn), mother.pull)


def _mutate(search: Search, decoder: SequenceDecoder, children: Genomes, mean: float) -> None:
    random, (count, steps) = search.random, children.order.shape
    changes = 1 + random.poisson(mean - 1, count) if mean >= 1 else random.poisson(mean, count)
    for change in range(np.max(changes)):
        rows = np.flatnonzero(changes > change)
        choice = random.random(len(rows))
        swap, turn, retune = rows[choice < 0.6], rows[(choice >= 0.6) & (choice < 0.93)], rows[choice >= 0.93]
        a, b = random.integers(steps, size=(2, len(swap)))
        children.order[swap, a], children.order[swap, b] = children.order[swap, b], children.order[swap, a]
        copy = random.integers(steps, size=len(turn))
        children.turn[turn, copy] = random.integers(BEST, decoder.turn_counts[search.job.copies[copy]])
        pull = children.pull[retune] * np.exp(random.normal(0, 0.4, len(retune)))
        children.pull[retune] = np.clip(pull, *PULL_RANGE)

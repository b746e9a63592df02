"""A genetic search over order and orientation, on the contact decoder (after Feng 2025)."""

import numpy as np

from gpunest.errors import InputError
from gpunest.search.contact import BEST, ContactGrid, Genomes
from gpunest.search.context import Search

POPULATION = 48
MAX_GENES = 2**25  # In a population. Each takes about 100 bytes while a generation is bred and decoded.
ELITE_SHARE = 0.25
CROSSOVER_RATE = 0.5
MUTATIONS = 1.0  # In a child, on average, while the population is diverse...
MUTATIONS_WHEN_ALIKE = 5.0  # ...and when all of it decodes to one layout.
PATIENCE = 120  # Generations without a gain before a restart.
PULL_RANGE = (0.3, 6.0)


def run(search: Search, grid: ContactGrid | None = None) -> None:
    size = search.options.population or _default_population(search)
    if size * len(search.job.copies) > MAX_GENES:
        raise InputError(f"the population times the number of parts may be at most {MAX_GENES:,}")
    grid = grid or ContactGrid(search)
    choose_stock(search, grid)
    elites = max(1, round(size * ELITE_SHARE))
    people, fitness = newcomers(search, 0), np.empty(0)
    generation, stale, diversity = 0, 0, 1.0
    while search.budget.allows(generation) and not search.solved:
        if generation == 0 or stale >= PATIENCE:
            children, stale = newcomers(search, size), 0
            elites_kept = max(1, elites // 4)
        else:
            children = _offspring(search, people, size)
            _mutate(search, grid, children, MUTATIONS + (MUTATIONS_WHEN_ALIKE - MUTATIONS) * (1 - diversity))
            elites_kept = elites
        scores = grid.evaluate(children)
        stale = 0 if scores.min(initial=np.inf) < fitness.min(initial=np.inf) else stale + 1
        # Children come first so that they replace equal elders, and the search drifts across plateaus.
        people = children[: len(scores)] + people[:elites_kept]
        fitness, survivors = np.unique(np.r_[scores, fitness[:elites_kept]], return_index=True)
        diversity = len(survivors) / max(1, len(people))
        people, fitness = people[survivors[:size]], fitness[:size]
        generation += 1


def choose_stock(search: Search, grid: ContactGrid) -> None:
    """Try each order of sheet types on a few genomes, and leave the grid with the one that did best."""
    winner = grid.stock_orders[0]
    for order in grid.stock_orders if len(grid.stock_orders) > 1 else []:
        before = search.best
        grid.open_stock(order)
        grid.evaluate(newcomers(search, 3))
        winner = winner if search.best is before else order
    if winner is not grid.stock_orders[-1]:
        grid.open_stock(winner)


def _default_population(search: Search) -> int:
    # With a work budget the result must not depend on the machine.
    busy = 0 if search.options.iterations else max(4 * search.backend.workers, search.backend.teams_in_step)
    size = max(POPULATION, busy)
    if not search.options.iterations and search.decoder == "fft":
        size = max(4, search.backend.teams_in_step // 8)
    return max(1, min(size, MAX_GENES // 8 // len(search.job.copies)))


def newcomers(search: Search, count: int) -> Genomes:
    """Large parts first, by several measures of large, with more noise in each next genome."""
    job, random = search.job, search.random
    reach = np.array([np.ptp(kind.hull, axis=0).max() for kind in job.kinds])
    sizes = [np.sqrt(job.areas), job.sizes, reach]
    if any(kind.rules.value is not None for kind in job.kinds):
        sizes.insert(1, job.values / job.areas + 1e-300)
    measures = np.log(sizes)[np.arange(count) % len(sizes)]
    noise = np.linspace(0, 0.4, count)[:, None] * random.normal(size=(count, len(job.copies)))
    order = np.argsort(-(measures[:, job.copies] + noise), axis=1, kind="stable").astype(np.int32)
    return Genomes(order, np.full_like(order, BEST), np.exp(random.uniform(*np.log(PULL_RANGE), count)))


def _offspring(search: Search, ranked: Genomes, count: int) -> Genomes:
    """Rank selection, then one parent's first steps and the rest in the other parent's order."""
    random, steps = search.random, ranked.order.shape[1]
    mother, father = (ranked[rows] for rows in (random.random((2, count)) ** 3 * len(ranked)).astype(int))
    cut = np.where(random.random(count) < CROSSOVER_RATE, random.integers(steps, size=count), steps)[:, None]
    mother_step, father_step = mother.order.argsort(axis=1), father.order.argsort(axis=1)
    from_mother = mother_step < cut
    order = np.where(from_mother, mother_step, steps + father_step).argsort(axis=1).astype(np.int32)
    return Genomes(order, np.where(from_mother, mother.turn, father.turn), mother.pull)


def _mutate(search: Search, grid: ContactGrid, children: Genomes, mean: float) -> None:
    random, (count, steps) = search.random, children.order.shape
    changes = 1 + random.poisson(mean - 1, count)
    for change in range(changes.max()):
        rows = np.flatnonzero(changes > change)
        choice = random.random(len(rows))
        swap, turn, retune = rows[choice < 0.6], rows[(choice >= 0.6) & (choice < 0.93)], rows[choice >= 0.93]
        a, b = random.integers(steps, size=(2, len(swap)))
        children.order[swap, a], children.order[swap, b] = children.order[swap, b], children.order[swap, a]
        copy = random.integers(steps, size=len(turn))
        children.turn[turn, copy] = random.integers(BEST, grid.turn_counts[search.job.copies[copy]])
        pull = children.pull[retune] * np.exp(random.normal(0, 0.4, len(retune)))
        children.pull[retune] = np.clip(pull, *PULL_RANGE)

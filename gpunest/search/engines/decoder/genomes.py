"""Genomes: an order for the parts and an orientation for each, and where new ones come from."""

from dataclasses import dataclass, fields

import numpy as np

from gpunest.errors import InputError
from gpunest.search.core import Job, Search

BEST = -1  # The turn gene that lets the decoder choose.
PULL_RANGE = (0.3, 6.0)
KNAPSACK = (0.7, 1.0)  # Of the stock's area, for the bulk of the parts that go first when not all fit.
YIELD_NOISE = 0.02
MAX_GENES = 2**25  # In a population. Each takes about 100 bytes while a generation is bred and decoded.


@dataclass(frozen=True)
class Genomes:
    order: np.ndarray  # [layout, step]: which copy is placed. Higher priorities go first regardless.
    turn: np.ndarray  # [layout, copy]: an index into its kind's orientations, or BEST.
    pull: np.ndarray  # [layout]: cells of contact that a step of one cell along the stock must gain.

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, rows: np.ndarray | slice) -> "Genomes":
        return Genomes(self.order[rows], self.turn[rows], self.pull[rows])

    def __add__(self, other: "Genomes") -> "Genomes":
        return Genomes(
            *(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self))
        )


def population_size(search: Search, default: int) -> int:
    """Unless it is given, it fills the GPUs that decode. So it may grow when one joins."""
    copies, size = len(search.job.copies), search.options.population
    if size and size * copies > MAX_GENES:
        raise InputError(f"the population times the number of parts may be at most {MAX_GENES:,}")
    if not search.budget.clock.counts_work:  # With a work budget, the result must not depend on the machine.
        on_device = sum(list(search.gpus.decoding_teams.values()))
        if search.backend.is_device:
            on_device = search.backend.resident_teams("decode")
        default = max(default, 2 * search.backend.workers, on_device)
        default = max(4, on_device // 8) if search.decoder == "fft" else default
    return size or max(1, min(default, MAX_GENES // 8 // copies))


def newcomers(search: Search, count: int, most_noise: float = 0.4) -> Genomes:
    """Large parts first, by several measures of large, with more noise in each next genome."""
    job, random = search.job, search.random
    sizes = [np.sqrt(job.areas), job.sizes, np.array([np.ptp(kind.hull, axis=0).max() for kind in job.kinds])]
    measures = np.log(sizes)[np.arange(count) % len(sizes)]
    noise = np.linspace(0, most_noise, count)[:, None] * random.normal(size=(count, len(job.copies)))
    keys = measures[:, job.copies] + noise
    if job.is_overfull:
        keys = _best_yields_first(job, keys, most_noise, random)
    order = np.argsort(-keys, axis=1, kind="stable").astype(np.int32)
    return Genomes(
        order,
        np.full_like(order, BEST),
        np.exp(random.uniform(np.log(PULL_RANGE[0]), np.log(PULL_RANGE[1]), count)),
    )


def _best_yields_first(
    job: Job, keys: np.ndarray, most_noise: float, random: np.random.Generator
) -> np.ndarray:
    """The parts that a knapsack of about the stock's size would take keep their order. The others follow by yield."""
    noise = np.linspace(YIELD_NOISE, most_noise, len(keys))[:, None] * random.normal(size=keys.shape)
    yields = np.log(job.yields[job.copies]) + noise
    by_yield = np.argsort(-yields, axis=1)
    filled = np.empty_like(keys)
    np.put_along_axis(filled, by_yield, job.bulks[job.copies][by_yield].cumsum(axis=1), axis=1)
    is_taken = filled <= job.stock_area * random.uniform(*KNAPSACK, (len(keys), 1))
    return np.where(is_taken, keys, keys.min(initial=0) - filled / filled.max(initial=0))


def neighbours(search: Search, turn_counts: np.ndarray, genomes: Genomes) -> tuple[Genomes, np.ndarray]:
    """Each genome after one small change, and the step at which that begins."""
    random, (count, steps) = search.random, genomes.order.shape
    changed, rows = genomes[np.arange(count)], np.arange(count)
    first = np.asarray(random.integers(steps, size=count))
    second = np.minimum(steps - 1, first + random.geometric(min(1.0, 5 / steps), count))
    turns = random.random(count) < 0.3
    copy = changed.order[rows, first]
    swap = rows[~turns]
    changed.order[swap, first[swap]], changed.order[swap, second[swap]] = (
        changed.order[swap, second[swap]],
        copy[swap],
    )
    changed.turn[rows[turns], copy[turns]] = random.integers(
        BEST, turn_counts[search.job.copies[copy[turns]]]
    )
    return changed, first

"""Tabu search over the sequence. The population is of one sequence's neighbours, decoded together."""

from dataclasses import dataclass

import numpy as np

from gpunest.search.core import Search, within
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import Decoding, SequenceDecoder, choose_stock
from gpunest.search.engines.decoder.genomes import neighbours, newcomers, population_size

NEIGHBOURS = 24


@dataclass(frozen=True)
class Parameters(Decoding):
    cache: float = within(64.0, 0, 2**20)
    tenure: int = within(7, 0, 10**6)  # Rounds for which a copy that was moved or turned must stay.


def run(
    search: Search,
    parameters: Parameters,
    decoder: SequenceDecoder | None = None,
    default_size: int = NEIGHBOURS,
) -> None:
    size = population_size(search, default_size)
    decoder = decoder or ContactGrid(search, parameters)
    choose_stock(search, decoder)
    starts = newcomers(search, size)
    if not len(scores := decoder.evaluate(starts)):
        return
    current, present, record = starts[scores.argmin(0, keepdims=True)], scores.min(), scores.min()
    free_from = np.zeros(len(search.job.copies), int)
    for round, _ in enumerate(search.rounds()):
        trials, step = neighbours(search, decoder.turn_counts, current[np.zeros(size, int)])
        scores = decoder.evaluate(trials)
        moved = current.order[0, step[: len(scores)]]
        # A change that alters nothing is no move, and a tabu one is allowed only if it sets a record.
        allowed = np.flatnonzero((scores != present) & ((free_from[moved] <= round) | (scores < record)))
        if len(allowed):
            best = allowed[scores[allowed].argmin(0, keepdims=True)]
            current, present, record = trials[best], scores[best[0]], min(record, scores[best[0]])
            free_from[moved[best]] = round + 1 + parameters.tenure

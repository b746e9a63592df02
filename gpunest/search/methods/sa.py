"""Simulated annealing over the sequence. The population is of independent chains, decoded together."""

from dataclasses import dataclass

from gpunest.search.core import Search, within
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import Decoding, SequenceDecoder, choose_stock
from gpunest.search.engines.decoder.genomes import neighbours, newcomers, population_size

CHAINS = 8


@dataclass(frozen=True)
class Parameters(Decoding):
    cache: float = within(64.0, 0, 2**20)
    # As shares of the fitness. The temperature falls geometrically over the budget.
    first_temperature: float = within(3e-3, 1e-12, 10)
    last_temperature: float = within(1e-4, 1e-12, 10)


def run(
    search: Search, parameters: Parameters, decoder: SequenceDecoder | None = None, default_size: int = CHAINS
) -> None:
    chains = newcomers(search, population_size(search, default_size))
    decoder = decoder or ContactGrid(search, parameters)
    choose_stock(search, decoder)
    fitness, cooling = decoder.evaluate(chains), parameters.last_temperature / parameters.first_temperature
    for progress in search.rounds():
        trials, _ = neighbours(search, decoder.turn_counts, chains)
        if len(scores := decoder.evaluate(trials)) < len(chains):
            return
        allowed = (
            parameters.first_temperature
            * cooling**progress
            * fitness
            * search.random.exponential(size=len(chains))
        )
        taken = scores <= fitness + allowed
        chains.order[taken], chains.turn[taken], fitness[taken] = (
            trials.order[taken],
            trials.turn[taken],
            scores[taken],
        )

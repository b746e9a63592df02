"""A small network orders and turns the parts. An evolution strategy trains it through the decoder."""

from dataclasses import dataclass

import numpy as np
import shapely

from gpunest.geometry.rings import spread
from gpunest.search.core import Job, Search, within
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import BEST_OF, Decoding
from gpunest.search.engines.decoder.genomes import Genomes, population_size

POPULATION = 32
PULL = 1.5


@dataclass(frozen=True)
class Parameters(Decoding):
    train: bool = True  # Without training, the result is that of the network as it was drawn.
    hidden: int = within(12, 1, 256)
    noise: float = within(0.15, 1e-6, 10)
    learning_rate: float = within(0.15, 0, 10)


def run(search: Search, parameters: Parameters) -> None:
    job, decoder, features = search.job, ContactGrid(search, parameters), _features(search.job)
    first_layer = features.shape[1] * parameters.hidden
    weights = search.random.normal(0, 0.5, first_layer + parameters.hidden * (1 + BEST_OF))
    has_turn = np.arange(BEST_OF) < decoder.turn_counts[job.copies, None]

    def genomes(networks: np.ndarray) -> Genomes:
        inner, outer = networks[:, :first_layer], networks[:, first_layer:]
        hidden = np.tanh(features @ inner.reshape(len(networks), -1, parameters.hidden))
        outputs = hidden @ outer.reshape(len(networks), parameters.hidden, -1)
        turn = np.where(has_turn, outputs[..., 1:], -np.inf).argmax(axis=2)
        return Genomes(outputs[..., 0].argsort(axis=1, kind="stable"), turn, np.full(len(networks), PULL))

    decoder.evaluate(genomes(weights[None]))
    pairs = max(1, population_size(search, POPULATION) // 2)
    for _ in search.rounds() if parameters.train else ():
        noise = search.random.normal(size=(pairs, len(weights)))
        noise = np.concatenate([noise, -noise])
        if len(fitness := decoder.evaluate(genomes(weights + parameters.noise * noise))) < len(noise):
            return
        # By rank, so that scale does not matter.
        advantage = np.sign(fitness - fitness[:, None]).mean(axis=1)
        weights += parameters.learning_rate * advantage @ noise / np.sqrt(len(noise))


def _features(job: Job) -> np.ndarray:
    """For each copy: area, perimeter, aspect ratio, vertex count, its place among its kind, and a bias."""
    shapes = [kind.shape for kind in job.kinds]
    sides = shapely.bounds(shapes)[:, 2:]
    measures = [
        job.areas,
        shapely.length(shapes),
        sides.max(axis=1) / sides.min(axis=1),
        shapely.get_num_coordinates(shapes),
    ]
    table = np.c_[np.log(measures).T[job.copies], spread(job.counts)[1] / job.counts[job.copies]]
    return np.c_[(table - table.mean(axis=0)) / np.maximum(table.std(axis=0), 1e-6), np.ones(len(table))]

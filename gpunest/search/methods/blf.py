"""Bottom-left fill: each part in turn as near to one end of the stock as it fits, and then as low."""

from dataclasses import dataclass

import numpy as np

from gpunest.errors import InputError
from gpunest.search.core import Job, Search, one_of
from gpunest.search.engines.decoder.contact import ContactGrid
from gpunest.search.engines.decoder.decoding import Decoding
from gpunest.search.engines.decoder.genomes import BEST, Genomes


@dataclass(frozen=True)
class Parameters(Decoding):
    side: str = one_of("left", "right")
    order: str = "area"  # Or "id", or a list of part ids; an id stands for all of that part's copies.


def run(search: Search, parameters: Parameters) -> None:
    order = _order(search.job, parameters.order)[None]
    grid = ContactGrid(search, parameters, grip=0, flipped=parameters.side == "right")
    grid.evaluate(Genomes(order, np.full_like(order, BEST), np.ones(1)))


def _order(job: Job, wanted: str) -> np.ndarray:
    if wanted == "area":
        return np.argsort(-job.areas[job.copies], kind="stable")
    ids = [part.id or 0 for kind in job.kinds for part in kind.parts for _ in range(part.quantity)]
    listed = (
        sorted(set(ids))
        if wanted == "id"
        else [int(word) if word.strip().isdecimal() else -1 for word in wanted.split(",")]
    )
    if sorted(listed) != sorted(set(ids)):
        raise InputError(f"order: it must be area, id, or every part's id once, not {wanted!r:.60}")
    place = {number: index for index, number in enumerate(listed)}
    return np.argsort([place[number] for number in ids], kind="stable")

"""Keeps one GPU busy: queues the next legs before it harvests the last ones.

Its work for a batch of legs grows with the number of crews, and not with that of the teams.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpunest.kernels.crews import Crews, Order, Posting, Tactics
from gpunest.kernels.gpus import Gpu
from gpunest.search.core import Search
from gpunest.search.engines.overlap.engine import Engine
from gpunest.search.workers.crew import Crew

BATCH_SECONDS = 0.03  # Shorter ones pass news on sooner, and take more of the host.
MOST_LEGS = 64
FADING = 0.8  # The weight that earlier batches keep in the measured pace, at each harvest.
QUEUED = 3  # Batches. The GPU works on while the host reads one, or waits for the GIL.
IDLE_SECONDS = 0.002
MOST_CREWS = 64
HEADROOM = 1.25  # Over the largest window so far, so that the next round's fit the same buffers.


class Batch(NamedTuple):
    orders: dict[int, Order]
    crews: dict[int, Crew]
    legs: int
    harvest: Callable[[], dict[int, Posting]]


class Dispatcher:
    def __init__(
        self, search: Search, gpu: Gpu, engine: Engine, crews: list[Crew], over: threading.Event, seed: int
    ) -> None:
        self._search, self._gpu = search, gpu
        self._engine, self._crews, self._over = engine, crews, over
        self._random = np.random.default_rng(seed)
        self._slots: dict[Crew, int] = {}
        self._queue: deque[Batch] = deque()
        self._population: Crews | None = None
        self._widest = 0.0
        self._legs, self._harvested_at = 1, 0.0
        self._recent = np.zeros(2)  # Legs and their seconds, in which earlier batches count less and less.

    def run(self) -> None:
        """It ends after the launches that are queued."""
        self._stream = self._gpu.forked()
        self._engine = self._engine.on(self._gpu)
        while not (self._over.is_set() or self._search.budget.expired()):
            has_work = self._enqueue()
            if len(self._queue) >= QUEUED or (self._queue and not has_work):
                self._harvest()
            elif not has_work:
                time.sleep(IDLE_SECONDS)
        self._drain()

    def _drain(self) -> None:
        while self._queue:
            self._harvest()

    def _enqueue(self) -> bool:
        wanted = {crew: order for crew in list(self._crews) if (order := crew.order())}
        if not wanted:
            return False
        population = self._with_room_for([order.posting for order in wanted.values()])
        crews = self._seated(list(wanted)[: min(MOST_CREWS, population.teams)])
        teams = _shares(population.teams, [crew.weight for crew in crews.values()])
        orders = {
            slot: wanted[crew]._replace(teams=count) for (slot, crew), count in zip(crews.items(), teams)
        }
        if not self._queue:
            self._harvested_at = time.monotonic()
        self._queue.append(Batch(orders, crews, self._legs, population.enqueue(orders, self._legs)))
        return True

    def _harvest(self) -> None:
        batch = self._queue.popleft()
        finds = batch.harvest()
        self._search.gpus.have_worked = True
        for slot, crew in batch.crews.items():
            crew.report(batch.orders[slot], batch.legs, finds.get(slot))
        now = time.monotonic()
        legs, seconds = self._recent = FADING * self._recent + (batch.legs, now - self._harvested_at)
        fitting = round(legs * BATCH_SECONDS / max(1e-6, seconds))
        self._legs = int(np.clip(fitting, 1, min(MOST_LEGS, 2 * self._legs)))
        self._harvested_at = now

    def _seated(self, crews: list[Crew]) -> dict[int, Crew]:
        """A crew keeps its slot, where its state lies."""
        self._slots = {crew: self._slots[crew] for crew in crews if crew in self._slots}
        free = (slot for slot in range(MOST_CREWS) if slot not in self._slots.values())
        for crew in crews:
            if crew not in self._slots:
                self._slots[crew] = next(free)
        return {self._slots[crew]: crew for crew in crews}

    def _with_room_for(self, postings: list[Posting]) -> Crews:
        bodies = max(len(posting.poses) for posting in postings)
        rooms = max(len(posting.rooms) for posting in postings)
        widest = max(float(posting.rooms[:, 0].max()) for posting in postings)
        population = self._population
        if (
            population
            and bodies <= population.bodies
            and rooms <= population.rooms
            and widest <= self._widest
        ):
            return population
        self._drain()
        self._population = population = None  # Its memory is needed.
        self._widest = max(self._widest, HEADROOM * widest)
        self._population = self._populated(int(HEADROOM * bodies), rooms + 1)
        return self._population

    def _populated(self, bodies: int, rooms: int) -> Crews:
        """As many teams as can run at once, or as fit the memory."""
        search, engine, stream = self._search, self._engine, self._stream
        teams = stream.resident_teams(engine.kernel)
        if search.backend.is_device:  # Then the host's own teams need seats too.
            teams = search.options.population or teams - search.options.workers
        teams = max(1, min(teams, stream.memory_budget() // engine.bytes_per_team(bodies, rooms)))
        kinds = engine.orientations.kind
        while True:
            try:
                separator = engine.separator(stream, teams, bodies, rooms, self._widest)
                seed = int(self._random.integers(2**32))
                return Crews(stream, separator, Tactics(), MOST_CREWS, kinds, search.job.sizes[kinds], seed)
            except MemoryError:  # CuPy's OutOfMemoryError is one.
                if teams == 1:
                    raise
                teams //= 2
            separator = None  # type: ignore[assignment]
            stream.release_memory()


def _shares(teams: int, weights: list[float]) -> list[int]:
    """Each gets one, and its share of the rest."""
    ends = np.rint((teams - len(weights)) * np.cumsum(weights) / sum(weights))
    return (1 + np.diff(ends, prepend=0)).astype(int).tolist()

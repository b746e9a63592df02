"""The overlap search on a whole layout: islands race to beat the entrants that a tournament gives them."""

import copy
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from gpunest.errors import BackendError
from gpunest.search.exact.repair import Repairer
from gpunest.search.gpu.harvester import Harvester
from gpunest.search.gpu.roster import gpus_at_work
from gpunest.search.improve.challenges import Incumbent
from gpunest.search.improve.island import Island
from gpunest.search.improve.tournament import Bout, Entrant, Tournament
from gpunest.search.overlap.engine import Engine
from gpunest.search.run.context import Search

REPEATABLE_POPULATION = 2  # With a work budget, the default must not depend on the machine.
WORKERS_A_HARVESTER = 6  # One more thread compacts the GPUs' finds for each so many. It sleeps in between.
MOVES_IN_ITERATION = 200  # For each team. It is short enough for one launch on a GPU.
# What a climb takes on one core, for each part. Shorter ones are too much a matter of luck to be compared.
CLIMB_SECONDS, CLIMB_ITERATIONS = 0.08, 120


def run(search: Search, engine: Engine, repairer: Repairer) -> None:
    """Improve on search.best until the budget ends."""
    assert search.best is not None
    candidate = engine.orientations.candidate(search.best)
    first = Incumbent(search.best, candidate, search.job.rank(search.best)[:-1], candidate.length)
    islands = _populate(search, engine, repairer, first)
    race = _Race(search, islands, first)
    started = time.perf_counter()
    with gpus_at_work(search, engine) as roster:
        harvesters = []
        if roster:
            harvesters = [Harvester(search, engine, repairer, roster)]
            harvesters *= 1 + search.options.workers // WORKERS_A_HARVESTER
        with ThreadPoolExecutor(min(len(islands), search.options.workers) + len(harvesters)) as pool:
            try:
                if search.budget.iterations is None:
                    race.against_the_clock(harvesters, pool)
                else:
                    race.in_lockstep(pool, search.budget.iterations)
            finally:
                race.over.set()
    search.tally.layouts += sum(island.attempts for island in islands)
    search.tally.seconds += time.perf_counter() - started


def _populate(search: Search, engine: Engine, repairer: Repairer, incumbent: Incumbent) -> list[Island]:
    backend, options = search.backend, search.options
    size = options.population
    if size is None and options.iterations:
        size = REPEATABLE_POPULATION
    elif backend.is_device and not options.iterations:
        size = 1  # The population is the crews'.
    threads = options.workers if backend.speed >= 1 else 1  # NumPy holds the GIL most of the time.
    team_bytes = engine.bytes_per_team(*engine.capacity(incumbent.candidate))
    size = max(1, min(size or threads, 2 * backend.memory_budget() // team_bytes))
    count = 1 if backend.is_device else min(size, 64 if options.iterations else threads)
    if count > 1:  # Each island has a thread of its own, and must start no more.
        search = replace(search, backend=copy.copy(backend))
        search.backend.workers = 1
    while True:
        try:
            return [
                Island(search, engine, repairer, len(range(k, size, count)), incumbent, k % 2 == 1)
                for k in range(count)
            ]
        except MemoryError:  # CuPy's OutOfMemoryError is one.
            if size == 1:
                raise BackendError("not enough memory to separate one layout") from None
            size //= 2
            count = min(count, size)
        backend.release_memory()


class _Race:
    def __init__(self, search: Search, islands: list[Island], first: Incumbent) -> None:
        self._search, self._islands = search, islands
        budget, parts = search.budget, len(search.job.copies)
        if budget.iterations is None:
            teams = sum(island.teams for island in islands)
            cores = min(search.backend.speed, len(islands))
            self._climb = CLIMB_SECONDS * parts * teams / cores
            climbs = budget.seconds_left / self._climb
        else:
            self._climb = CLIMB_ITERATIONS * parts
            climbs = budget.iterations / self._climb
        self._tournament = Tournament(search.job, first, len(islands), max(climbs, 1e-9))
        self._leader = self._tournament.leader
        self._started = time.monotonic()
        self.over = threading.Event()

    def _is_won(self) -> bool:
        return self._islands[0].challenger.unbeatable(self._leader.incumbent)

    def in_lockstep(self, pool: ThreadPoolExecutor, iterations: int) -> None:
        """Every island makes one launch in each iteration, so the threads' timing changes nothing."""

        def advance(island: Island, bout: Bout) -> Incumbent | None:
            return island.advance(bout.entrant.incumbent, bout.progress, MOVES_IN_ITERATION)

        done = 0
        while self._search.budget.allows(done) and not (self._search.solved or self._is_won()):
            bouts = [
                self._tournament.bout(number, done / self._climb) for number in range(len(self._islands))
            ]
            finds = list(pool.map(advance, self._islands, bouts))
            for bout, found in zip(bouts, finds):
                if found and self._post(found, bout.entrant):
                    self._search.offer(self._leader.incumbent.layout)
            done += 1

    def _post(self, found: Incumbent, entrant: Entrant) -> bool:
        """Whether the find takes the lead."""
        takes_lead = self._leader.post(found)
        entrant.post(found)
        return takes_lead

    def against_the_clock(self, harvesters: list[Harvester], pool: ThreadPoolExecutor) -> None:
        """Islands run freely. This thread verifies their finds, and calls the user back."""
        news = queue.SimpleQueue[Incumbent | None]()
        # Teams that take turns on a core share one launch's moves, or a large population would overrun.
        moves = max(1, self._search.backend.moves_in_launch // self._islands[0].teams)

        def roam(racer: Island | Harvester, bout_at: Callable[[float], Bout]) -> None:
            try:
                while not (self._search.budget.expired() or self.over.is_set() or self._is_won()):
                    entrant, progress = bout_at((time.monotonic() - self._started) / self._climb)
                    if found := racer.advance(entrant.incumbent, progress, moves):
                        self._post(found, entrant)
                        news.put(found)
            finally:
                self.over.set()
                news.put(None)

        tasks = [pool.submit(roam, harvester, self._tournament.leaders_bout) for harvester in harvesters]
        for number, island in enumerate(self._islands):
            tasks.append(pool.submit(roam, island, partial(self._tournament.bout, number)))
        running = len(tasks)
        while running:
            if (found := news.get()) is None:
                running -= 1
            elif self._search.offer(found.layout) and self._search.solved:
                self.over.set()
        for task in tasks:
            task.result()

"""The overlap search: islands race to beat the best layout, and all go on from the winner's."""

import copy
import queue
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from operator import methodcaller

from gpunest.errors import BackendError
from gpunest.search.exact.repair import Repairer
from gpunest.search.gpu.harvester import Harvester
from gpunest.search.gpu.roster import gpus_at_work
from gpunest.search.improve.challenges import Incumbent
from gpunest.search.improve.island import Island
from gpunest.search.improve.schedule import cooling_progress
from gpunest.search.overlap.engine import Engine
from gpunest.search.run.context import Search

REPEATABLE_POPULATION = 2  # With a work budget, the default must not depend on the machine.
WORKERS_A_HARVESTER = 6  # One more thread compacts the GPUs' finds for each so many. It sleeps in between.
MOVES_IN_ITERATION = 200  # For each team. It is short enough for one launch on a GPU.


def run(search: Search, engine: Engine, repairer: Repairer) -> None:
    """Improve on search.best until the budget ends."""
    assert search.best is not None
    candidate = engine.orientations.candidate(search.best)
    race = _Race(
        search, Incumbent(search.best, candidate, search.job.rank(search.best)[:-1], candidate.length)
    )
    islands = _populate(search, engine, repairer, race.incumbent)
    started = time.perf_counter()
    with gpus_at_work(search, engine) as roster:
        harvesters = []
        if roster:
            harvesters = [Harvester(search, engine, repairer, roster)]
            harvesters *= 1 + search.options.workers // WORKERS_A_HARVESTER
        with ThreadPoolExecutor(min(len(islands), search.options.workers) + len(harvesters)) as pool:
            try:
                if search.budget.iterations is None:
                    race.against_the_clock(islands, harvesters, pool)
                else:
                    race.in_lockstep(islands, pool, search.budget.iterations)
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
    def __init__(self, search: Search, incumbent: Incumbent) -> None:
        self._search, self.incumbent = search, incumbent
        self._lock = threading.Lock()
        self.over = threading.Event()

    def _post(self, found: Incumbent | None) -> bool:
        """Make a find the incumbent, unless another island has done better meanwhile."""
        with self._lock:
            if found is None or found.rank >= self.incumbent.rank:
                return False
            best = min(found.layout, self.incumbent.layout, key=self._search.job.rank)
            self.incumbent = replace(found, layout=best)
            return True

    def in_lockstep(self, islands: list[Island], pool: ThreadPoolExecutor, iterations: int) -> None:
        """Every island makes one launch in each iteration, so the threads' timing changes nothing."""
        done = 0
        while self._search.budget.allows(done) and not (
            self._search.solved or islands[0].challenger.unbeatable(self.incumbent)
        ):
            advance = methodcaller("advance", self.incumbent, done / iterations, MOVES_IN_ITERATION)
            for found in pool.map(advance, islands):
                if self._post(found):
                    self._search.offer(self.incumbent.layout)
            done += 1

    def against_the_clock(
        self, islands: list[Island], harvesters: list[Harvester], pool: ThreadPoolExecutor
    ) -> None:
        """Islands run freely. This thread verifies their finds, and calls the user back."""
        budget, news = self._search.budget, queue.SimpleQueue[Incumbent | None]()
        started, seconds, backend = time.monotonic(), budget.seconds_left, self._search.backend
        # Teams that take turns on a core share one launch's moves, or a large population would overrun.
        moves = max(1, backend.moves_in_launch // islands[0].teams)

        def roam(island: Island | Harvester) -> None:
            try:
                while not (
                    budget.expired() or self.over.is_set() or island.challenger.unbeatable(self.incumbent)
                ):
                    progress = cooling_progress(time.monotonic() - started, seconds)
                    found = island.advance(self.incumbent, progress, moves)
                    if found is not None:
                        self._post(found)
                        news.put(found)
            finally:
                self.over.set()
                news.put(None)

        racers: list[Island | Harvester] = [*harvesters, *islands]
        tasks = [pool.submit(roam, racer) for racer in racers]
        running = len(tasks)
        while running:
            if (found := news.get()) is None:
                running -= 1
            elif self._search.offer(found.layout) and self._search.solved:
                self.over.set()
        for task in tasks:
            task.result()

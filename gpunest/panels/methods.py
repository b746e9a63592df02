"""The published ways to nest the pieces (after Connor and Siringoringo 2007). Each gives boards."""

import math
from collections.abc import Iterator

import numpy as np

from gpunest.panels.placer import Board, Placer
from gpunest.search.core.budget import Budget

MC_STEPS, FLIP_RATE = 10_000, 0.2
GA_SIZE, GA_GENERATIONS, CROSSOVER_RATE, MUTATION_RATE = 100, 100, 0.6, 0.1


def greedy(placer: Placer, budget: Budget, best_fit: bool = False, tries: int | None = None) -> list[Board]:
    """Largest piece first. Once time is up, each piece that is left gets a panel of its own.

    With `tries`, a piece tries only so many of the fullest panels that have the area, and of the emptiest.
    """
    job, boards, panel_area = placer.job, list[Board](), placer.job.stocks[0].area * (1 + 1e-9)
    for kind in job.copies[np.argsort(-job.areas[job.copies], kind="stable")].tolist():
        options: list[tuple[float, int, Board]] = []
        roomy = [k for k, board in enumerate(boards) if board.area + job.areas[kind] <= panel_area]
        if tries and len(roomy) > 2 * tries:
            roomy.sort(key=lambda k: -boards[k].area)
            del roomy[tries:-tries]
        for index, board in ((k, boards[k]) for k in roomy):
            if budget.is_late() or (options and not best_fit):
                break
            if fuller := placer.add(board, kind, best_fit):
                options.append((fuller.shared - board.shared, -index, fuller))
        if options:
            _, index, boards[-index] = max(options, key=lambda option: option[:2])
        else:
            boards += filter(None, [placer.add(placer.empty, kind, best_fit and not budget.is_late())])
    return boards


def better_greedy(placer: Placer, budget: Budget, tries: int | None = None) -> list[Board]:
    """First-fit or best-fit: the one with fewer panels, then with more shared edge."""
    both = (greedy(placer, budget, best_fit, tries) for best_fit in (False, True))
    return min(both, key=lambda boards: (len(boards), -sum(board.shared for board in boards)))


class _Clusters:
    """The cluster encoding: each piece has a number, and the pieces with one number share a panel."""

    def __init__(self, placer: Placer, random: np.random.Generator) -> None:
        self._placer, self._random, self._kinds = placer, random, placer.job.copies
        self._panel_area = placer.job.stocks[0].area
        self._fewest = math.ceil(placer.job.areas @ placer.job.counts / self._panel_area - 1e-9)
        self._packed: dict[tuple[int, ...], tuple[Board, list[int]]] = {}

    def _pack(self, members: list[int]) -> tuple[Board, list[int]]:
        if (kinds := tuple(self._kinds[members].tolist())) not in self._packed:
            self._packed[kinds] = self._placer.pack(list(kinds))
        board, left = self._packed[kinds]
        return board, [members[index] for index in left]

    def repaired(self, numbers: np.ndarray) -> tuple[np.ndarray, list[Board]]:
        """Pieces that do not fit their cluster form another. A cluster is named after its first piece."""
        clusters: dict[int, list[int]] = {}
        for piece, number in enumerate(numbers.tolist()):
            clusters.setdefault(number, []).append(piece)
        numbers, boards = np.empty_like(numbers), []
        for members in clusters.values():
            while members:
                board, left = self._pack(members)
                placed = [piece for piece in members if piece not in left]
                numbers[placed], members = placed[0], left
                boards.append(board)
        return numbers, boards

    def cost(self, boards: list[Board]) -> float:
        """Panels; among equal counts, uneven fills, because a nearly empty panel is nearly saved."""
        return len(boards) - sum((board.area / self._panel_area) ** 2 for board in boards) / (len(boards) + 1)

    def is_optimal(self, boards: list[Board]) -> bool:
        return len(boards) <= self._fewest

    def moved(self, numbers: np.ndarray, pieces: np.ndarray) -> np.ndarray:
        numbers = numbers.copy()
        numbers[pieces] = self._random.choice(numbers, len(pieces))
        return numbers


def _rounds(budget: Budget, published: int) -> Iterator[int]:
    return (done for done in range(budget.iterations_left or published) if not budget.is_late())


def monte_carlo(placer: Placer, budget: Budget, random: np.random.Generator) -> list[Board]:
    """Each step moves one piece, and each other piece of its cluster at the flip rate. No worse is kept."""
    clusters = _Clusters(placer, random)
    numbers, boards = clusters.repaired(np.arange(len(placer.job.copies)))
    for _ in _rounds(budget, MC_STEPS):
        if clusters.is_optimal(boards):
            break
        piece = random.integers(len(numbers))
        flips = (numbers == numbers[piece]) & (random.random(len(numbers)) < FLIP_RATE)
        trial = clusters.repaired(clusters.moved(numbers, np.r_[piece, np.flatnonzero(flips)]))
        if clusters.cost(trial[1]) <= clusters.cost(boards):
            numbers, boards = trial
    return boards


def genetic(placer: Placer, budget: Budget, random: np.random.Generator) -> list[Board]:
    clusters, count = _Clusters(placer, random), len(placer.job.copies)
    people = [clusters.repaired(np.arange(count))]
    for generation in _rounds(budget, GA_GENERATIONS):
        children = people[:1]
        while len(children) < GA_SIZE and not budget.is_late() and not clusters.is_optimal(children[-1][1]):
            mother, father = (
                people[rank][0] for rank in random.integers(len(people), size=(2, 2)).min(axis=1)
            )
            cut = random.integers(count) if random.random() < CROSSOVER_RATE else count
            child = np.r_[mother[:cut], father[cut:]]
            changed = np.flatnonzero(random.random(count) < (MUTATION_RATE if generation else 1))
            children.append(clusters.repaired(clusters.moved(child, changed)))
        people = sorted(children, key=lambda person: clusters.cost(person[1]))
        if clusters.is_optimal(people[0][1]):
            break
    return people[0][1]

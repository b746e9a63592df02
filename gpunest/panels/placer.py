"""The greedy placer of the published methods: a piece goes where its corners meet those already there."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from gpunest.geometry.turns import Turn
from gpunest.model.rigid import Shape, moved, shifted_copies
from gpunest.search.core.job import Job
from gpunest.search.core.layout import Layout

TOUCH = 1e-9  # Of the panel.
MOST_CORNERS = 16  # Of one piece, that are tried.


class Spot(NamedTuple):
    kind: int
    turn: Turn
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Board:
    """One panel with pieces on it."""

    spots: tuple[Spot, ...] = ()
    shapes: tuple[Shape, ...] = ()  # With half of the kerf around them.
    area: float = 0.0
    shared: float = 0.0  # The length that pieces share with each other and with the panel's edge.

    @cached_property
    def taken(self) -> shapely.STRtree:
        """Not a union: GEOS can lose a piece from the union of exact fits."""
        return shapely.STRtree(self.shapes)


def _corners(shape: Shape) -> np.ndarray:
    points = shapely.get_coordinates(shape)[:-1]
    return points[:: -(-len(points) // MOST_CORNERS)]


class Placer:
    """Boards are values, and each answer is remembered: equal pieces ask the same questions."""

    def __init__(self, job: Job) -> None:
        self.job, self.empty, stock = job, Board(), job.stocks[0]
        self._size = np.array([stock.width, stock.height])
        self._touch = TOUCH * max(stock.width, stock.height)
        self._rim = shapely.box(0, 0, *self._size).buffer(job.spacing / 2, join_style="mitre").exterior
        self._forms: dict[int, list[tuple[Turn, Shape, Shape, np.ndarray]]] = {}
        self._answers: dict[tuple[Board, int, bool], Board | None] = {}

    def _forms_of(self, number: int) -> list[tuple[Turn, Shape, Shape, np.ndarray]]:
        if number not in self._forms:
            kind = self.job.kinds[number]
            shapes = [moved(kind.spaced, *turn) for turn in kind.turns()]
            touch = min(self._touch, 1e-4 * kind.shape.area / kind.shape.length)
            cores = shapely.buffer(shapes, -touch, join_style="mitre")
            self._forms[number] = list(zip(kind.turns(), shapes, cores, kind.bounds(kind.turns())))
        return self._forms[number]

    def add(self, board: Board, kind: int, best_fit: bool) -> Board | None:
        """The board with the piece in the first place that fits, or in that with the longest shared edge."""
        if board.area + self.job.areas[kind] > self._size.prod() * (1 + 1e-9):
            return None
        if (board, kind, best_fit) not in self._answers:
            self._answers[board, kind, best_fit] = self._search(board, kind, best_fit)
        return self._answers[board, kind, best_fit]

    def _search(self, board: Board, kind: int, best_fit: bool) -> Board | None:
        anchors = np.concatenate([shapely.get_coordinates(self._rim)[:4], *map(_corners, board.shapes)])
        best: tuple[float, Spot, Shape] | None = None
        for turn, shape, core, box in self._forms_of(kind):
            low, high = -box[:2], np.maximum(self._size - box[2:], -box[:2])
            # Corner on corner, and then slid onto the panel if that sticks out.
            shifts = np.clip((anchors[:, None] - _corners(shape)).reshape(-1, 2), low, high)
            shifts = shifts[np.unique(np.rint(shifts / self._touch) @ [1, 1j], return_index=True)[1]]
            shifts = np.delete(
                shifts, board.taken.query(shifted_copies(core, shifts), "intersects")[0], axis=0
            )
            if not len(shifts):
                continue
            shared = np.zeros(1)
            if best_fit:
                bands = shapely.buffer([self._rim, *board.shapes], 100 * self._touch, join_style="mitre")
                along = shapely.intersection(shifted_copies(shape.boundary, shifts)[:, None], bands)
                shared = np.round(shapely.length(along).sum(axis=1) / self._size.max(), 5)
            if best is None or shared.max() > best[0]:
                shift = shifts[shared.argmax()]
                best = shared.max(), Spot(kind, turn, *shift), moved(shape, 0, shift=shift)
            if not best_fit:
                break
        return best and Board(
            (*board.spots, best[1]),
            (*board.shapes, best[2]),
            board.area + self.job.areas[kind],
            board.shared + best[0],
        )

    def pack(self, kinds: list[int], best_fit: bool = True) -> tuple[Board, list[int]]:
        """One panel with as many of the pieces as go on it, largest first; and the places of those left over."""
        board, left = self.empty, []
        for index in sorted(range(len(kinds)), key=lambda k: (-self.job.areas[kinds[k]], kinds[k])):
            if fuller := self.add(board, kinds[index], best_fit):
                board = fuller
            else:
                left.append(index)
        return board, left

    def layout(self, boards: list[Board]) -> Layout:
        boards = sorted(boards, key=lambda board: -board.area)
        rows = [
            (kind, *turn, x, y, sheet)
            for sheet, board in enumerate(boards)
            for kind, turn, x, y in board.spots
        ]
        return self.job.tidied(Layout.from_rows(rows, (0,) * len(boards), 0.0))

"""A plan is a panel and a split of every region. Its pieces are a nesting job on sheets."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from gpunest.model import Part, Placement, Problem, Result, Sheet
from gpunest.model.cover import CoverProblem, CoverResult, Panel, Piece
from gpunest.model.rigid import Shape
from gpunest.panels.cutting import cutting
from gpunest.panels.grid import Split
from gpunest.panels.placer import Board, Placer
from gpunest.search.prepare.convert import make_job, make_result


@dataclass(frozen=True, eq=False)
class Plan:
    problem: CoverProblem
    panel: Panel
    splits: tuple[Split, ...]

    @cached_property
    def whole(self) -> int:
        return sum(len(split.whole) for split in self.splits)

    @cached_property
    def pieces(self) -> list[tuple[Split, Shape]]:
        return [(split, piece) for split in self.splits for piece in split.pieces]

    @cached_property
    def least_cost(self) -> float:
        area = sum(piece.area for _, piece in self.pieces) / (self.panel.width * self.panel.height)
        return (self.whole + math.ceil(area - 1e-9)) * self.panel.price

    @cached_property
    def nesting(self) -> Problem:
        """Each part's id is its place among the pieces."""
        rules, size = self.problem, np.array([self.panel.width, self.panel.height])
        parts = [
            Part(_within(piece, size), 1, rules.rotations, mirror=rules.mirror, id=k)
            for k, (_, piece) in enumerate(self.pieces)
        ]
        return Problem(parts, Sheet.rectangle(*size), spacing=rules.kerf)

    @cached_property
    def placer(self) -> Placer:
        return Placer(make_job(self.nesting)[0])

    def nested(self, boards: list[Board]) -> Result:
        return make_result(self.nesting, self.placer.job, self.placer.layout(boards))

    def covered(self, nested: Result | None) -> CoverResult:
        """Panels that are cut come first, then the whole ones."""
        placements = nested.placements if nested else ()
        board = shapely.box(0, 0, self.panel.width, self.panel.height)
        pieces, on_panel = [], defaultdict(list)
        for placed in placements:
            split, installed = self.pieces[placed.part.id or 0]
            pieces.append(Piece(split.region, placed.sheet, False, installed, placed.polygon))
            on_panel[placed.sheet].append(placed.polygon)
        uncut = ((split.region, shape) for split in self.splits for shape in split.whole)
        pieces += [
            Piece(region, len(on_panel) + index, True, shape, board)
            for index, (region, shape) in enumerate(uncut)
        ]
        cut, shared = np.reshape(
            [cutting(shapes, board, self.problem.kerf) for shapes in on_panel.values()], (-1, 2)
        ).sum(axis=0)
        return CoverResult(
            self.problem,
            self.panel,
            tuple(pieces),
            float(cut),
            float(shared),
            tuple(s.origin for s in self.splits),
        )

    def with_less_cutting(self, nested: Result, may_go_on: Callable[[], bool]) -> Result:
        """Each panel's pieces laid anew by best fit, where they all go back on and share more edge."""
        kind_of = {part.id: k for k, kind in enumerate(self.placer.job.kinds) for part in kind.parts}
        board, on_panel, placements = self.nesting.sheets[0].shape, defaultdict(list), []
        for placed in nested.placements:
            on_panel[placed.sheet].append(placed)
        for sheet, mine in on_panel.items():
            kinds = [kind_of[placed.part.id] for placed in mine]
            packed, left = self.placer.pack(kinds) if may_go_on() else (self.placer.empty, kinds)
            if not left:
                waiting = {kind: [p.part for p, other in zip(mine, kinds) if other == kind] for kind in kinds}
                anew = [
                    Placement(waiting[kind].pop(), turn.angle, (float(x), float(y)), turn.mirror, sheet)
                    for kind, turn, x, y in packed.spots
                ]
                mine = min(
                    mine,
                    anew,
                    key=lambda option: cutting([p.polygon for p in option], board, self.problem.kerf)[0],
                )
            placements += mine
        return replace(nested, placements=placements)


def _within(piece: Shape, size: np.ndarray) -> Shape:
    """The piece at the origin. Far from there, rounding can leave it a hair larger than its panel."""
    low, high = np.reshape(piece.bounds, (2, 2))
    return shapely.transform(piece, lambda points: (points - low) * np.minimum(1, size / (high - low)))

"""The cuts of one sheet, in an order that is safe: nothing drops out before all that lies in it is done."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from gpunest.io.cutting.common_lines import without_repeats
from gpunest.io.cutting.contours import sorted_artwork
from gpunest.io.cutting.cut import Cut, Role
from gpunest.io.cutting.kerf import CLEAR, CentreLines, centre_lines, least_clearance, nicked
from gpunest.io.cutting.order import NO_PARENT, parents, tour
from gpunest.model import Placement, Problem
from gpunest.model.artwork import move_points
from gpunest.model.result import all_placed
from gpunest.model.rigid import Shape

SAME_LINE = 1e-6  # Of the stock's height.


class SheetPlan:
    def __init__(self, problem: Problem, placements: Sequence[Placement], outline: Shape) -> None:
        self.problem, self.placements = problem, placements
        self.shapes = all_placed(placements)
        self.tolerance = SAME_LINE * (outline.bounds[3] - outline.bounds[1])
        self._corner = np.array(outline.bounds[:2])
        self.moves = np.reshape([placed.move for placed in placements], (-1, 2, 3))
        self._artwork = [sorted_artwork(placed.part) for placed in placements]
        self.centre_lines = self._centre_lines() if problem.kerf else []
        self._contours = [one.contours for one in self.centre_lines or self._artwork]
        self._children = defaultdict(list)
        for part, parent in enumerate(parents(self.shapes).tolist()):
            self._children[parent].append(part)
        self._centres = shapely.bounds(self.shapes).reshape(-1, 2, 2).mean(axis=1)
        self.whole_cuts = list(self._cuts_within(NO_PARENT, self._corner))  # With shared lines twice.

    def cuts(self) -> list[Cut]:
        """The engraving goes the same way backward, so that it ends where the cutting begins."""
        order = dict.fromkeys(cut.part for cut in reversed(self.whole_cuts))
        order |= dict.fromkeys(range(len(self.placements)))
        engraving = [
            Cut(Role.ENGRAVING, part, tuple(self._artwork[part].engraving)).moved(self.moves[part])
            for part in order
            if self._artwork[part].engraving
        ]
        if self.problem.common_lines:
            return engraving + without_repeats(self.whole_cuts, self.tolerance)
        return engraving + self.whole_cuts

    def _cuts_within(self, parent: int, start: np.ndarray) -> Iterator[Cut]:
        """With common lines, a part's neighbours may cut it free. So all their holes come before any outline."""
        parts = self._children[parent]
        outlines: list[Cut] = []
        for part in (parts[index] for index in tour(self._centres[parts], start)):
            yield from self._cuts_within(part, start)
            yield from self._contour_cuts(part, Role.HOLE, start)
            if self.problem.common_lines:
                outlines += self._contour_cuts(part, Role.OUTLINE, start)
            else:
                yield from self._contour_cuts(part, Role.OUTLINE, start)
            start = self._centres[part]
        yield from outlines

    def _contour_cuts(self, part: int, role: Role, start: np.ndarray) -> list[Cut]:
        contours, move = (
            [one for one in self._contours[part] if one.is_hole == (role is Role.HOLE)],
            self.moves[part],
        )
        if len(contours) > 1:
            centres = shapely.bounds([one.ring for one in contours]).reshape(-1, 2, 2).mean(axis=1)
            contours = [contours[index] for index in tour(move_points(move, centres), start)]
        return [Cut(role, part, contour.curves).moved(move) for contour in contours]

    def _centre_lines(self) -> list[CentreLines]:
        """Corners are square, which lets neighbours share whole edges, unless that would nick a part."""
        kerf = self.problem.kerf
        clearance = max(0.0, min(kerf / 2 - self.tolerance, CLEAR * kerf))
        mitred = [centre_lines(placed.part, kerf, True) for placed in self.placements]
        nicking = set(nicked(mitred, self.moves, self.shapes, clearance)[:, 0].tolist())
        nicking |= {part for part, lines in enumerate(mitred) if lines.clearance < least_clearance(kerf)}
        return [
            centre_lines(placed.part, kerf, part not in nicking)
            for part, placed in enumerate(self.placements)
        ]

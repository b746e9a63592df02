"""The cuts of one sheet, in an order that is safe: nothing drops out before all that lies in it is done."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from gpunest.io.cutting.common_lines import without_repeats
from gpunest.io.cutting.contours import Contour, sorted_artwork
from gpunest.io.cutting.cut import Cut, Role
from gpunest.io.cutting.order import NO_PARENT, parents, tour
from gpunest.model import Placement, Problem
from gpunest.model.artwork import move_points
from gpunest.model.result import all_placed
from gpunest.model.rigid import Shape, all_moved

SAME_LINE = 1e-6  # Of the stock's height.


class SheetPlan:
    def __init__(self, problem: Problem, placements: Sequence[Placement], outline: Shape) -> None:
        self.problem, self.placements = problem, placements
        self.shapes = all_placed(placements)
        self.tolerance = SAME_LINE * (outline.bounds[3] - outline.bounds[1])
        self._corner = np.array(outline.bounds[:2])
        self._moves = [placed.move for placed in placements]
        parts = {id(placed.part): placed.part for placed in placements}
        artwork = {key: sorted_artwork(part) for key, part in parts.items()}
        self._artwork = [artwork[id(placed.part)] for placed in placements]
        self._offsets: dict[tuple[int, bool], list[Contour]] = {}
        self._contours = self._centre_lines() if problem.kerf else [one.contours for one in self._artwork]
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
            Cut(Role.ENGRAVING, part, tuple(self._artwork[part].engraving)).moved(self._moves[part])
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
            self._moves[part],
        )
        if len(contours) > 1:
            centres = shapely.bounds([one.ring for one in contours]).reshape(-1, 2, 2).mean(axis=1)
            contours = [contours[index] for index in tour(move_points(move, centres), start)]
        return [Cut(role, part, contour.curves).moved(move) for contour in contours]

    def _centre_lines(self) -> list[list[Contour]]:
        """Corners are square, which lets neighbours share whole edges, unless that would nick a part."""
        mitred = [self._offset(part, is_mitred=True) for part in range(len(self.placements))]
        lines = np.array(
            [shapely.MultiLineString([one.ring for one in contours]) for contours in mitred], object
        )
        moves = np.reshape(self._moves, (-1, 2, 3))
        lines = all_moved(lines, moves[:, :, :2], moves[:, :, 2])
        clearance = max(0.0, min(self.problem.kerf / 2 - self.tolerance, 0.49 * self.problem.kerf))
        nicking = set(shapely.STRtree(self.shapes).query(lines, "dwithin", clearance)[0].tolist())
        return [self._offset(part, False) if part in nicking else mitred[part] for part in range(len(mitred))]

    def _offset(self, part: int, is_mitred: bool) -> list[Contour]:
        key = id(self._artwork[part]), is_mitred
        if key not in self._offsets:
            contours = self._artwork[part].contours
            self._offsets[key] = [
                moved for one in contours for moved in one.offset(self.problem.kerf / 2, is_mitred)
            ]
        return self._offsets[key]

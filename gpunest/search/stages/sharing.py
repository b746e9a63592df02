"""Slides parts, one at a time, to where more of their straight edges are shared with their neighbours'."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from gpunest.geometry.rings import edges
from gpunest.model.rigid import moved
from gpunest.search.core import Layout, Planner, Search, Stage
from gpunest.search.engines.exact.sheets import for_each_layout

SHORTEST = 0.05  # Of a part's size. Shorter edges are likely to be pieces of a curve.
PARALLEL = 1e-9
EXACT = 1e-8  # Of the stock's height. It is well within what the verifier allows.
TOUCHING = 30  # Times that, within which edges count as shared already. Compaction leaves them so near.
WORTHWHILE = 1e-3  # Of a part's size, in shared length.
MOST_PAIRS = 48  # Of edges, to slide toward. The slides grow with the square of this.
SLIDES_TRIED = 6  # Of those that gain most, in exact geometry.
SWEEPS = 6


@dataclass(frozen=True)
class Sharing(Stage):
    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        for_each_layout(search, lambda parts: _Sheet(search, parts).shared())


class _Facing(NamedTuple):
    """Pairs of an edge of one part and an opposite edge of a neighbour."""

    headings: np.ndarray
    offsets: np.ndarray  # Where theirs begins: along ours, and to the left of where it would be shared.
    lengths: np.ndarray
    their_lengths: np.ndarray

    def nearest(self, count: int) -> "_Facing":
        rows = np.abs(self.offsets.imag).argsort(kind="stable")[:count]
        return _Facing(*(values[rows] for values in self))

    def slides(self) -> np.ndarray:
        """None at all first. Then those that bring two edges together: straight across, or with two ends level."""
        headings, offsets, lengths, their_lengths = self
        alongs = np.array([0 * lengths, offsets.real - lengths, offsets.real - their_lengths])
        single = ((alongs + 1j * offsets.imag) * headings).ravel()
        # Into a corner: across to one edge, and along it up to another.
        turns = headings[:, None].conj() * headings
        first, second = np.nonzero(turns.imag > 0.1)
        turn = turns[first, second]
        along = (offsets.imag[first] * turn.real - offsets.imag[second]) / turn.imag
        double = (along + 1j * offsets.imag[first]) * headings[first]
        return np.r_[0, np.unique(np.r_[single, double])]

    def shared_after(self, slides: np.ndarray, tolerance: float) -> np.ndarray:
        offsets = self.offsets - slides[:, None] * self.headings.conj()
        beside = np.minimum(offsets.real, self.lengths) - np.maximum(offsets.real - self.their_lengths, 0)
        return (np.maximum(beside, 0) * (np.abs(offsets.imag) < tolerance)).sum(axis=1)


class _Sheet:
    """Edges are complex numbers, with the material on their left. Parts reach no farther than they did."""

    def __init__(self, search: Search, parts: Layout) -> None:
        job, self._budget, self._parts = search.job, search.budget, parts
        self._stock = job.stocks[parts.stocks[parts.sheet[0]]]
        self._gap, self._slack = job.spacing, EXACT * self._stock.height
        self._grades, self._sizes = [job.kinds[kind].grade for kind in parts.kind], job.sizes[parts.kind]
        self._shapes = job.placed_shapes(parts)
        self._boxes = shapely.bounds(self._shapes)
        self._room = self._boxes[:, 2:].max(axis=0)
        starts, ends, owner = edges(self._shapes)
        starts, ways = starts @ [1, 1j], (ends - starts) @ [1, 1j]
        is_long = np.abs(ways) >= SHORTEST * self._sizes[owner]
        self._starts, self._ways, self._owner = starts[is_long], ways[is_long], owner[is_long]

    def shared(self) -> np.ndarray:
        """The parts' new positions."""
        position = self._parts.position.copy()
        for _ in range(SWEEPS):
            before = position.copy()
            for part in range(len(position)):
                if not self._budget.is_late() and (slide := self._best_slide(part)) is not None:
                    position[part] += slide
                    self._move(part, slide)
            if np.array_equal(position, before):
                break
        return position

    def _move(self, part: int, slide: np.ndarray) -> None:
        self._shapes[part] = moved(self._shapes[part], 0, shift=slide)
        self._boxes[part] += np.tile(slide, 2)
        self._starts[self._owner == part] += complex(*slide)

    def _near(self, box: np.ndarray, reach: float) -> np.ndarray:
        return ((self._boxes[:, :2] <= box[2:] + reach) & (self._boxes[:, 2:] >= box[:2] - reach)).all(axis=1)

    def _facing(self, part: int) -> _Facing:
        near = self._near(self._boxes[part], self._sizes[part])
        near[part] = False
        ours, theirs = np.flatnonzero(self._owner == part), np.flatnonzero(near[self._owner])
        lengths = np.abs(self._ways[ours])
        headings = self._ways[ours] / lengths
        turned = self._ways[theirs] * headings.conj()[:, None]
        own, other = np.nonzero((turned.real < 0) & (np.abs(turned.imag) < PARALLEL * np.abs(turned)))
        offsets = (self._starts[theirs[other]] - self._starts[ours[own]]) * headings[own].conj()
        return _Facing(headings[own], offsets + 1j * self._gap, lengths[own], -turned.real[own, other])

    def _best_slide(self, part: int) -> np.ndarray | None:
        facing = self._facing(part)
        slides = facing.nearest(MOST_PAIRS).slides()
        shared = facing.shared_after(slides, TOUCHING * self._slack)
        gains, shifts = shared - shared[0], np.c_[slides.real, slides.imag]
        low, high = self._boxes[part, :2] + shifts, self._boxes[part, 2:] + shifts
        is_inside = ((low >= -self._slack) & (high <= self._room + self._slack)).all(axis=1)
        least_gain = WORTHWHILE * self._sizes[part]
        hopeful = np.flatnonzero(is_inside & (gains > least_gain))
        best_first = np.lexsort((np.abs(slides[hopeful]), -np.round(gains[hopeful] / least_gain)))
        for index in self._uncrowded(part, shifts, hopeful[best_first])[:SLIDES_TRIED]:
            if self._is_free(part, shifts[index]):
                return shifts[index]
        return None

    def _uncrowded(self, part: int, shifts: np.ndarray, options: np.ndarray) -> np.ndarray:
        """Without the slides that surely end in an overlap: the boxes share more than the two parts leave of them."""
        spare = (self._boxes[:, 2:] - self._boxes[:, :2]).prod(axis=1) - shapely.area(self._shapes)
        near = np.flatnonzero(self._near(self._boxes[part], 2 * self._sizes[part]))
        near = near[near != part]
        boxes = (self._boxes[part] + np.tile(shifts[options], 2))[:, None]
        sides = np.minimum(boxes[..., 2:], self._boxes[near, 2:]) - np.maximum(
            boxes[..., :2], self._boxes[near, :2]
        )
        common = np.maximum(sides - self._slack, 0).prod(axis=2)
        return options[(common <= np.maximum(0, spare[near] + spare[part])).all(axis=1)]

    def _is_free(self, part: int, slide: np.ndarray) -> bool:
        near = self._near(self._boxes[part] + np.tile(slide, 2), self._gap + self._slack)
        near[part] = False
        shape = moved(self._shapes[part], 0, shift=slide)
        obstacle = self._stock.obstacles.get(self._grades[part])
        core = self._core(shape)
        if core.is_empty or shapely.intersects(core, obstacle):
            return False
        if shapely.dwithin(core, self._shapes[near], self._gap).any():
            return False
        # A sharp tip is missing from its own core for much more than the slack, so the others' are tried too.
        if shapely.intersects(shape, self._core(obstacle)):
            return False
        return not shapely.dwithin(shape, self._core(self._shapes[near]), self._gap).any()

    def _core(self, shapes: Any) -> Any:
        return shapely.buffer(shapes, -self._slack, join_style="mitre")

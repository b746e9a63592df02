"""The exact-geometry baseline: the sequence searches, with parts placed on vertices of no-fit polygons."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from gpunest.geometry.convex import Pieces
from gpunest.geometry.no_fit import no_fit_polygon
from gpunest.geometry.simplification import simplified_outward
from gpunest.model.rigid import all_shifted, matrix, moved
from gpunest.search.core import Search, one_of, within
from gpunest.search.engines.decoder.decoding import Decoding, SequenceDecoder
from gpunest.search.engines.exact.pieces import Outlines
from gpunest.search.methods import ga, sa, tabu

SIMPLIFY = 1e-3  # Of a typical part, outward, and only for shapes of many vertices.
SLACK = 1e-9  # Of the stock's height.
ANGLES = 4
SEARCHES: dict[str, tuple[Any, int]] = {"ga": (ga, 12), "sa": (sa, 1), "tabu": (tabu, 6)}  # With populations.


@dataclass(frozen=True)
class Parameters(ga.Parameters, sa.Parameters, tabu.Parameters):
    cache: float = within(64.0, 0, 2**20)
    search: str = one_of(*SEARCHES)
    rule: str = one_of("bottom-left", "hull")


def run(search: Search, parameters: Parameters) -> None:
    strategy, size = SEARCHES[parameters.search]
    strategy.run(search, parameters, NoFitDecoder(search, parameters, parameters.rule), size)


class NoFitDecoder(SequenceDecoder):
    spot = np.dtype([("stencil", np.int64), ("x", float), ("y", float)])

    def __init__(self, search: Search, parameters: Decoding, rule: str) -> None:
        super().__init__(search, parameters, ANGLES)
        job, self._by_hull = search.job, rule == "hull"
        self._outlines = Outlines(
            job, 1.0, lambda shape: simplified_outward(shape, SIMPLIFY * job.typical_size)
        )
        self._slack = min(
            SLACK * job.height, 1e-4 * min(kind.shape.area / kind.shape.length for kind in job.kinds)
        )
        self._no_fit: dict[tuple[int, int], shapely.Geometry] = {}
        self._hulls = [
            job.kinds[kind].hull @ matrix(*turn).T - box[:2]
            for kind, turn, box in zip(self._kind, self._turns, self._bounds)
        ]
        self.open_stock(self.stock_orders[0])

    def _pieces(self, stencil: int, bare: bool = False) -> Pieces:
        pieces = (self._outlines.bare if bare else self._outlines.spaced)(self._kind[stencil])
        return pieces.transformed(matrix(*self._turns[stencil]), -self._bounds[stencil, :2])

    def _lay_out(self, sheets: tuple[int, ...]) -> bool:
        job = self.search.job
        self._widths = np.array(
            [min(job.stocks[stock].width, np.inf if not job.is_strip else self._length) for stock in sheets]
        )
        pitch = self._widths + 2 * job.spacing + 0.1 * job.typical_size
        self.starts, self.span = pitch.cumsum() - pitch, float(pitch.sum())
        self._empty: dict[int, shapely.Geometry] = {}
        return True

    def _on_empty_board(self, stencil: int) -> shapely.Geometry:
        """The inner-fit polygons of all sheets."""
        if stencil not in self._empty:
            job, rooms = self.search.job, []
            grade = job.kinds[self._kind[stencil]].grade
            for index, start, width in zip(self._sheets, self.starts, self._widths):
                leeway = np.array([width, job.stocks[index].height]) - self._size[stencil] + self._slack
                if leeway.min() > 0:
                    room = shapely.box(0, 0, *leeway)
                    if grade in job.stocks[index].obstacles:
                        room -= no_fit_polygon(
                            self._outlines.obstacle(index, grade),
                            self._pieces(stencil, bare=True),
                            self._slack,
                        )
                    rooms.append(moved(room, 0, shift=(start, 0)))
            self._empty[stencil] = shapely.union_all(rooms)
        return self._empty[stencil]

    def _blocked(self, placed: np.ndarray, stencil: int) -> shapely.Geometry:
        for other in set(placed["stencil"].tolist()):
            if (other, stencil) not in self._no_fit:
                self._no_fit[other, stencil] = no_fit_polygon(
                    self._pieces(other), self._pieces(stencil), self._slack
                )
        polygons = np.array([self._no_fit[other, stencil] for other in placed["stencil"].tolist()], object)
        return shapely.union_all(all_shifted(polygons, np.c_[placed["x"], placed["y"]]))

    def _decode(
        self, genes: np.ndarray, pull: np.ndarray, salt: np.ndarray, known: np.ndarray, spots: np.ndarray
    ) -> np.ndarray:
        for row, layout in enumerate(spots):
            free: dict[int, tuple[shapely.Geometry, int]] = {}  # For each stencil, and up to which step.
            for step in range(known[row], len(layout)):
                if self.search.budget.is_late():
                    return spots[:row]
                first, count = genes[row, step].item()
                options = []
                for stencil in range(first, first + count):
                    region, since = free.get(stencil) or (self._on_empty_board(stencil), 0)
                    placed = layout[since:step][layout["stencil"][since:step] >= 0]
                    region = (
                        region - self._blocked(placed, stencil)
                        if len(placed) and not region.is_empty
                        else region
                    )
                    free[stencil] = region, step
                    options += [(stencil, x, y) for x, y in shapely.get_coordinates(region).tolist()]
                layout[step] = (
                    self._choice(np.array(options, self.spot), layout[:step], salt[row])
                    if options
                    else (-1, 0, 0)
                )
        return spots

    def _choice(self, options: np.ndarray, placed: np.ndarray, salt: int) -> np.void:
        """Of the vertices on the first sheet that has any, the best by the rule."""
        job, sheet = self.search.job, np.searchsorted(self.starts, options["x"].min(), side="right") - 1
        start, end = self.starts[sheet], self.starts[sheet] + self._widths[sheet]
        options = options[options["x"] <= end]
        # Scores are rounded so that the order in which regions were cut, and so the cache, decides nothing.
        x, y = (np.rint(options[axis] / job.typical_size * 1e5 + 0.123) for axis in "xy")
        score = np.rint((options["x"] + self._size[options["stencil"], 0]) / job.typical_size * 1e5 + 0.123)
        if self._by_hull:
            mine = placed[(placed["stencil"] >= 0) & (placed["x"] >= start) & (placed["x"] <= end)]
            points = np.concatenate(
                [np.empty((0, 2)), *(self._hulls[stencil] + place for stencil, *place in mine.tolist())]
            )
            hull = shapely.get_coordinates(shapely.MultiPoint(points).convex_hull)
            clouds = [
                shapely.LineString(np.r_[hull, self._hulls[stencil] + place])
                for stencil, *place in options.tolist()
            ]
            score = np.rint(shapely.area(shapely.convex_hull(clouds)) / job.typical_size**2 * 1e4 + 0.123)
        noise = (x * 40503 + y * 30011 + options["stencil"] + 1) % 65521 * salt % 65521
        return options[np.lexsort((options["stencil"], y, x * self._by_hull, noise, score))[0]]

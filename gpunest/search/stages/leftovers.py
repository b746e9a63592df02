"""Puts parts that neither the grid nor their boxes could place on spare sheets, in exact geometry."""

from dataclasses import dataclass

import numpy as np
import shapely

from gpunest.geometry.no_fit import no_fit_polygon
from gpunest.geometry.simplification import simplified_outward
from gpunest.model.rigid import matrix
from gpunest.search.core import EMPTY, Job, Layout, Planner, Search, Stage, within
from gpunest.search.engines.exact.pieces import Outlines


@dataclass(frozen=True)
class Leftovers(Stage):
    angles: int = within(24, 1, 3600)
    grace: float = within(2.0, 0, 1e6)  # Seconds by which it may overrun.

    def run(self, search: Search, stocks: list[int], planner: Planner) -> None:
        job, budget = search.job, search.budget.forked(self.grace)
        outlines = Outlines(job, 1.0, lambda shape: simplified_outward(shape, 1e-4 * job.typical_size))
        for kind in np.argsort(-job.worths, kind="stable").tolist():
            for stock in stocks:
                budget.check()
                best = search.best or EMPTY
                copies = int(min(job.missing(best.kind)[kind], job.spare_stock(best)[stock]))
                if copies and (sheet := self._alone(job, outlines, kind, stock)):
                    search.offer(job.tidied(Layout.in_sequence([best, *[sheet] * copies])))

    def _alone(self, job: Job, outlines: Outlines, index: int, stock: int) -> Layout | None:
        kind, sheet = job.kinds[index], job.stocks[stock]
        slack, turns = 1e-9 * sheet.height, kind.turns(self.angles)
        for turn, box in zip(turns, kind.bounds(turns)):
            low, high = -box[:2], np.array([sheet.width, sheet.height]) - box[2:] + slack
            if (high <= low).any() or kind.shape.area > sheet.area * (1 + 1e-9):
                continue
            places = shapely.box(*low, *high)
            if kind.grade in sheet.obstacles:
                moving = outlines.bare(index).transformed(matrix(*turn))
                places -= no_fit_polygon(outlines.obstacle(stock, kind.grade), moving, slack)
            if not places.is_empty:
                x, y = min(shapely.get_coordinates(places).tolist())
                return Layout.from_rows([(index, *turn, x, y, 0)], (stock,), 0.0)
        return None

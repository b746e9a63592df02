"""The contact decoder on a job: its grid, its stencils and its board."""

import math
from functools import partial

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.turns import turn_matrices
from gpunest.kernels.decoder import Board, PopulationDecoder
from gpunest.kernels.joint_decoder import JointDecoder
from gpunest.kernels.source import record
from gpunest.model.rigid import all_moved, polygonal
from gpunest.raster.lattice import aligned_cell
from gpunest.raster.masks import SNAP, bordered, halo, rasterise_all
from gpunest.search.core import Job, Search
from gpunest.search.core.options import MAX_CELLS
from gpunest.search.engines.decoder.board import lay_out
from gpunest.search.engines.decoder.decoding import Decoding, SequenceDecoder

CELLS_ACROSS_PART = 56  # Finer wastes less around each part, and decodes fewer layouts.
FFT_CELLS_ACROSS_PART = 16  # The FFT form pays for every cell, so against a clock it takes fewer.
MOST_SLENDER = 12  # Slivers count as this much smaller than they are long, or the grid would be vast.
ROOMY_GRID = 2**24  # Cells. The default grid is made coarser to stay near this.
MAX_GRID = 2**27
CELLS_IN_BATCH = 2**18  # Of masks that are drawn together, between two looks at the clock.
GRIP = 256  # The weight of one cell of contact; the pull is set against it.


class ContactGrid(SequenceDecoder):
    """With no `grip` it is bottom-left fill. `flipped` decodes the mirror image, to fill from the right.

    `order` is that in which sheet types are opened. Each step places the best of `choices` parts.
    """

    spot = record("Spot")

    def __init__(
        self,
        search: Search,
        parameters: Decoding,
        cells_across_part: int = CELLS_ACROSS_PART,
        angles: int | None = None,
        grip: int = GRIP,
        flipped: bool = False,
        order: list[int] | None = None,
        choices: int = 1,
    ) -> None:
        super().__init__(search, parameters, angles)
        job, self._grip, self._flipped = search.job, grip, flipped
        self._choices = choices
        if search.decoder == "fft" and not search.budget.clock.counts_work:
            cells_across_part = FFT_CELLS_ACROSS_PART
        self.unit = _cell_size(
            job, search.options.cells, cells_across_part, self._length, self._size + job.spacing
        )
        self._rim = int(np.clip(round(job.typical_size / self.unit / 24), 1, 4))
        job.prepare_spacing(search.options.workers, search.budget.check)
        self._masks: list[np.ndarray] = []
        batch = (self._size + job.spacing).prod(axis=1).cumsum() / self.unit**2 // CELLS_IN_BATCH
        for stencils in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
            search.budget.check()
            self._masks += [bordered(mask, self._rim) for mask in self._rasterised(stencils)]
        self.open_stock(order or self.stock_orders[0])

    def _rasterised(self, stencils: np.ndarray) -> list[np.ndarray]:
        job, boxes = self.search.job, self._bounds[stencils]
        turns = turn_matrices([self._turns[stencil] for stencil in stencils])
        if self._flipped:
            turns[:, 0] *= -1
            boxes = boxes[:, [2, 1, 0, 3]] * [-1, 1, -1, 1]
        shapes = np.array([job.kinds[kind].spaced for kind in self._kind[stencils]])
        shapes = all_moved(shapes, turns, np.zeros((len(shapes), 2)))
        boxes = boxes + np.array([-1, -1, 1, 1]) * job.spacing / 2
        if job.spacing:  # The offset overshoots at corners; along the walls it must be exact.
            clipped = shapely.intersection(shapely.make_valid(shapes), shapely.box(*boxes.T))
            shapes = np.array([polygonal(shape) for shape in clipped])
        return rasterise_all(shapes, self.unit, boxes[:, :2])

    def _board(self, sheets: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        return lay_out(
            self.search.job, sheets, self._length, self.unit, self._rim, self._masks, self._flipped
        )

    def _lay_out(self, sheets: tuple[int, ...]) -> bool:
        search = self.search
        self.starts, grids = self._board(sheets)
        layers = np.array([1 + kind.grade for kind in search.job.kinds])[self._kind]
        layers[layers >= len(grids)] = 0
        self.span = grids.shape[1]
        board = Board(grids, self._masks, partial(halo, width=self._rim), layers)
        make = partial(PopulationDecoder, board=board, form=search.options.decoder)
        self._decoder = JointDecoder(search.backend, search.gpus, make)
        return grids[0].size < MAX_GRID / 2

    def _decode(
        self, genes: np.ndarray, pull: np.ndarray, salt: np.ndarray, known: np.ndarray, spots: np.ndarray
    ) -> np.ndarray:
        tastes = np.empty(len(genes), record("Taste"))
        tastes["pull"], tastes["grip"] = np.maximum(1, np.rint(pull * self._rim * GRIP)), self._grip
        tastes["salt"], tastes["known"] = salt, known
        tastes["choices"] = self._choices
        return self._decoder.decode(genes, tastes, self.search.budget.is_late, spots)

    def _in_sheet(self, corners: np.ndarray, stencil: np.ndarray, sheet: np.ndarray) -> np.ndarray:
        if self._flipped:
            job, ends = self.search.job, corners[:, 0] + self._size[stencil, 0]
            widths = np.array([job.stocks[stock].width for stock in self._sheets])
            corners[:, 0] = (ends.max() if job.is_strip else widths[sheet]) - ends
        return corners


def _cell_size(job: Job, cells: int | None, across_part: int, length: float, sizes: np.ndarray) -> float:
    height, stencil_area = job.height + job.spacing, float(sizes.prod(axis=1).sum())
    if cells:
        cell = height / cells
        if max(length * height, stencil_area) / cell**2 > MAX_GRID:
            raise InputError(f"{cells} cells across make a grid of more than {MAX_GRID:,} cells; use fewer")
        return cell
    roomy = math.sqrt(max(length * height, stencil_area) / ROOMY_GRID)
    size = max(job.typical_size, sizes.max(axis=1).min() / MOST_SLENDER)
    wanted = min(height, max(size / across_part, roomy, 2 * height / MAX_CELLS, length / 2**20))
    lengths = job.drawn_lengths()
    cells_tried = [aligned_cell(wanted, lengths), aligned_cell(wanted, np.append(lengths, height))]
    if not job.is_strip:  # At the least, a part as wide as its sheet should fit.
        sides = np.array([(stock.width, stock.height) for stock in job.stocks]).ravel() + job.spacing
        cells_tried.append(aligned_cell(wanted, sides, finest=0.5))
    for cell in cells_tried:
        rows = math.floor(height / cell + SNAP)
        # Rows that leave a sliver of the strip unused cost density, and might not hold the tallest part.
        if height - rows * cell <= 2e-4 * height and sizes[:, 1].max() <= (rows + SNAP) * cell:
            return cell
    return height / math.ceil(height / wanted)

"""A job on the contact decoder's grid: genomes go in, layouts and their fitness come out."""

import math
import time
from dataclasses import dataclass, fields

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.turns import Turn
from gpunest.kernels.decoder import PopulationDecoder
from gpunest.kernels.source import record
from gpunest.model.rigid import moved, polygonal
from gpunest.raster.lattice import aligned_cell
from gpunest.raster.masks import SNAP, halo, rasterise
from gpunest.search.board import choose_sheets, lay_out, stock_orders
from gpunest.search.context import Search
from gpunest.search.downsize import downsized
from gpunest.search.job import Job, Kind, Layout
from gpunest.search.options import MAX_CELLS
from gpunest.search.shelves import shelve

CELLS_ACROSS_PART = 56  # Finer wastes less around each part, and decodes fewer layouts.
FFT_CELLS_ACROSS_PART = 16  # The FFT form pays for every cell, so against a clock it takes fewer.
ROOMY_GRID = 2**24  # Cells. The default grid is made coarser to stay near this.
MAX_GRID = 2**27
ANGLE_STEPS = (72, 24, 8)  # The finest is taken that keeps the stencils below...
MANY_STENCILS = 800
BEST_OF = 8  # The most orientations that one step tries.
BEST = -1  # The turn gene that lets the decoder choose.
GRIP = 256  # The weight of one cell of contact; the pull is set against it.
ALLOWANCE = 1.3  # Sheets on the board, against what the parts' boxes need. It doubles if they run out.


@dataclass(frozen=True)
class Genomes:
    order: np.ndarray  # [layout, step]: which copy is placed. Higher priorities go first regardless.
    turn: np.ndarray  # [layout, copy]: an index into its kind's orientations, or BEST.
    pull: np.ndarray  # [layout]: cells of contact that a step of one cell along the stock must gain.

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, rows: np.ndarray | slice) -> "Genomes":
        return Genomes(self.order[rows], self.turn[rows], self.pull[rows])

    def __add__(self, other: "Genomes") -> "Genomes":
        return Genomes(
            *(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self))
        )


class ContactGrid:
    def __init__(
        self, search: Search, cells_across_part: int = CELLS_ACROSS_PART, angles: int | None = None
    ) -> None:
        self._search, job = search, search.job
        if search.decoder == "fft" and search.options.iterations is None:
            cells_across_part = FFT_CELLS_ACROSS_PART
        angles = angles or next(
            (count for count in ANGLE_STEPS if count * len(job.kinds) <= MANY_STENCILS), 4
        )
        turns = []
        for kind in job.kinds:
            search.budget.check()
            turns.append(_squarest_first(kind, kind.turns(angles)))
        self.turn_counts = np.array([len(options) for options in turns])
        self._first = np.cumsum(self.turn_counts) - self.turn_counts
        self._angle, self._mirror = (np.array(values) for values in zip(*(t for ts in turns for t in ts)))
        bounds = np.concatenate([kind.bounds(options) for kind, options in zip(job.kinds, turns)])
        self._corner, self._size = bounds[:, :2], bounds[:, 2:] - bounds[:, :2]
        self._kind = np.repeat(np.arange(len(turns)), self.turn_counts)

        self.stock_orders = stock_orders(job)
        if job.is_strip:
            self._length = 1.5 * shelve(job).length + 2 * (self._size[:, 0].max() + job.spacing)
        else:
            sheets = choose_sheets(job, self.stock_orders[0], ALLOWANCE)
            self._length = sum(job.stocks[stock].width + job.spacing for stock in sheets)
        self.cell = _cell_size(
            job, search.options.cells, cells_across_part, self._length, self._size + job.spacing
        )
        self._rim = int(np.clip(round(job.typical_size / self.cell / 24), 1, 4))
        self._masks = []
        for kind, turn, box in zip(self._kind, (turn for options in turns for turn in options), bounds):
            search.budget.check()
            self._masks.append(np.pad(_mask(job.kinds[kind], turn, box, self.cell), self._rim))
        self._halos = [halo(mask, self._rim) for mask in self._masks]
        self.open_stock(self.stock_orders[0])

    def open_stock(self, order: list[int], allowance: float = ALLOWANCE) -> None:
        """From now on, decode onto sheets of the types in this order."""
        search, job = self._search, self._search.job
        self._order, self._allowance = order, allowance
        sheets = (0,) if job.is_strip else choose_sheets(job, order, allowance)
        self._board = lay_out(job, sheets, self._length, self.cell, self._rim, 2 * max(map(len, self._masks)))
        layers = np.array([1 + kind.grade for kind in job.kinds])[self._kind]
        layers[layers >= len(self._board.grids)] = 0
        self._decoder = PopulationDecoder(
            search.backend, self._board.grids, self._masks, self._halos, layers, search.decoder
        )

    def evaluate(self, genomes: Genomes, grip: int = GRIP) -> np.ndarray:
        """Decode, offer the best layout, and return fitness (less is better). Time may cut the list short."""
        started, search, job = time.perf_counter(), self._search, self._search.job
        genes, kinds = self._genes(genomes)
        tastes = np.empty(len(genomes), record("Taste"))
        tastes["pull"], tastes["grip"] = np.maximum(1, np.rint(genomes.pull * self._rim * GRIP)), grip
        spots = self._decoder.decode(genes, tastes, search.budget.expired)
        fitness, lengths = self._fitness(kinds[: len(spots)], spots)
        search.tally.layouts += len(spots)
        search.tally.seconds += time.perf_counter() - started
        if not len(spots):
            return fitness
        best = spots[lengths.argmin()]
        if (best["stencil"] >= 0).all() or not job.is_strip:
            search.offer(downsized(job, self._layout(best[best["stencil"] >= 0])))
        if (best["stencil"] < 0).any() and self._open_more_sheets():
            return self.evaluate(genomes, grip)
        return fitness

    def _open_more_sheets(self) -> bool:
        job, allowance = self._search.job, self._allowance
        while (
            not job.is_strip
            and (allowance := 2 * allowance) < 100
            and self._board.grids[0].size < MAX_GRID / 2
        ):
            if choose_sheets(job, self._order, allowance) != self._board.stocks:
                self.open_stock(self._order, allowance)
                return True
        return False

    def _genes(self, genomes: Genomes) -> tuple[np.ndarray, np.ndarray]:
        job, order = self._search.job, genomes.order
        if job.tiers.any() and not job.is_strip:
            order = np.take_along_axis(
                order, job.tiers[job.copies[order]].argsort(axis=1, kind="stable"), axis=1
            )
        kinds, turn = job.copies[order], np.take_along_axis(genomes.turn, order, axis=1)
        genes = np.empty(kinds.shape, record("Gene"))
        genes["first"] = self._first[kinds] + np.maximum(turn, 0)
        genes["count"] = np.where(turn == BEST, np.minimum(self.turn_counts, BEST_OF)[kinds], 1)
        return genes, kinds

    def _fitness(self, kinds: np.ndarray, spots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fitness, and the plain length along the board. In both, a part left out outweighs any length."""
        job, placed = self._search.job, spots["stencil"] >= 0
        ends = np.where(placed, spots["x"] * self.cell + self._size[spots["stencil"], 0], 0)
        lengths = ends.max(axis=1, initial=self.cell)
        # Among equal lengths, the layout with less material near the end is the easier one to shorten.
        crowding = (np.square(np.square(np.square(ends / lengths[:, None]))) * job.areas[kinds]).sum(axis=1)
        if not placed.all():
            worth = (job.values / (job.values.max() or 1) + 1e-3) * 1e3 ** np.minimum(
                job.tiers.max() - job.tiers, 50
            )
            lengths = lengths + 1e4 * self._board.grids.shape[1] * self.cell * (worth[kinds] * ~placed).sum(
                axis=1
            )
        return lengths + crowding / job.height, lengths

    def _layout(self, spots: np.ndarray) -> Layout:
        stencil, board = spots["stencil"], self._board
        sheet = np.searchsorted(board.starts, spots["x"], side="right") - 1
        corners = np.c_[spots["x"] - board.starts[sheet], spots["y"]] * self.cell
        length = float((corners[:, 0] + self._size[stencil, 0])[sheet == sheet.max(initial=0)].max(initial=0))
        position = corners - self._corner[stencil]
        layout = Layout(
            self._kind[stencil],
            self._angle[stencil],
            self._mirror[stencil],
            position,
            sheet,
            board.stocks,
            length,
        )
        return layout.without_empty_sheets()


def _squarest_first(kind: Kind, turns: list[Turn]) -> list[Turn]:
    """Orientations by the size of their boxes, since only the first BEST_OF are tried unasked."""
    bounds = kind.bounds(turns)
    areas = (bounds[:, 2:] - bounds[:, :2]).prod(axis=1)
    return [turns[index] for index in np.argsort(np.round(areas / areas.min(), 6), kind="stable")]


def _mask(kind: Kind, turn: Turn, bounds: np.ndarray, cell: float) -> np.ndarray:
    shape = moved(kind.spaced, *turn)
    if not kind.spacing:
        return rasterise(shape, cell)
    # The offset overshoots at corners; along the walls it must be exact.
    box = bounds + np.array([-1, -1, 1, 1]) * kind.spacing / 2
    return rasterise(polygonal(shapely.make_valid(shape).intersection(shapely.box(*box))), cell, box[:2])


def _cell_size(job: Job, cells: int | None, across_part: int, length: float, sizes: np.ndarray) -> float:
    height, stencil_area = job.height + job.spacing, float(sizes.prod(axis=1).sum())
    if cells:
        cell = height / cells
        if max(length * height, stencil_area) / cell**2 > MAX_GRID:
            raise InputError(f"{cells} cells across make a grid of more than {MAX_GRID:,} cells; use fewer")
        return cell
    roomy = math.sqrt(max(length * height, stencil_area) / ROOMY_GRID)
    wanted = min(height, max(job.typical_size / across_part, roomy, 2 * height / MAX_CELLS, length / 2**20))
    cell = aligned_cell(wanted, job.drawn_lengths())
    rows = math.floor(height / cell + SNAP)
    # Rows that leave a sliver of the strip unused would cost density, and might not hold the tallest part.
    if height - rows * cell > 2e-4 * height or sizes[:, 1].max() > (rows + SNAP) * cell:
        cell = height / math.ceil(height / wanted)
    return cell

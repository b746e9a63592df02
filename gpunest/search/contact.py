"""A job on the contact decoder's grid: genomes go in, layouts and their fitness come out."""

import math
import time
from dataclasses import dataclass, fields

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.offsets import polygonal
from gpunest.geometry.turns import Turn
from gpunest.kernels.decoder import PopulationDecoder
from gpunest.kernels.source import record
from gpunest.raster.lattice import aligned_cell
from gpunest.raster.masks import SNAP, halo, rasterise
from gpunest.rigid import moved
from gpunest.search.context import Search
from gpunest.search.job import Job, Kind, Layout
from gpunest.search.options import MAX_CELLS
from gpunest.search.shelves import shelve

CELLS_ACROSS_PART = 56  # Finer wastes less around each part, and decodes fewer layouts.
FFT_CELLS_ACROSS_PART = 16  # The FFT form pays for every cell, so against a clock it takes fewer.
ROOMY_GRID = 2**24  # Cells. The default grid is made coarser to stay near this.
MAX_GRID = 2**28
MAX_STENCIL_CELLS = 2**27
ANGLE_STEPS = (72, 24, 8)  # The finest is taken that keeps the stencils below...
MANY_STENCILS = 800
BEST_OF = 8  # The most orientations that one step tries.
BEST = -1  # The turn gene that lets the decoder choose.
GRIP = 256  # The weight of one cell of contact; the pull is set against it.


@dataclass(frozen=True)
class Genomes:
    order: np.ndarray  # [layout, step]: which copy is placed.
    turn: np.ndarray  # [layout, copy]: an index into its kind's orientations, or BEST.
    pull: np.ndarray  # [layout]: cells of contact that a step of one cell along the strip must gain.

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, rows: np.ndarray | slice) -> "Genomes":
        return Genomes(self.order[rows], self.turn[rows], self.pull[rows])

    def __add__(self, other: "Genomes") -> "Genomes":
        return Genomes(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))


class ContactGrid:
    def __init__(self, search: Search, cells_across_part: int = CELLS_ACROSS_PART, steps: int | None = None) -> None:
        self._search, job = search, search.job
        form = search.options.decoder or search.backend.decoder
        if form == "fft" and search.options.iterations is None:
            cells_across_part = FFT_CELLS_ACROSS_PART
        steps = steps or next((n for n in ANGLE_STEPS if n * len(job.kinds) <= MANY_STENCILS), 4)
        turns = []
        for kind in job.kinds:
            search.budget.check()
            turns.append(_squarest_first(kind, kind.turns(steps)))
        self.turn_counts = np.array([len(options) for options in turns])
        self._first = np.cumsum(self.turn_counts) - self.turn_counts
        self._angle, self._mirror = (np.array(values) for values in zip(*(t for ts in turns for t in ts)))
        bounds = np.concatenate([kind.bounds(options) for kind, options in zip(job.kinds, turns)])
        self._corner, self._size = bounds[:, :2], bounds[:, 2:] - bounds[:, :2]
        self._area = np.repeat(job.areas, self.turn_counts)

        length = 1.5 * shelve(job).length + 2 * (self._size[:, 0].max() + job.spacing)
        self.cell = _cell_size(job, search.options.cells, cells_across_part, length, self._size + job.spacing)
        self._rim = int(np.clip(round(job.typical_size / self.cell / 24), 1, 4))
        masks = []
        for kind, options, first in zip(job.kinds, turns, self._first):
            for turn, box in zip(options, bounds[first:]):
                search.budget.check()
                masks.append(np.pad(_mask(kind, turn, box, self.cell), self._rim))
        rows = math.floor((job.height + job.spacing) / self.cell + SNAP)
        columns = math.ceil(length / self.cell) + 2 * max(len(mask) for mask in masks)
        stock = np.ones((columns, rows + 2 * self._rim), bool)
        stock[self._rim :, self._rim : -self._rim] = False
        halos = [halo(mask, self._rim) for mask in masks]
        self._decoder = PopulationDecoder(search.backend, stock, masks, halos, form)

    def evaluate(self, genomes: Genomes, grip: int = GRIP) -> np.ndarray:
        """Decode, offer the best layout, and return fitness (less is better). Time may cut the list short."""
        started, search = time.perf_counter(), self._search
        kinds = search.job.copies[genomes.order]
        turn = np.take_along_axis(genomes.turn, genomes.order, axis=1)
        genes = np.empty(kinds.shape, record("Gene"))
        genes["first"] = self._first[kinds] + np.maximum(turn, 0)
        genes["count"] = np.where(turn == BEST, np.minimum(self.turn_counts, BEST_OF)[kinds], 1)
        tastes = np.empty(len(genomes), record("Taste"))
        tastes["pull"], tastes["grip"] = np.maximum(1, np.rint(genomes.pull * self._rim * GRIP)), grip
        spots = self._decoder.decode(genes, tastes, search.budget.expired)
        ends = spots["x"] * self.cell + self._size[spots["stencil"], 0]
        lengths = np.where((spots["stencil"] < 0).any(axis=1), np.inf, ends.max(axis=1))
        # Among equal lengths, the layout with less material near the end is the easier one to shorten.
        crowding = ((ends / lengths[:, None]) ** 8 * self._area[spots["stencil"]]).sum(axis=1)
        search.tally.layouts += len(spots)
        search.tally.seconds += time.perf_counter() - started
        if np.isfinite(lengths.min(initial=np.inf)):
            best = lengths.argmin()
            search.offer(self._layout(kinds[best], spots[best], float(lengths[best])))
        return lengths + crowding / search.job.height

    def _layout(self, kinds: np.ndarray, spots: np.ndarray, length: float) -> Layout:
        stencil = spots["stencil"]
        position = np.c_[spots["x"], spots["y"]] * self.cell - self._corner[stencil]
        return Layout(kinds, self._angle[stencil], self._mirror[stencil], position, np.zeros_like(kinds), (0,), length)


def _squarest_first(kind: Kind, turns: list[Turn]) -> list[Turn]:
    """Orientations by the size of their boxes, since only the first BEST_OF are tried unasked."""
    bounds = kind.bounds(turns)
    areas = (bounds[:, 2:] - bounds[:, :2]).prod(axis=1)
    return [turns[index] for index in np.argsort(np.round(areas / areas.min(), 6), kind="stable")]


def _mask(kind: Kind, turn: Turn, bounds: np.ndarray, cell: float) -> np.ndarray:
    shape = moved(kind.spaced, *turn)
    if kind.spacing:
        # The offset overshoots at corners; along the walls it must be exact.
        box = shapely.box(*(bounds + np.array([-1, -1, 1, 1]) * kind.spacing / 2))
        shape = polygonal(shape.intersection(box))
    return rasterise(shape, cell)


def _cell_size(job: Job, cells: int | None, across_part: int, length: float, sizes: np.ndarray) -> float:
    height, stencil_area = job.height + job.spacing, float(sizes.prod(axis=1).sum())
    if cells:
        cell = height / cells
        if length * height / cell**2 > MAX_GRID or stencil_area / cell**2 > MAX_STENCIL_CELLS:
            raise InputError(f"{cells} cells make a grid of more than {MAX_STENCIL_CELLS:,}; use fewer")
        return cell
    roomy = math.sqrt(max(length * height, stencil_area) / ROOMY_GRID)
    wanted = min(height, max(job.typical_size / across_part, roomy, 2 * height / MAX_CELLS))
    wanted = max(wanted, min(height, length / 2**20))
    cell = aligned_cell(wanted, job.drawn_lengths())
    rows = math.floor(height / cell + SNAP)
    # Rows that leave a sliver of the strip unused would cost density, and might not hold the tallest part.
    if height - rows * cell > 2e-4 * height or sizes[:, 1].max() > (rows + SNAP) * cell:
        cell = height / math.ceil(height / wanted)
    return cell

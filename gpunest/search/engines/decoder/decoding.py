"""What the decoders share: from genomes to layouts and fitness, through the prefix cache."""

import copy
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from gpunest.geometry.turns import Turn
from gpunest.kernels.source import record
from gpunest.search.core import Kind, Layout, Search, one_of, within
from gpunest.search.engines.boxes import stacked
from gpunest.search.engines.decoder.board import choose_sheets, stock_orders
from gpunest.search.engines.decoder.genomes import BEST, Genomes, newcomers
from gpunest.search.engines.decoder.prefix_cache import PrefixCache
from gpunest.search.engines.exact.downsize import downsized

ANGLE_STEPS = (72, 24, 8)  # The finest is taken that keeps the oriented shapes below...
MANY_SHAPES = 800
BEST_OF = 8  # The most orientations that one step tries.
ALLOWANCE = 1.3  # Sheets on the board, against what the parts' boxes need. It doubles if they run out.


@dataclass(frozen=True)
class Decoding:
    """The parameters of every method that decodes sequences."""

    angle_step: float | None = within(None, 0.5, 360)  # Thins out parts' angles to about this many degrees.
    cache: float = within(0.0, 0, 2**20)  # Megabytes for the prefix cache.
    cache_by: str = one_of("type", "copy")
    re_evaluation: float = within(0.0, 0, 1)  # How often the cache is ignored.
    ties: str = one_of("fixed", "random")


class SequenceDecoder(ABC):
    """Places parts one by one on a board: the strip, or sheets side by side along x.

    A stencil is a kind in one orientation. A spot has a stencil (-1 if the part fitted nowhere) and the
    x and y of its box's corner, in the decoder's `unit`.
    """

    spot: np.dtype
    unit = 1.0
    starts: np.ndarray  # Where each sheet begins.
    span: float  # Of the whole board.

    def __init__(self, search: Search, parameters: Decoding, angles: int | None = None) -> None:
        self.search, self._parameters, job = search, parameters, search.job
        if parameters.angle_step:
            angles = round(360 / parameters.angle_step)
        angles = angles or next((count for count in ANGLE_STEPS if count * len(job.kinds) <= MANY_SHAPES), 4)
        turns = []
        for kind in job.kinds:
            search.budget.check()
            turns.append(_squarest_first(kind, kind.turns(angles)))
        self.turn_counts = np.array([len(options) for options in turns])
        self._first = np.cumsum(self.turn_counts) - self.turn_counts
        self._turns = [turn for options in turns for turn in options]
        self._kind = np.repeat(np.arange(len(turns)), self.turn_counts)
        self._bounds = np.concatenate([kind.bounds(options) for kind, options in zip(job.kinds, turns)])
        self._size = self._bounds[:, 2:] - self._bounds[:, :2]
        self.stock_orders = stock_orders(job)
        self._length = self._board_length()
        self._cache = (
            PrefixCache(int(parameters.cache * 2**20), search.tally.cache) if parameters.cache else None
        )
        # A stream of its own, so that the cache leaves the search's choices as they were.
        self._random = (
            search.random.spawn(1)[0] if parameters.cache or parameters.ties == "random" else search.random
        )

    def _board_length(self) -> float:
        job = self.search.job
        if job.is_strip:
            return 1.5 * stacked(job).length + 2 * (self._size[:, 0].max() + job.spacing)
        sheets = choose_sheets(job, self.stock_orders[0], ALLOWANCE)
        return sum(job.stocks[stock].width + job.spacing for stock in sheets)

    @abstractmethod
    def _lay_out(self, sheets: tuple[int, ...]) -> bool:
        """Set up a board of these sheets, and say whether it could be larger still."""

    @abstractmethod
    def _decode(
        self, genes: np.ndarray, pull: np.ndarray, salt: np.ndarray, known: np.ndarray, spots: np.ndarray
    ) -> np.ndarray:
        """Complete the spots of all layouts, or of the first few if time runs out."""

    def open_stock(self, order: list[int], allowance: float = ALLOWANCE) -> None:
        """From now on, decode onto sheets of the types in this order."""
        job, self.order, self._allowance = self.search.job, order, allowance
        self._sheets = (0,) if job.is_strip else self._choose_sheets(allowance)
        self._can_grow = self._lay_out(self._sheets) and not job.is_strip
        if self._cache:
            self._cache.clear()

    def _choose_sheets(self, allowance: float) -> tuple[int, ...]:
        return choose_sheets(self.search.job, self.order, allowance)

    def _offer(self, layout: Layout) -> None:
        """A part that is too tight a fit for the grid may still fit by its box."""
        job = self.search.job
        self.search.offer(downsized(job, stacked(job, layout.without_empty_sheets())))

    def for_search(self, search: Search) -> Self:
        """The same decoder, for a job with other counts or values of the same kinds."""
        decoder = copy.copy(self)
        decoder.search = search
        return decoder

    def evaluate(self, genomes: Genomes) -> np.ndarray:
        """Decode, offer the best layout, and return fitness (less is better). Time may cut the list short."""
        started, search = time.perf_counter(), self.search
        order, genes = self._genes(genomes)
        spots = self._spots(order, genes, genomes.pull)
        fitness, lengths = self._fitness(spots)
        search.tally.layouts += len(spots)
        search.tally.seconds += time.perf_counter() - started
        if not len(spots):
            return fitness
        best = spots[lengths.argmin()]
        self._offer(self._layout(best[best["stencil"] >= 0]))
        if (best["stencil"] < 0).any() and self._open_more_sheets():
            return self.evaluate(genomes)
        return fitness

    def _spots(self, order: np.ndarray, genes: np.ndarray, pull: np.ndarray) -> np.ndarray:
        parameters, count = self._parameters, len(genes)
        spots, known, salt = np.zeros(genes.shape, self.spot), np.zeros(count, int), np.zeros(count, int)
        if parameters.ties == "random":
            salt = self._random.integers(1, 65521, count)
        if not self._cache:
            return self._decode(genes, pull, salt, known, spots)
        steps = genes["first"].astype(np.int64) * (BEST_OF + 1) + genes["count"]
        steps = steps * len(order[0]) + order if parameters.cache_by == "copy" else steps
        # The pull bears on every step.
        steps[:, 0] ^= pull.astype(np.float32).view(np.int32).astype(np.int64) << 32
        for row, ignore in enumerate(self._random.random(count) < parameters.re_evaluation):
            known[row] = self._cache.recall(steps[row], spots[row], ignore)
        spots = self._decode(genes, pull, salt, known, spots)
        for row in np.flatnonzero(known[: len(spots)] < steps.shape[1]).tolist():
            self._cache.remember(steps[row], spots[row])
        return spots

    def _open_more_sheets(self) -> bool:
        allowance = self._allowance
        while self._can_grow and (allowance := 2 * allowance) < 100:
            if self._choose_sheets(allowance) != self._sheets:
                self.open_stock(self.order, allowance)
                return True
        return False

    def _genes(self, genomes: Genomes) -> tuple[np.ndarray, np.ndarray]:
        job, order = self.search.job, genomes.order
        may_run_short = job.stock_area < 2 * job.bulks @ job.counts
        if job.tiers.any() and (job.ranks_order or may_run_short):
            order = np.take_along_axis(
                order, job.tiers[job.copies[order]].argsort(axis=1, kind="stable"), axis=1
            )
        first, count = self._first[job.copies], np.minimum(self.turn_counts, BEST_OF)[job.copies]
        genes = np.empty(order.shape, record("Gene"))  # By copy, and then by step.
        genes["first"] = first.astype(np.int32) + np.maximum(genomes.turn, 0)
        genes["count"] = np.where(genomes.turn == BEST, count.astype(np.int32), 1)
        genes = genes.take(order + np.arange(len(order))[:, None] * order.shape[1])
        return order, genes

    def _fitness(self, spots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fitness, and the plain length along the board. In both, a part left out outweighs any length."""
        job, stencils = self.search.job, spots["stencil"].astype(np.intp)
        placed = stencils >= 0
        ends = spots["x"] * self.unit
        ends += self._size[:, 0].take(stencils)
        ends[~placed] = 0
        lengths = ends.max(axis=1, initial=1e-300)
        # Among equal lengths, the layout with less material near the end is the easier one to shorten.
        nearness = ends / lengths[:, None]
        for _ in range(3):
            nearness *= nearness
        nearness *= job.areas[self._kind].take(stencils)
        crowding = nearness.sum(axis=1)
        if not placed.all():
            kinds = self._kind[stencils]
            worth = (job.values / (job.values.max() or 1) + 1e-3) * 1e3 ** np.minimum(
                job.tiers.max() - job.tiers, 50
            )
            left_out = [worth @ job.missing(row[is_placed]) for row, is_placed in zip(kinds, placed)]
            lengths = lengths + 1e4 * self.span * self.unit * np.array(left_out)
        return lengths + crowding / job.height, lengths

    def _layout(self, spots: np.ndarray) -> Layout:
        stencil = spots["stencil"]
        sheet = np.maximum(0, np.searchsorted(self.starts, spots["x"], side="right") - 1)
        corners = self._in_sheet(
            np.c_[spots["x"] - self.starts[sheet], spots["y"]] * self.unit, stencil, sheet
        )
        length = float((corners[:, 0] + self._size[stencil, 0])[sheet == sheet.max(initial=0)].max(initial=0))
        angle, mirror = (np.array(values)[stencil] for values in zip(*self._turns))
        position = corners - self._bounds[stencil, :2]
        return Layout(self._kind[stencil], angle, mirror, position, sheet, self._sheets, length)

    def _in_sheet(self, corners: np.ndarray, stencil: np.ndarray, sheet: np.ndarray) -> np.ndarray:
        """The corners of the parts' boxes, for a decoder that works in another frame than the sheet's."""
        return corners


def _squarest_first(kind: Kind, turns: list[Turn]) -> list[Turn]:
    """Orientations by the size of their boxes, since only the first BEST_OF are tried unasked."""
    bounds = kind.bounds(turns)
    areas = (bounds[:, 2:] - bounds[:, :2]).prod(axis=1)
    return [turns[index] for index in np.argsort(np.round(areas / areas.min(), 6), kind="stable")]


def choose_stock(search: Search, decoder: SequenceDecoder) -> None:
    """Try each order of sheet types on a few genomes, and leave the decoder with the one that did best."""
    winner = decoder.stock_orders[0]
    for order in decoder.stock_orders if len(decoder.stock_orders) > 1 else []:
        before = search.best
        decoder.open_stock(order)
        decoder.evaluate(newcomers(search, 3))
        winner = winner if search.best is before else order
    if winner is not decoder.stock_orders[-1]:
        decoder.open_stock(winner)

"""A layout as the strategies see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Layout:
    """Copies of kinds on sheets; a strip is one sheet. The arrays have an element for each placed copy."""

    kind: np.ndarray
    angle: np.ndarray
    mirror: np.ndarray
    position: np.ndarray
    sheet: np.ndarray
    stocks: tuple[int, ...]  # The stock of each sheet.
    length: float  # How much of the last sheet is used.

    def subset(self, rows: np.ndarray) -> "Layout":
        arrays = {
            name: getattr(self, name)[rows] for name in ("kind", "angle", "mirror", "position", "sheet")
        }
        return replace(self, **arrays)

    def within(self, most: np.ndarray) -> "Layout":
        """Without the copies beyond these counts of each kind. Those that lie farthest along go."""
        order = np.lexsort((self.position[:, 0], self.kind))
        kinds = self.kind[order]
        copy = np.arange(len(kinds)) - np.searchsorted(kinds, kinds)
        return self.subset(order[copy < most[kinds]])

    def without_empty_sheets(self) -> "Layout":
        """The length is left as it was."""
        used, sheet = np.unique(self.sheet, return_inverse=True)
        return replace(self, sheet=sheet, stocks=tuple(self.stocks[index] for index in used))

    def reordered(self, order: np.ndarray) -> "Layout":
        """With its sheets in this order. The length is left as it was."""
        stocks = tuple(self.stocks[sheet] for sheet in order)
        return replace(self, sheet=order.argsort()[self.sheet], stocks=stocks)

    def of_whole(self, counts: np.ndarray) -> "Layout":
        """A layout of the job's portion with these counts, with its kinds numbered as in the whole job."""
        return replace(self, kind=np.flatnonzero(counts)[self.kind])

    @staticmethod
    def in_sequence(layouts: "Sequence[Layout]") -> "Layout":
        """The sheets of each follow those of the one before."""
        firsts = np.cumsum([0, *(len(one.stocks) for one in layouts)])
        numbered = [replace(one, sheet=one.sheet + first) for one, first in zip(layouts, firsts)]
        stocks = tuple(stock for one in layouts for stock in one.stocks)
        return Layout.joined([EMPTY, *numbered], stocks, layouts[-1].length if layouts else 0.0)

    @staticmethod
    def from_rows(rows: Sequence[Sequence[float]], stocks: tuple[int, ...], length: float) -> "Layout":
        """Each row is a kind, an angle, a mirror flag, x, y and a sheet."""
        table = np.array(rows, float).reshape(-1, 6)
        return Layout(
            table[:, 0].astype(int),
            table[:, 1],
            table[:, 2] > 0,
            table[:, 3:5],
            table[:, 5].astype(int),
            stocks,
            length,
        )

    @staticmethod
    def joined(layouts: "list[Layout]", stocks: tuple[int, ...], length: float) -> "Layout":
        names = ("kind", "angle", "mirror", "position", "sheet")
        kind, angle, mirror, position, sheet = (
            np.concatenate([getattr(one, name) for one in layouts]) for name in names
        )
        return Layout(kind, angle, mirror, position, sheet, stocks, length)


EMPTY = Layout.from_rows([], (), 0.0)

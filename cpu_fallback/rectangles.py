"""Ruin and recreate for rectangles in bins, as in rectangles.h. Its steps are serial, so this is plain Python."""

import math
from dataclasses import dataclass, replace
from typing import Any

Rect = tuple[float, float, float, float]
Slot = tuple[Rect, int, int]  # With the block, and whether it is turned.

FREE_CAPACITY = 128
MOST_RUINS = 3
BLINK = 16
MOST_SETTLED = 40
IN_ROWS, IN_COLUMNS, SINGLY = range(3)


@dataclass(frozen=True)
class _Bin:
    width: float
    height: float
    obstacles: list[Rect]
    slots: tuple[Slot, ...]
    frees: tuple[Rect, ...] = ()

    @property
    def reward(self) -> float:
        largest = max([0.0, *((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in self.frees)])
        return largest * math.sqrt(largest / (self.width * self.height))


def _holds(a: Rect, b: Rect) -> bool:
    return a[0] <= b[0] and a[1] <= b[1] and a[2] >= b[2] and a[3] >= b[3]


class _Packer:
    def __init__(self, team: int, job: Any) -> None:
        self._job, self._tolerance = job, float(job.tolerance)
        self._least = float(job.least_width), float(job.least_height)
        self._blocks = job.blocks.tolist()
        self.seed = int(job.packings["seed"][team])
        self.waiting: list[int] = job.waiting[team, 0].tolist()
        self.bins = []
        for index, (width, height, count, *_) in enumerate(job.bins[team, 0].tolist()):
            obstacles = job.obstacles[job.first_obstacles[index] : job.first_obstacles[index + 1]].tolist()
            slots = tuple(job.slots[team, 0, index, :count].tolist())
            self.bins.append(self._with_frees(_Bin(width, height, obstacles, slots)))

    def below(self, count: int) -> int:
        self.seed = (self.seed * 1664525 + 1013904223) % 2**32
        return self.seed * count >> 32

    def uniform(self) -> float:
        return self.below(1 << 20) / 1048576

    def _meet_along(self, axis: int, a: Rect, b: Rect) -> bool:
        return a[axis] + self._tolerance < b[axis + 2] and b[axis] + self._tolerance < a[axis + 2]

    def _meet(self, a: Rect, b: Rect) -> bool:
        return self._meet_along(0, a, b) and self._meet_along(1, a, b)

    def _carved(self, frees: tuple[Rect, ...], taken: Rect) -> tuple[Rect, ...]:
        free, whole = list(frees), len(frees)
        for k in reversed(range(len(free))):
            if self._meet(free[k], taken):
                whole -= 1
                free[k], free[whole] = free[whole], free[k]
        pieces = [
            piece
            for x0, y0, x1, y1 in free[whole:]
            for piece in (
                (x0, y0, taken[0], y1),
                (taken[2], y0, x1, y1),
                (x0, y0, x1, taken[1]),
                (x0, taken[3], x1, y1),
            )
            if piece[2] - piece[0] >= self._least[0] and piece[3] - piece[1] >= self._least[1]
        ][: FREE_CAPACITY - len(free)]
        del free[whole:]
        for k, piece in enumerate(pieces):
            if not any(_holds(other, piece) for other in free + pieces[k + 1 :]):
                free.append(piece)
        return tuple(free)

    def _with_frees(self, bin: _Bin) -> _Bin:
        frees: tuple[Rect, ...] = ((0.0, 0.0, bin.width, bin.height),)
        for rect in (*bin.obstacles, *(slot[0] for slot in bin.slots)):
            frees = self._carved(frees, rect)
        return replace(bin, frees=frees)

    def _settle(self, slots: list[Slot], obstacles: list[Rect]) -> None:
        for k, (rect, block, turn) in enumerate(slots):
            for axis in (0, 1):
                before = [one for one, _, _ in slots if one[axis] < rect[axis]]
                before += [one for one in obstacles if one[axis + 2] <= rect[axis] + self._tolerance]
                start = max(
                    [0.0, *(one[axis + 2] for one in before if self._meet_along(1 - axis, one, rect))]
                )
                if start < rect[axis]:
                    end = start + (rect[axis + 2] - rect[axis])
                    rect = (rect[0], start, rect[2], end) if axis else (start, rect[1], end, rect[3])
                    slots[k] = rect, block, turn

    def ruin(self, index: int) -> None:
        bin = self.bins[index]
        if not bin.slots:
            return
        at_waste = bin.frees and self.below(2)
        spot = bin.frees[self.below(len(bin.frees))] if at_waste else bin.slots[self.below(len(bin.slots))][0]
        x, y = (spot[0] + spot[2]) / 2, (spot[1] + spot[3]) / 2
        reach_x, reach_y = (float(self._job.reach) * self.uniform() for _ in "xy")
        kept = []
        for slot in bin.slots:
            if self._meet(slot[0], (x - reach_x, y - reach_y, x + reach_x, y + reach_y)):
                self.waiting[slot[1]] += 1
            else:
                kept.append(slot)
        if len(kept) <= MOST_SETTLED:
            self._settle(kept, bin.obstacles)
        self.bins[index] = self._with_frees(replace(bin, slots=tuple(kept)))

    def _lay(self, index: int, block: int, turn: int, free: Rect, manner: int) -> None:
        bin, size = self.bins[index], self._blocks[block]
        width, height = size[turn], size[1 - turn]
        most = 1 if manner == SINGLY else min(self.waiting[block], self._job.slot_capacity - len(bin.slots))
        rects = [(free[0], free[1], free[0] + width, free[1] + height)]
        while len(rects) < most:
            x0, y0, x1, y1 = rects[-1]
            rect = (x1, y0, x1 + width, y1) if manner == IN_ROWS else (x0, y1, x1, y1 + height)
            if rect[2] > free[2] + self._tolerance or rect[3] > free[3] + self._tolerance:
                break
            rects.append(rect)
        slots = (*bin.slots, *((rect, block, turn) for rect in rects))
        taken = (*rects[0][:2], *rects[-1][2:])
        self.bins[index] = replace(bin, slots=slots, frees=self._carved(bin.frees, taken))
        self.waiting[block] -= len(rects)

    def _place(self, block: int, by_area: int, only_turn: int, manner: int) -> bool:
        *size, _, may_turn, _ = self._blocks[block]
        best, least = None, 1e300
        for index, bin in enumerate(self.bins):
            for x0, y0, x1, y1 in bin.frees if len(bin.slots) < self._job.slot_capacity else ():
                for turn in range(may_turn + 1):
                    width, height = size[turn], size[1 - turn]
                    spare_x, spare_y = x1 - x0 - width, y1 - y0 - height
                    if min(spare_x, spare_y) < -self._tolerance:
                        continue
                    rest = (spare_x + width) * (spare_y + height) if by_area else min(spare_x, spare_y)
                    if turn != only_turn and only_turn < 2:
                        rest += 1e100
                    if rest < least and not (best and self.below(BLINK) == 0):
                        best, least = (index, turn, (x0, y0, x1, y1)), rest
        if best is None:
            return False
        index, turn, free = best
        self._lay(index, block, turn, free, manner)
        return True

    def recreate(self) -> None:
        order = self._job.orders[self.below(self._job.order_count)].tolist()
        by_area = self.below(2)
        for sweep in range(2):
            for block in order:
                if not self.waiting[block]:
                    continue
                turn = self.below(4)
                manner = self.below(SINGLY + 1)
                while self.waiting[block] and (sweep or self.below(BLINK)):
                    if not self._place(block, by_area, turn, manner):
                        break


def _store(bins: list[_Bin], job: Any, team: int, copy: int) -> None:
    for index, bin in enumerate(bins):
        job.bins[team, copy, index] = bin.width, bin.height, len(bin.slots), len(bin.frees), 0, 0
        job.slots[team, copy, index, : len(bin.slots)] = list(bin.slots)


def _added_up(terms: list[float]) -> float:
    """One by one, as the kernel does. `sum` rounds another way from Python 3.12 on."""
    total = 0.0
    for term in terms:
        total += term
    return total


def pack_rectangles(team: int, job: Any) -> None:
    packer, packing = _Packer(team, job), job.packings[team]
    worths, penalties = job.blocks["worth"].tolist(), job.penalties[team].tolist()
    for step in range(job.steps):
        if packing["least_loss"] <= 0:
            break
        bins, waiting = packer.bins.copy(), packer.waiting.copy()
        for _ in range(1 + packer.below(min(MOST_RUINS, job.bin_count)) if step else 0):
            packer.ruin(packer.below(job.bin_count))
        packer.recreate()
        loss = _added_up([worth * count for worth, count in zip(worths, packer.waiting)])
        if loss < packing["least_loss"]:
            packing["least_loss"] = loss
            _store(packer.bins, job, team, 2)
        changes = [penalty * (new - old) for penalty, new, old in zip(penalties, packer.waiting, waiting)]
        changes += [
            job.focus * (old.reward - new.reward) for old, new in zip(bins, packer.bins) if old is not new
        ]
        if step and packing["least_loss"] and _added_up(changes) > packing["temperature"] * packer.uniform():
            packer.bins, packer.waiting = bins, waiting
    _store(packer.bins, job, team, 0)
    job.waiting[team] = packer.waiting
    packing["seed"] = packer.seed

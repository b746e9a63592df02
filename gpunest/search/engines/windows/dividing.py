"""Divides a layout into windows that can be searched at the same time, and puts their results together.

Straight cuts divide a sheet or a strip into slices. The parts that a cut runs through are pinned, so the
slices have the layout's own ragged edges, and no seam. A window is one slice, or a few that trade parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.core import Job, Layout
from gpunest.search.engines.windows.exchanges import waiting_order

NARROWEST = 4.0  # A slice's least length, in typical parts.
PER_PART = 0.5  # A part weighs its size, and this share of the mean size: small parts take moves too.
LAST_SHEET_BIAS = 0.85  # It counts as emptier than it is, since only its length counts.


@dataclass(frozen=True)
class Slice:
    """Free parts may lie from `start` to `end`. The arrays hold rows of the layout."""

    sheet: int
    start: float
    end: float
    free: np.ndarray
    at_start: np.ndarray
    at_end: np.ndarray
    is_tail: bool  # Whether it is the last of its sheet.
    shrinks: bool = False

    @property
    def length(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Window:
    """Its layouts have each slice as a sheet that begins at the slice's start."""

    slices: tuple[Slice, ...]
    free: Layout
    at_start: Layout
    at_end: Layout
    waiting: np.ndarray  # The kinds of some parts that are left out.
    spares: tuple[int, ...]  # The stocks of which it may take one more sheet.


@dataclass(frozen=True)
class Outcome:
    """A window's new free parts, and the new lengths of its slices."""

    window: Window
    parts: Layout
    lengths: np.ndarray


def choose_windows(
    job: Job,
    layout: Layout,
    count: int,
    random: np.random.Generator,
    most_waiting: int = 30,
) -> list[Window]:
    """About that many windows."""
    missing = waiting_order(job, layout.kind, random)
    # A slice with an obstacle beyond it cannot shrink, so it can only take parts from a partner.
    is_paired = not len(missing) and any(job.stocks[stock].obstacles for stock in layout.stocks)
    boxes = job.placed_boxes(layout)
    weights = job.sizes[layout.kind] + job.typical_size * PER_PART
    portion = max(weights.sum(), job.typical_size) / count / (2 if is_paired and count > 1 else 1)
    slices = []
    for sheet, stock in enumerate(layout.stocks):
        rows = np.flatnonzero(layout.sheet == sheet)
        for one in _slices(
            job, sheet, rows, boxes[rows], _cuts(job, boxes[rows], weights[rows], portion, random)
        ):
            is_clear = one.is_tail or one.start >= job.stocks[stock].clear_from
            slices.append(replace(one, shrinks=is_clear and not len(missing)))
    groups = _grouped(slices, [weights[one.free].sum() for one in slices], count, job, random)
    spare, windows = job.spare_stock(layout), []
    for index, group in enumerate(groups):
        roles = _with_one_shrinking_tail(job, layout, group)
        free, at_start, at_end = (_local(layout, roles, role) for role in ("free", "at_start", "at_end"))
        waiting = missing[index :: len(groups)][:most_waiting]
        if len(waiting) or any(one.shrinks for one in roles):
            spares = tuple(np.flatnonzero(spare > index).tolist())
            windows.append(Window(roles, free, at_start, at_end, waiting, spares))
    return windows


def _local(layout: Layout, slices: tuple[Slice, ...], role: str) -> Layout:
    rows = [getattr(one, role) for one in slices]
    parts = layout.subset(np.concatenate(rows))
    room = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    starts = np.array([(one.start, 0) for one in slices])
    stocks = tuple(layout.stocks[one.sheet] for one in slices)
    return replace(parts, position=parts.position - starts[room], sheet=room, stocks=stocks)


def _cuts(
    job: Job, boxes: np.ndarray, weights: np.ndarray, portion: float, random: np.random.Generator
) -> list[float]:
    """Places along a sheet, each about a portion of the weight after the last. No part spans two."""
    count = round(weights.sum() / portion)
    if count < 2:
        return []
    centres = boxes[:, [0, 2]].mean(axis=1)
    order = centres.argsort()
    shares = (np.arange(count) + random.random()) / count
    cuts: list[float] = []
    clear_from = NARROWEST / 2 * job.typical_size
    for cut in np.interp(shares * weights.sum(), weights[order].cumsum(), centres[order]).tolist():
        if clear_from < cut < boxes[:, 2].max() - NARROWEST / 2 * job.typical_size:
            cuts.append(cut)
            farthest = boxes[boxes[:, 0] - job.spacing / 2 < cut, 2].max() + job.spacing / 2
            clear_from = max(farthest, cut + NARROWEST * job.typical_size)
    return cuts


def _slices(job: Job, sheet: int, rows: np.ndarray, boxes: np.ndarray, cuts: list[float]) -> list[Slice]:
    rim = job.spacing / 2  # Free parts keep this far from a cut, since they may face each other across it.
    first = np.searchsorted(cuts, boxes[:, 0] - rim, side="right")
    last = np.searchsorted(cuts, boxes[:, 2] + rim, side="left")
    starts = [0.0, *(cut + rim for cut in cuts)]
    ends = [*(cut - rim for cut in cuts), float(boxes[:, 2].max(initial=0))]
    return [
        Slice(
            sheet,
            starts[index],
            ends[index],
            free=rows[(first == index) & (last <= index)],
            at_start=rows[(first < index) & (last == index)],
            at_end=rows[(first == index) & (last > index)],
            is_tail=index == len(cuts),
        )
        for index in range(len(starts))
    ]


def _grouped(
    slices: list[Slice], weights: list[float], count: int, job: Job, random: np.random.Generator
) -> list[list[Slice]]:
    """Slices are dealt to the lightest window, those that shrink first, and the heavy ones early."""
    if not job.is_strip:  # A sheet that is alone has no other to give its parts to.
        count = min(count, max(1, len(slices) // 2))
    groups: list[list[Slice]] = [[] for _ in range(min(count, len(slices)))]
    loads = np.zeros(len(groups))
    keys = -np.array(weights) * random.uniform(0.6, 1.4, len(slices))
    for index in np.lexsort((keys, [not one.shrinks for one in slices])).tolist():
        lightest = int(loads.argmin())
        groups[lightest].append(slices[index])
        loads[lightest] += weights[index] + 1e-9
    return groups


def _with_one_shrinking_tail(job: Job, layout: Layout, slices: list[Slice]) -> tuple[Slice, ...]:
    """That is the emptiest for its cost. The other tails take what they can, at their full length."""

    def fullness(tail: Slice) -> float:
        area = job.areas[layout.kind[layout.sheet == tail.sheet]].sum()
        bias = LAST_SHEET_BIAS if tail.sheet == len(layout.stocks) - 1 else 1
        return bias * area / job.stock_worths[layout.stocks[tail.sheet]]

    def at_full_length(tail: Slice) -> Slice:
        return replace(tail, end=job.stocks[layout.stocks[tail.sheet]].width, shrinks=False)

    emptiest = min((one for one in slices if one.is_tail and one.shrinks), key=fullness, default=None)
    return tuple(at_full_length(one) if one.is_tail and one is not emptiest else one for one in slices)


def merged(job: Job, layout: Layout, outcomes: Sequence[Outcome]) -> Layout:
    """The layout with the windows' new parts. What lies beyond a slice closes up by what that gained."""
    far_ends = job.placed_boxes(layout)[:, 2] + job.spacing / 2
    is_kept = np.ones(len(layout.kind), bool)
    position = layout.position.copy()
    gains, stocks = [], list(layout.stocks)
    for outcome in outcomes:
        for one, length, stock in zip(outcome.window.slices, outcome.lengths, outcome.parts.stocks):
            is_kept[one.free], stocks[one.sheet] = False, stock
            if one.shrinks and not one.is_tail:
                gains.append((one, one.length - length))
                beyond = (layout.sheet == one.sheet) & (far_ends > one.end + job.spacing / 2)
                beyond[one.at_end] = True
                position[beyond, 0] -= one.length - length
    pieces = [replace(layout, position=position).subset(is_kept)]
    for outcome in outcomes:
        slices, parts = outcome.window.slices, outcome.parts
        starts = [
            one.start
            - sum(gain for other, gain in gains if other.sheet == one.sheet and other.start < one.start)
            for one in slices
        ]
        shifts = np.c_[starts, np.zeros(len(slices))][parts.sheet]
        sheets = np.array([one.sheet for one in slices])[parts.sheet]
        pieces.append(replace(parts, position=parts.position + shifts, sheet=sheets))
    return job.emptiest_last(Layout.joined(pieces, tuple(stocks), 0))

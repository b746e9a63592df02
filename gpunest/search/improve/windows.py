"""Divides a layout into windows that can be searched at the same time, and puts their results together.

Straight cuts divide a sheet or a strip into slices. The parts that a cut runs through are pinned, so the
slices have the layout's own ragged edges, and no seam. A window is one slice, or a few that trade parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpunest.search.improve.exchanges import waiting_order
from gpunest.search.job import Job
from gpunest.search.job.layout import Layout

PARTS = 100  # In a window. More make compaction slow, and fewer leave too many of them pinned.
WIDE_TEAMS = 2  # The workers that share a wide window.
NARROWEST = 4.0  # A slice's least length, in typical parts.
PER_PART = 0.5  # A part weighs its size, and this share of the mean size: small parts take moves too.
LAST_SHEET_BIAS = 0.85  # It counts as emptier than it is, since only its length counts.
MOST_WAITING = 30  # Of the parts that are left out, in one window.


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
    slices: tuple[Slice, ...]
    waiting: np.ndarray  # The kinds of some parts that are left out.


@dataclass(frozen=True)
class Outcome:
    """A window's new parts, with each slice as a sheet that begins at the slice's start."""

    window: Window
    parts: Layout
    lengths: np.ndarray


def choose_windows(
    job: Job, layout: Layout, workers: int, random: np.random.Generator, is_wide: bool = False
) -> list[Window]:
    """Windows that hold every part but the pinned ones. Their number suits that of the workers.

    If there are several wide ones, each has two slices, so that parts travel far.
    """
    count = max(1, round(len(layout.kind) / PARTS))
    if is_wide:
        count = max(1, min(count, workers // WIDE_TEAMS))
    if count > workers:
        count = workers * round(count / workers)
    boxes = job.placed_boxes(layout)
    weights = job.sizes[layout.kind] + job.sizes[layout.kind].mean() * PER_PART
    portion = weights.sum() / count / (2 if is_wide and count > 1 else 1)
    slices = []
    for sheet in range(len(layout.stocks)):
        rows = np.flatnonzero(layout.sheet == sheet)
        cuts = _cuts(job, boxes[rows], weights[rows], portion, random)
        slices += _slices(job, sheet, rows, boxes[rows], cuts)
    groups = _grouped(slices, [weights[one.free].sum() for one in slices], count, job, random)
    missing = waiting_order(job, layout.kind, random)
    shares = [missing[index :: len(groups)][:MOST_WAITING] for index in range(len(groups))]
    return [
        Window(_with_roles(job, layout, group, fills=len(waiting) > 0), waiting)
        for group, waiting in zip(groups, shares)
    ]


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
    """Slices are dealt to the lightest window, the heavy ones first but in no fixed order."""
    if not job.is_strip:  # A sheet that is alone has no other to give its parts to.
        count = min(count, max(1, len(slices) // 2))
    groups: list[list[Slice]] = [[] for _ in range(min(count, len(slices)))]
    loads = np.zeros(len(groups))
    for index in np.argsort(-np.array(weights) * random.uniform(0.6, 1.4, len(slices))).tolist():
        lightest = int(loads.argmin())
        groups[lightest].append(slices[index])
        loads[lightest] += weights[index] + 1e-9
    return groups


def _with_roles(job: Job, layout: Layout, slices: list[Slice], fills: bool) -> tuple[Slice, ...]:
    """Of the sheets' tails, the emptiest shrinks and the others take what they can, at their full length."""

    def fullness(tail: Slice) -> float:
        area = job.areas[layout.kind[layout.sheet == tail.sheet]].sum()
        return area * (LAST_SHEET_BIAS if tail.sheet == len(layout.stocks) - 1 else 1)

    donor = min((one for one in slices if one.is_tail and not fills), key=fullness, default=None)
    roles = []
    for one in slices:
        stock = job.stocks[layout.stocks[one.sheet]]
        if one.is_tail and one is not donor:
            roles.append(replace(one, end=stock.width))
        else:  # Parts beyond a slice close up when it shrinks, which obstacles would not allow.
            roles.append(replace(one, shrinks=one is donor or not (fills or one.start < stock.clear_from)))
    return tuple(roles)


def merged(job: Job, layout: Layout, outcomes: Sequence[Outcome]) -> Layout:
    """The layout with the windows' new parts. What lies beyond a slice closes up by what that gained."""
    far_ends = job.placed_boxes(layout)[:, 2] + job.spacing / 2
    is_kept = np.ones(len(layout.kind), bool)
    position = layout.position.copy()
    gains = []
    for outcome in outcomes:
        for one, length in zip(outcome.window.slices, outcome.lengths):
            is_kept[one.free] = False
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
    return job.shortest_last(Layout.joined(pieces, layout.stocks, 0))

"""A first layout for a job in which a few kinds dominate: their lattices, and all other parts around them."""

import numpy as np

from gpunest.search.job import Job
from gpunest.search.job.layout import Layout
from gpunest.search.lattices.finding import find_lattices
from gpunest.search.lattices.laying import Laid, best_layings
from gpunest.search.run.context import Search
from gpunest.search.sequence.around import complete
from gpunest.search.sequence.board import stock_orders

FEWEST_COPIES = 24
MOST_KINDS = 3  # That get lattices. They must hold...
DOMINANT_SHARE = 0.8  # ...this share of the parts' area.
SHARE, SHARE_IF_ALONE = 0.1, 0.5  # Of the budget, at the most.
FINDING_SHARE, LAYING_SHARE = 0.55, 0.3  # Of what is left of that.
BORDERS_TRIED = 12
BORDER_CELLS, BORDER_GENOMES = 32, 2
HELD_BACK = 0.05  # Of the copies, to fill the borders with, if the lattices could hold them all.


def dominant_kinds(job: Job) -> list[int]:
    """In the order in which they are laid."""
    areas = job.areas * job.counts
    largest = np.argsort(-areas * (job.counts >= FEWEST_COPIES), kind="stable")[:MOST_KINDS]
    largest = largest[(job.counts[largest] >= FEWEST_COPIES) & (areas[largest] >= 0.1 * areas.sum())]
    if areas[largest].sum() < DOMINANT_SHARE * areas.sum():
        return []
    return sorted(largest.tolist(), key=lambda kind: -round(np.log(job.worths[kind] / job.areas[kind]), 3))


def run(search: Search) -> None:
    job = search.job
    if search.solved or job.obstacles or not (kinds := dominant_kinds(job)):
        return
    with search.stage(SHARE_IF_ALONE if len(kinds) == 1 else SHARE) as stage:
        lay(stage, kinds)


def lay(search: Search, kinds: list[int]) -> None:
    for placed in _lattice_layouts(search, kinds):
        is_whole = not search.job.missing(placed.kind).any()
        if is_whole or not search.job.is_strip:
            search.offer(placed)
        complete(search, _held_back(placed) if is_whole else placed, BORDER_CELLS, BORDER_GENOMES)


def _held_back(placed: Layout) -> Layout:
    return placed.subset(np.arange(round(len(placed.kind) * (1 - HELD_BACK))))


def _as_layout(kind: int, laid: Laid, sheet: int = 0, start: float = 0.0) -> Layout:
    """Without its stocks and length."""
    kinds, sheets = np.full(laid.count, kind), np.full(laid.count, sheet)
    return Layout(
        kinds, laid.turns[:, 0], laid.turns[:, 1] > 0, np.add(laid.positions, (start, 0)), sheets, (), 0
    )


def _lattice_layouts(search: Search, kinds: list[int]) -> list[Layout]:
    """Each kind begins where the last one ends. They differ in the lattice of the first sheet."""
    job = search.job
    stock = next(index for index in stock_orders(job)[0] if job.stocks[index].count)
    room = np.array([job.stocks[stock].width, job.stocks[stock].height])
    blocks: list[list[Layout]] = []
    sheet, start = 0, 0.0
    for done, kind in enumerate(kinds):
        with search.stage(FINDING_SHARE / (len(kinds) - done)) as stage:
            lattices = find_lattices(stage, kind, room)
        waiting, is_late = int(job.counts[kind]), search.budget.time_share(LAYING_SHARE).expired
        while lattices and waiting and sheet < job.stocks[stock].count:
            search.budget.check()
            options = best_layings(job.kinds[kind], lattices, room - (start, 0), waiting, is_late)
            if not options[0].count and not start:
                break
            blocks.append([_as_layout(kind, laid, sheet, start) for laid in options[:BORDERS_TRIED]])
            waiting -= options[0].count
            sheet, start = (sheet + 1, 0.0) if waiting else (sheet, start + options[0].rank[1] + job.spacing)
    if not blocks:
        return []
    firsts, others = blocks[0] if len(blocks) == 1 else blocks[0][:1], [options[0] for options in blocks[1:]]
    return [job.tidied(Layout.joined([first, *others], (stock,) * (sheet + 1), 0)) for first in firsts]

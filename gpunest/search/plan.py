"""The plan of `auto`: which stages run, in what order, with what share of the time, and every gate.

A gate says why a stage declines one type of stock. The stage runs on the types that are left, and keeps its time
only while it holds its own against the best layout so far.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import shapely

from gpunest.errors import InputError
from gpunest.search.core import objective
from gpunest.search.core.parameters import within
from gpunest.search.core.search import Search, warn_of_boxes
from gpunest.search.core.stage import Stage
from gpunest.search.core.stock import Stock
from gpunest.search.engines.rectangles.blocks import box_fill, boxy_share
from gpunest.search.stages.boxes import Boxes
from gpunest.search.stages.decode import Decode, Refine, Select
from gpunest.search.stages.improve.stage import Improve
from gpunest.search.stages.lattices import Lattices
from gpunest.search.stages.leftovers import Leftovers
from gpunest.search.stages.offcut import Offcut
from gpunest.search.stages.patterns.stage import Patterns
from gpunest.search.stages.priorities import Priorities
from gpunest.search.stages.rectangles import Rectangles
from gpunest.search.stages.repeats import Repeats
from gpunest.search.stages.sharing import Sharing
from gpunest.search.stages.tidy import Tidy
from gpunest.search.stages.tilings import Tilings

NESTING = (
    "boxes",
    "decode",
    "leftovers",
    "tilings",
    "lattices",
    "patterns",
    "rectangles",
    "repeats",
    "select",
    "refine",
    "improve",
)
IMPROVING = ("rectangles", "improve")  # Those of them that go on from the best layout.
FINISHING = ("offcut", "tidy", "sharing")
STAGES = (*NESTING, "priorities", *FINISHING)


@dataclass(frozen=True)
class Gates:
    tiling_parts: int = within(200, 0, 10**4)
    tiling_corners: int = within(24, 3, 10**4)
    lattice_area: float = within(0.8, 0, 1)  # The share of the area that the kinds in lattices must hold.
    pattern_copies: int = within(14, 2, 10**5)  # Of the kinds that hold half of the area.
    pattern_sheets: float = within(6.0, 1, 1e6)
    pattern_kinds: int = within(60, 1, 10**4)  # With more, pricing takes too many rounds.
    boxy_area: float = within(0.5, 0, 1)
    box_fill: float = within(0.92, 0, 1)  # Where all parts are to be placed, outlines nest closer below this.
    boxes_on_sheet: int = within(400, 1, 10**5)  # A step's time grows with the square of this.
    repeat_parts: int = within(400, 400, 10**6)  # With fewer, a block loses more at its ends than it gains.


@dataclass(frozen=True)
class Plan:
    skip: str = ""  # Stages to leave out, with commas.
    boxes: Boxes = Boxes()
    decode: Decode = Decode()
    leftovers: Leftovers = Leftovers(share=0.3)
    tilings: Tilings = Tilings(share=0.4)
    lattices: Lattices = Lattices(share=0.85)
    patterns: Patterns = Patterns(share=0.97)
    rectangles: Rectangles = Rectangles(share=0.85)
    repeats: Repeats = Repeats(share=0.9)
    select: Select = Select(share=0.9, leap=7.0)
    refine: Refine = Refine(share=0.28)
    improve: Improve = Improve()
    priorities: Priorities = Priorities(share=0.5)  # Of the whole run.
    offcut: Offcut = Offcut(share=0.4)
    tidy: Tidy = Tidy()
    sharing: Sharing = Sharing()
    gates: Gates = Gates()
    finishing_share: float = within(
        0.04, 0.001, 0.3
    )  # Of the whole run, and three times that to share lines.
    refining_seconds: float = within(2.0, 0, 1e6)  # In a short run, a finer layout is the best use of these.

    def __post_init__(self) -> None:
        if unknown := [name for name in self._skipped if name not in STAGES]:
            raise InputError(
                f"skip: there is no stage {unknown[0]!r:.40}; the stages are {', '.join(STAGES)}"
            )

    @property
    def _skipped(self) -> list[str]:
        return [name.strip() for name in self.skip.split(",") if name.strip()]

    def run(self, search: Search) -> None:
        job, seconds = search.job, max(1e-9, search.budget.seconds_left)
        search.tally.stages.clear()  # A run begins again if its GPU fails.
        finishing = 0.0
        if job.common_lines or not job.is_strip:
            finishing = min(self.finishing_share * seconds, 0.3 + 0.004 * len(job.copies))
            finishing *= 3 if job.common_lines else 1
        with search.stage(1 - finishing / seconds) as main:
            is_sorted_later = job.ranks_order and not job.is_overfull and "priorities" not in self._skipped
            has_several_sheets = job.bulks @ job.counts > max(stock.area for stock in job.stocks)
            with main.stage(
                1 - self.priorities.share if is_sorted_later and has_several_sheets else 1
            ) as nesting:
                self._run(replace(nesting, job=replace(job, ranks_order=False)), NESTING, is_traced=True)
            if (
                search.record.source == "boxes"
                and search.tally.decoder_slowness is None
                and not search.solved
            ):
                warn_of_boxes()
            self._run(main, ("priorities",), is_traced=True)
        self._run(replace(search, budget=search.budget.at_most(finishing)), FINISHING, is_traced=True)

    def nest(self, search: Search) -> None:
        self._run(search, [name for name in NESTING if name != "patterns"])

    def improve_on(self, search: Search) -> None:
        self._run(search, IMPROVING)

    def _run(self, search: Search, names: Sequence[str], is_traced: bool = False) -> None:
        for name in names:
            before, started = search.best, time.monotonic()
            stocks, reason = self._accepted(search, name)
            if stocks:
                stage: Stage = getattr(self, name)
                with search.stage(self._share(search, name)) as own:
                    stage.run(own, stocks, self)
            if search.best is not before:
                search.record.source = name
            if is_traced:
                seconds, gain = time.monotonic() - started, objective.gain(search.job, before, search.best)
                search.tally.stages.append(
                    {"name": name, "seconds": seconds, "gain": gain, "declined": reason}
                )

    def _share(self, search: Search, name: str) -> float:
        share = getattr(self, name).share
        if name == "patterns" and self._accepted(search, "rectangles")[0]:
            return share / 2
        if name == "refine":
            return max(share, min(0.9, self.refining_seconds / max(1e-9, search.budget.seconds_left)))
        if name == "tidy" and search.job.common_lines:
            return share / 2
        return 1.0 if name == "priorities" else share

    def _accepted(self, search: Search, name: str) -> tuple[list[int], str | None]:
        """The types of stock that the stage takes. If there are none, the reason."""
        if reason := self._declines_job(search, name):
            return [], reason
        reasons = {
            stock: self._declines_stock(search, name, search.job.stocks[stock])
            for stock in search.job.stock_order
        }
        stocks = [stock for stock, reason in reasons.items() if reason is None]
        return stocks, None if stocks else next(iter(reasons.values()), "there is no stock")

    def _declines_job(self, search: Search, name: str) -> str | None:
        job, best, gates = search.job, search.best, self.gates
        areas, parts = job.areas * job.counts, len(job.copies)
        is_short = best is None or job.missing(best.kind).any()
        match name:
            case _ if name in self._skipped:
                return "it was skipped"
            case "boxes":
                return None
            case _ if name in NESTING and search.solved:
                return "the layout is proved to be the best"
            case "decode":
                return None
            case _ if best is None:
                return "there is no layout to go on from"
            case "leftovers" if not (is_short and job.spare_stock(best).any()):
                return "no part is left out while stock is left"
            case "leftovers" | "priorities" if search.budget.stop.is_set():
                return "the run was stopped"
            case "leftovers":
                return None
            case "priorities":
                return (
                    None
                    if job.ranks_order and len(best.stocks) > 1
                    else "it needs priorities, and several sheets"
                )
            case _ if search.budget.expired():
                return "no time was left"
            case "tilings" | "patterns" | "offcut" | "tidy" if job.is_strip:
                return "it needs sheets"
            case "tilings" if job.spacing or parts > gates.tiling_parts:
                return f"it needs no spacing, and at most {gates.tiling_parts} parts"
            case "tilings" if not all(_is_simple(kind.shape, gates.tiling_corners) for kind in job.kinds):
                return f"a part has a hole, several pieces or over {gates.tiling_corners} corners"
            case "lattices" if areas[self.lattices.kinds(job)].sum() < gates.lattice_area * areas.sum():
                return f"no three kinds of many copies hold {gates.lattice_area:.0%} of the area"
            case "patterns" if job.is_overfull:
                return "the stock is likely to run short"
            case "patterns" if len(job.kinds) > gates.pattern_kinds:
                return f"there are over {gates.pattern_kinds} kinds"
            case "patterns" if areas[job.counts >= gates.pattern_copies].sum() < areas.sum() / 2:
                return f"most kinds have fewer than {gates.pattern_copies} copies"
            case "rectangles" if boxy_share(job) < gates.boxy_area:
                return "too few parts fill their boxes"
            case "rectangles" if not is_short and box_fill(job) < gates.box_fill:
                return f"the parts fill less than {gates.box_fill:.0%} of their boxes"
            case "repeats" if not job.is_strip or parts <= gates.repeat_parts:
                return f"it needs a strip of over {gates.repeat_parts} parts"
            case "repeats" if not self.repeats.blocks(job):
                return "the demand does not divide into equal blocks"
            case "select" if not job.is_overfull:
                return "the stock is likely to hold all parts"
            case "refine" if job.is_overfull or parts <= self.decode.small_parts:
                return f"it needs over {self.decode.small_parts} parts, and stock for them all"
            case "select" | "refine" if search.record.source not in ("boxes", "decode"):
                return "the best layout is not the decoder's"
            case "sharing" if not job.common_lines:
                return "the job has no common lines"
        return None

    def _declines_stock(self, search: Search, name: str, stock: Stock) -> str | None:
        job, gates = search.job, self.gates
        if name not in ("tilings", "patterns", "rectangles"):
            return None
        sheets = float(job.areas @ job.counts) / stock.area
        match name:
            case "tilings" if (
                stock.obstacles or abs(sheets - round(sheets)) > 1e-8 or not 0.5 < sheets < stock.count + 0.5
            ):
                return "the parts' area is not exactly that of some plain sheets"
            case "patterns" if min(sheets, stock.count) < gates.pattern_sheets:
                return "the order fills too few sheets of one type"
            case "rectangles" if len(job.copies) / max(1, sheets) > gates.boxes_on_sheet:
                return f"a sheet holds over {gates.boxes_on_sheet} parts"
        return None


def _is_simple(shape: shapely.Geometry, most_corners: int) -> bool:
    is_polygon = isinstance(shape, shapely.Polygon) and not shape.interiors
    return is_polygon and shapely.get_num_coordinates(shape) <= most_corners + 1

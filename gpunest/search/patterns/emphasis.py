"""Where the gains of a long run lie, which depends on how many parts a sheet holds."""

from typing import NamedTuple

from gpunest.search.job import Job

FEW_ON_SHEET = 20


class Emphasis(NamedTuple):
    setups: tuple[float, ...]  # What one more layout is taken to cost, in sheets, in one dive after another.
    steadiness: float  # The share of a price that goes by the part's bulk, and not by the linear program.
    pricing_share: float  # Of the budget, for making patterns before a dive.
    patience: int  # Rounds of that without a gain.
    dive_share: float  # Of the budget that is then left.
    most_last: float  # Sheets at the end that are nested as one job, in which they trade parts.
    mixes: bool  # Whether patterns are nested afresh, with the order's own mix of parts.


# A few large parts are arranged well at once, and all depends on which of them share a sheet.
ON_COMBINING = Emphasis(
    setups=(0.15, 0.04, 0.08, 0.02),
    dive_share=0.2,
    steadiness=0.1,
    pricing_share=0.25,
    patience=100,
    most_last=2,
    mixes=False,
)
# Many parts gain most from the overlap search, so a few patterns should get all of its time. The program's
# prices would mislead it: they are 0 for parts that so far only fill gaps.
ON_ARRANGING = Emphasis(
    setups=(0.8,), dive_share=1, steadiness=0.35, pricing_share=0.04, patience=10, most_last=5, mixes=True
)


def emphasis_for(job: Job) -> Emphasis:
    sheets = job.bulks @ job.counts / max(stock.area for stock in job.stocks)
    return ON_COMBINING if len(job.copies) <= FEW_ON_SHEET * sheets else ON_ARRANGING

"""How a race cools. It begins with large steps in a hot search, and ends with small ones in a cold search."""

import math
from typing import NamedTuple

# A step is a share of the stock in use. One that cannot be had by sliding forces a new arrangement.
FIRST_STEP, LAST_STEP = 0.02, 0.0007
LINGERING = 1.2  # The power of the progress. Above 1, large steps get more of the time.
COLD_STEP, HOT_STEP = 0.0004, 0.004  # The heat rises from one to the other.


class Stage(NamedTuple):
    step: float  # The least that is tried.
    heat: float


def stage_at(progress: float) -> Stage:
    step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (progress**LINGERING)
    heat = math.log(step / COLD_STEP) / math.log(HOT_STEP / COLD_STEP)
    return Stage(step, round(min(max(heat, 0.0), 1.0), 1))  # Each new heat takes time to set.

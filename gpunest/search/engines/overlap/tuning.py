"""The settings of the separation. Lengths are in cells, and src/state.h says what each setting does.

Heat runs from 0 to 1. A hot search soon lifts parts out of their places, and so finds other arrangements.
A cold one mostly slides and swaps them, and keeps what is good in the arrangement that it has.
"""

import numpy as np

from gpunest.kernels.source import constant, record

COLD, HOT = 0.0, 1.0
TOLERANCE = 0.01  # Of overlap, which the search lets pass. It takes all, and compaction must undo it.
FEES = (0.4, 1.5)  # For any overlap, cold and hot. It makes one deep overlap better than many shallow ones.
BY_HEAT = {
    "least_growth": (1.08, 1.11),
    "most_growth": (1.4, 1.55),
    "decay": (0.97, 0.93),
}
SHARED = {"scan_rate": 0.8, "calm": 20.0, "candidates": 3, "stray_excess": 30.0}
ON_TABLES = {"stride": 6.0, "fine_step": 0.02, "hope": 1.3, "swap_rate": 0.4}
ON_DISTANCE_FIELDS = {
    "stride": 4.0,
    "rough_step": 0.15,
    "fine_step": 0.03,
    "shrink": 0.42,
    "hope": 1.5,
    "swap_rate": 0.2,
    "tilt_rate": 0.3,
}
# An overlap that is worked on alone can be given time, so its weights are slow to fade.
IN_CHAINS = {
    "chain_moves": 2000,
    "chain_excess": 14.0,
    "least_growth": 1.15,
    "most_growth": 1.23,
    "decay": 0.996,
}
# The kernels count these in steps, not cells.
DEPTHS = ("calm", "stray_excess", "chain_allowance", "chain_excess")


def tuning_record(settings: dict[str, float], heat: float) -> np.ndarray:
    """The kernels' record, from an engine's own settings."""

    def at_heat(cold: float, hot: float) -> float:
        return cold + heat * (hot - cold)

    unit = constant("DEPTH_UNIT")
    tuning = np.zeros(1, record("Tuning"))
    heated = {name: at_heat(*values) for name, values in BY_HEAT.items()}
    for name, value in (SHARED | heated | settings).items():
        tuning[name] = value * unit if name in DEPTHS else value
    tuning["tariff"] = TOLERANCE * unit, at_heat(*FEES) * unit
    return tuning

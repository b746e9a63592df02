"""Jams: the raster lets a part into a place that is a hair too small, and no sliding can free it."""

from typing import NamedTuple

import numpy as np

# In cells. The least is more than the raster's error, and pair tables can tell twice the most.
LEAST_CLEARANCE, MOST_CLEARANCE = 0.12, 0.9
CLEARANCE_GROWTH = 2.5  # If a part jams again.


class Jam(NamedTuple):
    """Where overlap remains: the smaller part of each pair, as a row of the layout, and how deep it lies."""

    rows: np.ndarray
    depths: np.ndarray

    def eased(self, poses: np.ndarray, cell: float) -> np.ndarray:
        """The poses, with a clearance that the jammed parts must keep from all others."""
        poses = poses.copy()
        needed = LEAST_CLEARANCE + self.depths / cell
        needed = np.maximum(needed, CLEARANCE_GROWTH * poses["clearance"][self.rows])
        np.maximum.at(poses["clearance"], self.rows, np.minimum(needed, MOST_CLEARANCE))
        return poses

"""Launches the separating-edge kernel."""

from collections.abc import Callable

import numpy as np

from gpunest.kernels.backend import Backend
from gpunest.kernels.source import record

PER_TEAM = 4096


def gap_finder(
    backend: Backend, corners: np.ndarray, starts: np.ndarray
) -> Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]:
    """A function from pairs of pieces and their offsets to rows of (normal x, normal y, width)."""
    vertices = backend.upload(np.ascontiguousarray(corners, np.float64).view(record("Vertex"))[:, 0])
    piece_starts = backend.upload(starts.astype(np.int32))

    def find(first: np.ndarray, second: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        pairs = np.empty(len(first), record("Encounter"))
        pairs["first"], pairs["second"], (pairs["x"], pairs["y"]) = first, second, offsets.T
        gaps = backend.zeros(len(pairs), record("Gap"))
        arrays = {"vertices": vertices, "piece_starts": piece_starts, "encounters": backend.upload(pairs)}
        backend.launch(
            "find_gaps", -(-len(pairs) // PER_TEAM), gaps=gaps, count=len(pairs), per_team=PER_TEAM, **arrays
        )
        return backend.download(gaps).view(np.float64).reshape(-1, 3)

    return find

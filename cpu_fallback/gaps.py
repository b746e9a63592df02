"""The best separating edge of pairs of convex pieces, as in gaps.h."""

from typing import Any

import numpy as np


def _ragged(starts: np.ndarray, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the vertices of all `pieces` in a row: which of them each belongs to, its number, and the firsts."""
    counts = starts[pieces + 1] - starts[pieces]
    owner, firsts = np.repeat(np.arange(len(pieces)), counts), counts.cumsum() - counts
    return owner, np.arange(len(owner)) + (starts[pieces] - firsts)[owner], firsts


def _widest(job: Any, pieces: np.ndarray, others: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The first edge of each piece with the widest gap to the other: normal x, normal y and width."""
    pair, edge, first_edges = _ragged(job.piece_starts, pieces)
    trial, vertex, first_vertices = _ragged(job.piece_starts, others[pair])
    px, py, nx, ny = (job.vertices[name] for name in ("x", "y", "normal_x", "normal_y"))
    base = (x[pair] - px[edge]) * nx[edge] + (y[pair] - py[edge]) * ny[edge]
    beyond = base[trial] + (px[vertex] * nx[edge][trial] + py[vertex] * ny[edge][trial])
    width = np.minimum.reduceat(beyond, first_vertices)
    best = np.lexsort((-width, pair))[first_edges]
    return np.c_[nx[edge[best]], ny[edge[best]], width[best]]


def find_gaps(team: int, job: Any) -> None:
    rows = slice(team * job.per_team, min((team + 1) * job.per_team, job.count))
    pairs = job.encounters[rows]
    forward = _widest(job, pairs["first"], pairs["second"], pairs["x"], pairs["y"])
    backward = _widest(job, pairs["second"], pairs["first"], -pairs["x"], -pairs["y"]) * [-1, -1, 1]
    job.gaps[rows].view(np.float64)[:] = np.where(backward[:, 2:] > forward[:, 2:], backward, forward).ravel()

"""Shapes as convex pieces."""

from dataclasses import dataclass

import numpy as np
import shapely

from gpunest.geometry.rings import spread
from gpunest.model.rigid import Shape


@dataclass(frozen=True)
class Pieces:
    """Convex polygons, anticlockwise. Piece k has the points from starts[k] to starts[k + 1]."""

    points: np.ndarray
    starts: np.ndarray

    def __len__(self) -> int:
        return len(self.starts) - 1

    @staticmethod
    def joined(groups: "list[Pieces]") -> "Pieces":
        sizes = np.concatenate([np.diff(group.starts) for group in groups])
        return Pieces(np.concatenate([group.points for group in groups]), np.r_[0, sizes.cumsum()])

    def transformed(self, matrix: np.ndarray, shift: np.ndarray | float = 0.0) -> "Pieces":
        points = self.points @ matrix.T + shift
        if matrix[0, 0] * matrix[1, 1] < matrix[0, 1] * matrix[1, 0]:  # A mirror image runs the other way.
            piece, place = spread(np.diff(self.starts))
            points = points[self.starts[piece + 1] - 1 - place]
        return Pieces(points, self.starts)

    def corners(self) -> np.ndarray:
        """x, y and the outward normal of the edge that starts at each point."""
        following = np.arange(1, len(self.points) + 1)
        following[self.starts[1:] - 1] = self.starts[:-1]
        dx, dy = (self.points[following] - self.points).T
        length = np.maximum(np.hypot(dx, dy), 1e-300)
        return np.c_[self.points, dy / length, -dx / length]

    def boxes(self) -> np.ndarray:
        return np.hstack([side.reduceat(self.points, self.starts[:-1]) for side in (np.minimum, np.maximum)])


def convex_pieces(shape: Shape, most_corners: int) -> Pieces:
    """Triangulate, then remove every diagonal that can go (Hertel and Mehlhorn). Largest piece first."""
    triangles = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(shape)))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    unique, numbers = np.unique(corners[..., 0] + 1j * corners[..., 1], return_inverse=True)
    points: list[complex] = unique.tolist()
    loops: dict[int, list[int]] = dict(enumerate(numbers.reshape(-1, 3).tolist()))
    left_of = {(loop[k - 1], loop[k]): key for key, loop in loops.items() for k in range(3)}

    def bend(before: int, at: int, after: int) -> float:
        """The sine of the turn to the left."""
        turn = (points[after] - points[at]) / (points[at] - points[before])
        return turn.imag / abs(turn)

    diagonals = [(a, b) for a, b in left_of if a < b and (b, a) in left_of]
    for a, b in sorted(diagonals, key=lambda edge: -abs(points[edge[0]] - points[edge[1]])):
        kept, gone = left_of[a, b], left_of[b, a]
        first, second = _starting_at(loops[kept], b), _starting_at(loops[gone], a)
        convex = min(bend(first[-2], a, second[1]), bend(second[-2], b, first[1])) >= -1e-13
        if convex and len(first) + len(second) - 2 <= most_corners:
            loops[kept] = first + second[1:-1]
            left_of.update(dict.fromkeys(zip(second, second[1:]), kept))
            del loops[gone]

    outlines = []
    for loop in loops.values():
        turning = [
            at for k, at in enumerate(loop) if bend(loop[k - 1], at, loop[(k + 1) % len(loop)]) > 1e-13
        ]
        outlines.append(unique[turning if len(turning) >= 3 else loop])
    outlines.sort(key=lambda z: -(z[:-1].conj() @ z[1:] + z[-1].conj() * z[0]).imag)
    joined = np.concatenate(outlines)
    return Pieces(np.c_[joined.real, joined.imag], np.cumsum([0, *map(len, outlines)]))


def _starting_at(loop: list[int], point: int) -> list[int]:
    index = loop.index(point)
    return loop[index:] + loop[:index]

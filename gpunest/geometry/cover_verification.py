"""The exact check of a panel cover."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from gpunest.geometry.verification import TOUCH
from gpunest.model.cover import CoverProblem, CoverResult, Piece
from gpunest.model.rigid import moved


def cover_faults(result: CoverResult) -> list[str]:
    problem, slack = result.problem, TOUCH * max(result.panel.width, result.panel.height)
    in_region, on_panel = defaultdict(list), defaultdict(list)
    for piece in result.pieces:
        in_region[piece.region.id].append(piece)
        on_panel[piece.panel_index].append(piece)
    faults = [] if result.panel in problem.panels else [f"{result.panel.label} is not in the job"]
    for region in problem.regions:
        faults += [
            f"{region.label}: {fault}"
            for fault in _region_faults(region.shape, in_region.pop(region.id, []), problem, slack)
        ]
    faults += [f"region {number} is not in the job" for number in in_region]
    board = shapely.box(0, 0, result.panel.width, result.panel.height)
    for index, pieces in on_panel.items():
        faults += [f"panel {index + 1}: {fault}" for fault in _panel_faults(board, pieces, problem, slack)]
    return faults


def _near(geometry: shapely.Geometry) -> str:
    return "({:.6g}, {:.6g})".format(*geometry.representative_point().coords[0])


def _eroded(shapes: object, slack: float) -> np.ndarray:
    return shapely.buffer(np.array(shapes, object), -slack, join_style="mitre")


def _region_faults(
    region: shapely.Geometry, pieces: list[Piece], problem: CoverProblem, slack: float
) -> Iterator[str]:
    shapes = np.array([piece.installed for piece in pieces], object)
    # Snapped to a grid, because an overlay in floating point can lose a piece among edges that coincide.
    covered = shapely.union_all(shapely.buffer(shapes, slack, join_style="mitre"), grid_size=slack / 8)
    gaps = region.difference(covered)
    yield from (f"there is a gap near {_near(gap)}" for gap in shapely.get_parts(gaps) if not gap.is_empty)
    allowed, cores = region.buffer(slack, join_style="mitre"), _eroded(shapes, slack)
    shapely.prepare(allowed)
    yield from (
        f"the piece near {_near(shape)} leaves the region"
        for shape in shapes[~shapely.covers(allowed, shapes)]
    )
    first, second = shapely.STRtree(cores).query(cores, "intersects")
    overlaps = shapely.intersection(cores[first[first < second]], cores[second[first < second]])
    boxes = shapely.bounds(overlaps).reshape(-1, 4)
    for overlap in overlaps[(boxes[:, 2:] - boxes[:, :2] >= problem.laps).all(axis=1)]:
        yield f"two pieces overlap near {_near(overlap)}" + " by more than the lap" * any(problem.laps)


def _panel_faults(
    board: shapely.Polygon, pieces: list[Piece], problem: CoverProblem, slack: float
) -> Iterator[str]:
    for piece in pieces:
        x0, y0, x1, y1 = piece.cut.bounds
        if min(x0, y0, board.bounds[2] - x1, board.bounds[3] - y1) < -slack:
            yield f"the piece near {_near(piece.cut)} leaves the panel"
        if piece.whole and board.area - piece.cut.area > 2 * slack * board.length:
            yield "a piece is called whole, and is not"
        if not _congruent(piece, problem, slack):
            yield f"the piece near {_near(piece.cut)} is not its installed piece under an allowed move"
    if len(pieces) > 1:
        cores = _eroded([piece.cut for piece in pieces], slack)
        for a, b in shapely.STRtree(cores).query(cores, "dwithin", problem.kerf).T:
            if a < b:
                fault = "overlap" if cores[a].intersects(cores[b]) else "are closer than the kerf"
                yield f"the pieces near {_near(cores[a])} and {_near(cores[b])} {fault}"


def _congruent(piece: Piece, problem: CoverProblem, slack: float) -> bool:
    for mirror in (False, True)[: 1 + problem.mirror]:
        for angle in problem.rotations or _matching_angles(piece, mirror, slack):
            turned = moved(piece.installed, angle, mirror)
            turned = moved(turned, 0, shift=np.subtract(piece.cut.bounds[:2], turned.bounds[:2]))
            if turned.equals_exact(piece.cut, slack):
                return True
            if abs(turned.area - piece.cut.area) <= slack * turned.length and all(
                a.buffer(4 * slack, join_style="mitre").covers(b)
                for a, b in ((turned, piece.cut), (piece.cut, turned))
            ):
                return True
    return False


def _matching_angles(piece: Piece, mirror: bool, slack: float) -> list[float]:
    """The turns that take the point farthest from the centroid to one that is as far."""
    shapes = moved(piece.installed, 0, mirror), piece.cut
    ours, theirs = ((shapely.get_coordinates(shape) - shape.centroid.coords[0]) @ [1, 1j] for shape in shapes)
    farthest = ours[np.abs(ours).argmax()]
    return [0.0, *np.angle(theirs[np.abs(np.abs(theirs) - abs(farthest)) <= 10 * slack] / farthest, deg=True)]

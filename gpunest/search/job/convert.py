"""Between the user's Problem and Result, and the strategies' Job and Layout."""

import numpy as np
import shapely

from gpunest.errors import MisfitError
from gpunest.geometry.footprints import footprint
from gpunest.model import Part, Placement, Problem, Result
from gpunest.model.rigid import Shape, all_shifted, matrices
from gpunest.search.job import Job
from gpunest.search.job.kind import Kind
from gpunest.search.job.layout import Layout
from gpunest.search.job.stocks import grade_parts, make_stocks, misfit


def make_job(problem: Problem) -> tuple[Job, list[str]]:
    """The job, with identical parts as one kind, and a word on each kind that `fill` has to leave out.

    Under the other objectives, a part that fits no stock is an error.
    """
    parts = [part for part in problem.parts if part.quantity]
    shapes = np.array([footprint(problem, part) for part in parts], object)
    corners = shapely.bounds(shapes)[:, :2]
    shapes = all_shifted(shapes, -corners)
    corner_of = {part.id: corner for part, corner in zip(parts, corners)}
    grades, qualities = grade_parts(problem, parts)
    groups: dict[object, tuple[Shape, int, list[Part]]] = {}
    for part, shape, grade, outline in zip(parts, shapes, grades, _fingerprints(shapes)):
        worth = part.value if problem.parts_in_holes or part.value is not None else part.shape.area
        key = outline, part.rotations, part.mirror, part.mirror_axes, part.priority, worth, grade
        groups.setdefault(key, (shape, grade, []))[2].append(part)
    stocks = make_stocks(problem, qualities)
    rooms = np.array([(stock.width, stock.height) for stock in stocks])
    kinds = [
        Kind(shape, tuple(same), problem.spacing, rooms, corner_of, grade)
        for shape, grade, same in groups.values()
    ]
    reasons = [misfit(kind, stocks) for kind in kinds]
    misfits = [reason for reason in reasons if reason]
    if misfits and (problem.objective != "fill" or all(reasons)):
        others = f" ({len(misfits) - 1} more parts do not fit either)" if len(misfits) > 1 else ""
        raise MisfitError(misfits[0] + others)
    kinds = [kind for kind, reason in zip(kinds, reasons) if not reason]
    counts = np.array([sum(part.quantity for part in kind.parts) for kind in kinds])
    return Job(tuple(kinds), counts, stocks, problem.spacing), misfits


def _fingerprints(shapes: np.ndarray) -> np.ndarray:
    """Equal for shapes that differ only by rounding, as copies drawn in different places do."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    grid = 2.0 ** np.floor(np.log2(shapely.area(shapes) / shapely.length(shapes) * 3.1e-9))[owner, None]
    return shapely.to_wkb(
        shapely.normalize(shapely.set_coordinates(shapes.copy(), np.floor(points / grid + 0.318) * grid))
    )


def _origins(job: Job, parts: list[Part], layout: Layout) -> np.ndarray:
    """What to add to a position in the job's frames to get the part's own translation."""
    kinds = (job.kinds[kind] for kind in layout.kind.tolist())
    corners = np.array([kind.corners[part.id] for kind, part in zip(kinds, parts)]).reshape(-1, 2)
    stock_origins = np.array([job.stocks[stock].origin for stock in layout.stocks]).reshape(-1, 2)
    return stock_origins[layout.sheet] - np.einsum(
        "nij,nj->ni", matrices(layout.angle, layout.mirror), corners
    )


def make_result(problem: Problem, job: Job, layout: Layout) -> Result:
    """The list of unplaced parts is left empty."""
    layout = layout.subset(np.argsort(layout.sheet, kind="stable"))
    copies = [(part for part in kind.parts for _ in range(part.quantity)) for kind in job.kinds]
    parts = [next(copies[kind]) for kind in layout.kind.tolist()]
    shifts = map(tuple, (layout.position + _origins(job, parts, layout)).tolist())
    moves = zip(parts, layout.angle.tolist(), shifts, layout.mirror.tolist(), layout.sheet.tolist())
    placements = tuple(Placement(*move) for move in moves)
    sheets = tuple(sheet for stock in layout.stocks if (sheet := job.stocks[stock].sheet))
    length = layout.length + 2 * problem.margin if placements else 0.0
    return Result(problem, placements, length, sheets)


def make_layout(job: Job, result: Result) -> Layout:
    """The layout of a verified result, which may come from another solver."""
    kind_of = {part.id: index for index, kind in enumerate(job.kinds) for part in kind.parts}
    stock_of = {stock.sheet.id: index for index, stock in enumerate(job.stocks) if stock.sheet}
    placed = [
        p
        for p in result.placements
        if p.part.id in kind_of and (not result.sheets or result.sheets[p.sheet].id in stock_of)
    ]
    layout = Layout(
        kind=np.array([kind_of[p.part.id] for p in placed], int),
        angle=np.array([p.rotation for p in placed], float),
        mirror=np.array([p.mirror for p in placed], bool),
        position=np.array([p.translation for p in placed], float).reshape(-1, 2),
        sheet=np.array([p.sheet for p in placed], int),
        stocks=(0,) if job.is_strip else tuple(stock_of.get(sheet.id, 0) for sheet in result.sheets),
        length=0.0,
    )
    layout.position[:] -= _origins(job, [p.part for p in placed], layout)
    return job.tidied(layout)

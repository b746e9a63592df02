"""The stock as the search sees it: boxes less their margins, with obstacles in them."""

import math
from dataclasses import replace

import numpy as np
import shapely

from gpunest.errors import MisfitError
from gpunest.geometry.offsets import grown
from gpunest.geometry.turns import Turn
from gpunest.model import Part, Problem, Sheet
from gpunest.model.rigid import Shape, moved, polygonal
from gpunest.raster.masks import rasterise_within
from gpunest.search.core import Kind, Stock
from gpunest.search.prepare.pins import Pins

FIT_TEST_CELLS = 300
FIT_TEST_ANGLES = 72


def grade_parts(problem: Problem, parts: list[Part]) -> tuple[list[int], list[float | None]]:
    """Parts that the same zones bar share a grade. Gives each part's grade, and a quality for each grade."""
    zones = list({zone.quality: zone for sheet in problem.sheets for zone in sheet.zones}.values())
    barred = [sum(zone.bars(part.min_quality) for zone in zones) for part in parts]
    quality_of = dict(zip(barred, (part.min_quality for part in parts)))
    grade_of = {count: grade for grade, count in enumerate(quality_of)}
    return [grade_of[count] for count in barred], list(quality_of.values())


def make_stocks(problem: Problem, qualities: list[float | None], pins: Pins) -> tuple[Stock, ...]:
    margin = problem.margin
    if problem.strip:
        stocks = [Stock(math.inf, problem.strip.height - 2 * margin, (margin, margin))]
    else:
        stocks = [
            _sheet_stock(problem, sheet, qualities) for sheet in problem.sheets if problem.available(sheet)
        ]
    if pins.placements:
        stocks = _with_pins(problem, stocks, len(qualities), pins)
    usable = tuple(stock for stock in stocks if min(stock.width, stock.height, stock.area) > 0)
    if not usable:
        raise MisfitError(f"the margin of {margin:g} leaves no room on the stock")
    return usable


def _with_pins(problem: Problem, stocks: list[Stock], grades: int, pins: Pins) -> list[Stock]:
    if problem.strip:
        return [pins.on_stock(problem, 0, stocks[0], grades)]
    by_type = {stock.sheet.id: stock for stock in stocks if stock.sheet}
    pinned = [pins.on_stock(problem, slot, by_type[pins.sheets[slot].id], grades) for slot in pins.slots]
    left = [replace(one, count=one.count - pins.sheets_taken(one.sheet)) for one in stocks if one.sheet]
    return pinned + [stock for stock in left if stock.count]


def _sheet_stock(problem: Problem, sheet: Sheet, qualities: list[float | None]) -> Stock:
    margin, (x0, y0, x1, y1) = problem.margin, sheet.shape.bounds
    origin, width, height = (x0 + margin, y0 + margin), x1 - x0 - 2 * margin, y1 - y0 - 2 * margin
    room, back = shapely.box(0, 0, max(width, 0), max(height, 0)), (-origin[0], -origin[1])
    outside = polygonal(sheet.shape.envelope.difference(sheet.shape))
    edge = outside if outside.is_empty else grown(moved(outside, 0, shift=back), margin)
    obstacles = {}
    for grade, quality in enumerate(qualities if room.area else []):
        zones = [moved(zone.shape, 0, shift=back) for zone in sheet.zones if zone.bars(quality)]
        if not (obstacle := polygonal(shapely.union_all([edge, *zones]).intersection(room))).is_empty:
            obstacles[grade] = obstacle
    area = room.area and room.difference(edge).area
    return Stock(width, height, origin, sheet.price, problem.available(sheet), area, sheet, obstacles)


def misfit(kind: Kind, stocks: tuple[Stock, ...]) -> str | None:
    """Why the kind fits no stock, if that is certain."""
    upright = kind.rules.rotations is None or 0 in kind.rules.rotations
    plain = np.array([kind.grade not in stock.obstacles or math.isinf(stock.width) for stock in stocks])
    if upright and (kind.fits(np.array([kind.shape.bounds]))[0] & plain).any():
        return None
    diameter = float(np.hypot(*kind.shape.bounds[2:]))
    if any(diameter <= stock.clear_diameters.get(kind.grade, 0) for stock in stocks):
        return None
    if (kind.fitting_stocks & plain).any():
        return None
    if turns := kind.turns(FIT_TEST_ANGLES):
        fits = kind.fits(kind.bounds(turns)).any(axis=0)
        if (fits & plain).any() or any(_may_fit(kind, stocks[index]) for index in np.flatnonzero(fits)):
            return None
        return f"{kind.rules.label} fits on no sheet: their outlines, holes and zones leave no place for it"
    if stocks[0].sheet:
        width, height = kind.shape.bounds[2:]
        largest = max(stocks, key=lambda stock: stock.area)
        room = f"{largest.width:.9g} x {largest.height:.9g}"
        sizes = f"it is {width:.9g} x {height:.9g}, and the largest has room for {room}"
        return f"{kind.rules.label} fits on no sheet at its allowed angles: {sizes}"
    bounds = kind.bounds([Turn(angle, False) for angle in kind.rules.rotations or [kind.resting[1]]])
    return (
        f"{kind.rules.label} is too large for the strip: it is at least {(bounds[:, 3] - bounds[:, 1]).min():.9g} "
        f"high at its allowed angles, and there is room for {stocks[0].height:.9g}"
    )


def _may_fit(kind: Kind, stock: Stock) -> bool:
    """Tries the part, shrunk by more than the grid and the angle step can err, at every cell."""
    cell = max(stock.width, stock.height) / FIT_TEST_CELLS
    radius = shapely.minimum_bounding_radius(kind.shape)
    grid = math.ceil(stock.width / cell), math.ceil(stock.height / cell)
    arc = radius * 2 * math.pi / FIT_TEST_ANGLES if kind.angle_count > FIT_TEST_ANGLES else 0
    core: Shape = polygonal(kind.shape.buffer(-(3 * cell + arc)))
    if core.is_empty:
        return stock.obstacles[kind.grade].area < stock.width * stock.height - kind.shape.area * (1 - 1e-9)
    blocked = np.fft.rfft2(rasterise_within(stock.obstacles[kind.grade], cell, grid))
    for turn in kind.turns(FIT_TEST_ANGLES):
        shape = moved(core, *turn)
        x0, y0, x1, y1 = shape.bounds
        mask = np.fft.rfft2(rasterise_within(moved(shape, 0, shift=(-x0, -y0)), cell, grid))
        hits = np.fft.irfft2(blocked * mask.conj(), grid)
        columns, rows = grid[0] - int((x1 - x0) / cell), grid[1] - int((y1 - y0) / cell)
        if min(columns, rows) > 0 and (hits[:columns, :rows] < 0.5).any():
            return True
    return False

"""The formats of the benchmark literature: ESICUP's XML, and Terashima's text."""

import re
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from gpunest.errors import InputError, naming
from gpunest.io.files import read_text
from gpunest.io.readers.contents import Contents
from gpunest.io.readers.settings import Settings
from gpunest.io.readers.xml_tree import parse_xml
from gpunest.model import Part, Sheet, Strip, checks
from gpunest.model.checks import plural
from gpunest.model.rigid import Shape


def _number(text: str | None, what: str) -> float:
    try:
        return checks.number(float((text or "").replace("_", "?")), what)
    except ValueError:
        raise InputError(f"{what} must be a number, not {text!r:.40}") from None


def _count(text: str | None) -> int:
    return checks.whole(_number(text, "the quantity"), "the quantity")


def _polygon(points: np.ndarray) -> Shape:
    if len(points) < 3:
        raise InputError(f"the outline has zero area: it has only {plural(len(points), 'point')}")
    return checks.region(shapely.Polygon(points))


def read_esicup(path: Path, settings: Settings) -> Contents:
    """One rectangular board is a strip of its height, as in the literature. Other boards are sheets."""
    root, _ = parse_xml(path)
    polygons = {polygon.get("id"): polygon for polygon in root.iterfind("polygons/polygon")}

    def shape_of(piece: Element) -> Shape:
        solid, holes = list[Shape](), list[Shape]()
        for component in piece.iterfind("component"):
            if (polygon := polygons.get(component.get("idPolygon"))) is None:
                raise InputError(f"there is no polygon {component.get('idPolygon')}")
            points = np.array(
                [[_number(line.get(key), key) for key in ("x0", "y0")] for line in polygon.iter("segment")]
            )
            offset = [_number(component.get(key, "0"), key) for key in ("xOffset", "yOffset")]
            (holes if component.get("type", "").strip() == "-1" else solid).append(
                _polygon(points.reshape(-1, 2) + offset)
            )
        return checks.region(
            solid[0] if len(solid) == 1 and not holes else shapely.union_all(solid) - shapely.union_all(holes)
        )

    parts, boards = [], []
    for piece in root.iterfind("problem/lot/piece"):
        with naming(f"piece {piece.get('id')}"):
            angles = [
                _number(turn.get("angle"), "an angle") for turn in piece.iterfind("orientation/enumeration")
            ]
            shape, quantity = shape_of(piece), _count(piece.get("quantity"))
        parts.append(
            Part(shape, quantity, angles or settings.rotations, mirror=settings.mirror, name=piece.get("id"))
        )
    for board in root.iterfind("problem/boards/piece"):
        with naming(f"board {board.get('id')}"):
            count = _count(board.get("quantity", "1"))
            boards.append(Sheet(shape_of(board), count=count, name=board.get("id")))
    if not parts:
        raise InputError("not an ESICUP nesting problem: there is no problem/lot/piece")
    details = {"name": (root.findtext("name") or path.stem).strip()}
    if (
        len(boards) == 1
        and boards[0].count == 1
        and (board_shape := boards[0].shape).equals(board_shape.envelope)
    ):
        return Contents(parts, Strip(board_shape.bounds[3] - board_shape.bounds[1]), details)
    return Contents(parts, boards or None, details)


def read_terashima(path: Path, settings: Settings) -> Contents:
    """The number of pieces; the sheet's width and height; then each piece's vertex count and vertices."""
    words = (word[0] for word in re.finditer(r"\S+", read_text(path)))

    def take(count: int) -> list[float]:
        numbers = [_number(word, "every word of a Terashima file") for word in islice(words, count)]
        if len(numbers) < count:
            raise InputError("the file ends too soon")
        return numbers

    with naming("a Terashima file begins with the number of pieces and the sheet's size"):
        pieces, width, height = take(3)
    count, parts = checks.whole(pieces, "the number of pieces", 1, checks.MAX_COPIES), []
    for index in range(count):
        with naming(f"piece {index + 1} of {count}"):
            vertices = checks.whole(take(1)[0], "the vertex count", most=checks.MAX_VERTICES)
            shape = _polygon(np.reshape(take(2 * vertices), (-1, 2)))
        parts.append(Part(shape, 1, settings.rotations, mirror=settings.mirror))
    if left := sum(1 for _ in words):
        raise InputError(f"it has {plural(left, 'number')} too many for {plural(count, 'piece')}")
    return Contents(parts, [Sheet.rectangle(width, height, cost=1)])

"""What the page shows of the uploaded files: their parts, their layers and what was found in them."""

import re
from pathlib import Path
from typing import Any

from gpunest.io.readers.findings import Sketch
from gpunest.model import Part, Strip
from gpunest.model.artwork import Curve
from gpunest.model.checks import plural
from gpunest.web.choices import Reading
from gpunest.web.tasks import outlines
from gpunest.web.tasks.uploads import DRAWINGS, Upload, read_all, read_one

# The readers' advice names the command line's flags.
PAGE_WORDS: dict[str, Any] = {
    r"\. `inspect -o faults.png` shows them": ".",
    r"give --weld ([\d.e+-]+)": r"weld gaps up to \1 mm",
    r"--weld ([\d.e+-]+)": r"Welding up to \1 mm",
    r"give --skip-faulty": 'tick "Skip faulty outlines"',
    r"(give )?--skip frame": 'tick "Skip the drawing\'s frame"',
    r"give --skip (.*)": lambda found: f"set {found[1].replace(' --skip ', ' and ')} to skip",
    r"name what is cut with --cut": "set the layers or colours to cut or engrave",
    r"give --islands parts": 'set Islands to "are parts"',
    r"give --islands keep": 'set Islands to "stay with their part"',
    r"give --bends yes": 'set Lines across to "are bends"',
    r"give --bends no": 'set Lines across to "divide parts"',
    r"give --seams yes": 'set Inner loops to "are seam lines"',
    r"give --seams no": 'set Inner loops to "are holes"',
    r"give --enclosed (parts|waste)": r'set Enclosed areas to "are \1"',
    r"give them with --units": "set Units",
    r"give --units if": "set Units if",
    r"give --units": "set Units to",
}


def described(files: dict[str, Reading]) -> dict[str, Any]:
    """For the page."""
    uploads = read_all(files)
    parts = [
        outlines.of_part(part) | _rules(part) | {"key": key, "file": upload.name}
        for upload in uploads
        for key, part in upload.keyed_parts.items()
    ]
    stated = {key: value for upload in uploads for key, value in upload.contents.details.items()}
    stock = next((upload.contents.stock for upload in uploads if upload.contents.stock), None)
    return {
        "files": [_described(upload, files[upload.name]) for upload in uploads],
        "parts": parts,
        "stated": {key: stated.get(key) for key in ("units", "spacing", "margin", "kerf", "common_lines")},
        "stock": stock
        and (
            f"a strip {stock.height:g} high" if isinstance(stock, Strip) else plural(len(stock), "sheet type")
        ),
    }


def _rules(part: Part) -> dict[str, Any]:
    rotations = "any" if part.rotations is None else ",".join(f"{angle:g}" for angle in part.rotations)
    return {
        "quantity": part.quantity,
        "rotations": rotations,
        "mirror": part.mirror,
        "priority": part.priority,
    }


def _described(upload: Upload, reading: Reading) -> dict[str, Any]:
    is_drawing = Path(upload.name).suffix.lower() in DRAWINGS
    # The layers are those of the plain reading, since the user's own may have skipped some.
    sketches = read_one(upload.name, Reading()).sketches if is_drawing else []
    return {
        "name": upload.name,
        "reading": reading.model_dump(),
        "is_drawing": is_drawing,
        "is_solution": upload.is_solution,
        "offcuts": len(upload.offcuts),
        "listed_in": upload.listed_in,
        "error": list(map(_in_the_pages_words, upload.error)),
        "warnings": list(map(_in_the_pages_words, upload.warnings)),
        "notes": upload.contents.notes,
        "sketches": outlines.of_sketches(upload.sketches),
        "layer": _pens(sketches, "layer"),
        "colour": _pens(sketches, "colour"),
    }


def _pens(sketches: list[Sketch], by: str) -> list[dict[str, str]]:
    """Each layer or colour, with what the reader does with it unasked: it engraves dashed lines and text."""
    pens: dict[str, dict[str, str]] = {}
    for entity in (entity for sketch in sketches for entity in sketch.entities):
        name = getattr(entity.style, by)
        pen = pens.setdefault(name, {"name": name, "colour": entity.style.colour, "role": "engrave"})
        if isinstance(entity, Curve) and not entity.style.dashes:
            pen["role"] = "cut"
    return list(pens.values())


def _in_the_pages_words(message: str) -> str:
    for flag, words in PAGE_WORDS.items():
        message = re.sub(flag, words, message)
    return message

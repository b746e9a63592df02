"""Options that several commands share, and values that need parsing."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from gpunest.cli.terminal import say
from gpunest.errors import InputError, naming
from gpunest.io.paperwork.label_sheets import LABEL_SHEETS
from gpunest.io.readers import is_photo, read_rack
from gpunest.io.readers.lists import is_list
from gpunest.io.readers.settings import Settings
from gpunest.model import Sheet, Strip
from gpunest.model.units import MILLIMETRES, unit_symbol
from gpunest.search.core.options import DEFAULT_SECONDS
from gpunest.search.methods import METHODS, PEER_NAMES

LENGTH = r"""\s*(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+))\s*([a-zA-Z]*?|["'])\s*"""

Inputs = Annotated[list[str], Argument(help="Jobs, drawings or orders. part.dxf:12 gives a quantity.")]
StripHeight = Annotated[
    str | None, Option(metavar="D", help="Stock: a strip of this height, as 1220 or 48in.")
]
Sheets = Annotated[
    list[str] | None,
    Option(help="Stock: WxH[:COUNT], as 2440x1220 or 96x48in, FILE[:COUNT] or a stock list. May repeat."),
]
Objective = Annotated[str | None, Option(help="length, sheets or fill. [default: by the stock]")]
Spacing = Annotated[str | None, Option(metavar="D", help="The least distance between parts.")]
Margin = Annotated[str | None, Option(metavar="D", help="The least distance to the stock's edge.")]
Rotations = Annotated[str | None, Option(help="0,180 or step:5 or grain or any, for parts that state none.")]
Mirror = Annotated[bool, Option("--mirror", help="Allow mirroring of parts that do not say.")]
PartsInHoles = Annotated[
    bool | None, Option(help="Let parts lie in other parts' holes. [default: yes]", show_default=False)
]
OneGrain = Annotated[
    bool, Option("--one-grain", help="All copies of a part lie along one axis, whichever is best.")
]
CommonLines = Annotated[
    bool | None,
    Option(help="Cut the straight edges that parts share only once. [default: no]", show_default=False),
]
Kerf = Annotated[
    str | None, Option(metavar="D", help="The width of the cut. Cutting files then hold its centre line.")
]
Spans = Annotated[
    list[float] | None,
    Option("--span", help="The mm from marker A to marker B: once for each photo, in order."),
]
Units = Annotated[
    str | None, Option(help=f"The drawings' units, whatever they say: {', '.join(MILLIMETRES)}.")
]
Cut = Annotated[
    list[str] | None, Option(help="A layer or colour that is cut; the rest is engraved. May repeat.")
]
Skip = Annotated[
    list[str] | None, Option(help="A layer or colour that is left out, or the word frame. May repeat.")
]
Islands = Annotated[
    str,
    Option(
        help="auto, parts or keep: whether a loop inside a hole is a part, or stays with the one around it."
    ),
]
Bends = Annotated[
    str,
    Option(help="auto, yes or no: whether a line across an outline is a bend, and no edge between parts."),
]
Seams = Annotated[
    str, Option(help="auto, yes or no: whether a loop that follows its outline is a seam line, and no hole.")
]
Enclosed = Annotated[str, Option(help="auto, parts or waste: what an area is that touching parts enclose.")]
Groups = Annotated[
    bool, Option("--groups", help="Each top-level SVG group or DXF block insert is one rigid part.")
]
SkipFaulty = Annotated[bool, Option("--skip-faulty", help="Go on without the outlines that cannot be read.")]
Weld = Annotated[float, Option(help="Loose ends closer than this many mm are joined.")]
Tolerance = Annotated[float, Option(help="How many mm a nested outline may lie outside its true curve.")]
Size = Annotated[str | None, Option(help="The size to take from a garment file. [default: its sample size]")]
Dpi = Annotated[float | None, Option(help="The scale of PNG silhouettes.")]
Seed = Annotated[int | None, Option(help="Random if left out; it is printed and saved.")]
BackendName = Annotated[str, Option("--backend", help="auto, cuda, native or numpy")]
Workers = Annotated[int | None, Option(help="CPU cores. [default: all cores]")]
Time = Annotated[float | None, Option(help=f"Seconds for everything. [default: {DEFAULT_SECONDS:g}]")]
Iterations = Annotated[int | None, Option(help="A budget of work, for a repeatable result.")]
Method = Annotated[str, Option(help=", ".join(METHODS + PEER_NAMES))]
MethodSettings = Annotated[
    list[str] | None,
    Option(
        "--set", help="A parameter of the method, as name=value; skip=STAGE leaves a stage out. May repeat."
    ),
]
Explain = Annotated[
    bool, Option("--explain", help="Print each stage with its time and its gain, or why it declined.")
]
Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler, whose workers search.")]
Population = Annotated[int | None, Option(help="Layouts searched side by side.")]
Cells = Annotated[int | None, Option(help="The contact decoder's cells across the stock.")]
Decoder = Annotated[str | None, Option(help="The contact decoder's form: direct or fft.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="FIELD=HEADER",
        help="Which column of a list is which, or ignore=HEADER. May repeat.",
    ),
]
Dates = Annotated[str, Option(help="auto, dmy or mdy: how a date such as 04/01/2027 is read.")]
Worksheet = Annotated[str | None, Option(help="The one to read, if a workbook has several lists.")]
Output = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        help=".json, .svg, .dxf, .png, .csv, or .pdf for set-up sheets. {sheet} in the name gives a file for each "
        "sheet, {layout} one for each different sheet, and {material} one for each material. May repeat.",
    ),
]
Quote = Annotated[list[Path] | None, Option(help="Write the quote: .pdf, .csv or .xlsx. May repeat.")]
Stickers = Annotated[list[Path] | None, Option(help="Write a sticky label for each part and remnant: .pdf.")]
Paper = Annotated[str, Option(help="a4 or letter, for the paperwork.")]
LabelSheet = Annotated[
    str | None, Option(help=f"For the stickers: {', '.join(LABEL_SHEETS)}. [default: by the paper]")
]
Currency = Annotated[str | None, Option(help="The name of the quote's money, such as EUR.")]
Dxf = Annotated[str, Option(help="The DXF version: r2010, or r12 for old controllers.")]
Labels = Annotated[bool, Option("--labels", help="Write each part's name inside it.")]
HoleLayer = Annotated[str | None, Option(help="A layer for all holes in cutting files.")]
HoleColour = Annotated[
    str | None,
    Option("--hole-colour", "--hole-color", help="A colour for them: red, #00ff00 or a DXF number."),
]


def split_count(text: str) -> tuple[str, int | None]:
    """`part.dxf:12` as the name and the count."""
    name, colon, count = text.rpartition(":")
    if not colon or Path(text).exists() or re.search(r"[\\/]|\.[a-zA-Z]", count):
        return text, None
    if not re.fullmatch(r"[0-9]{1,9}", count):
        raise InputError(f"{text}: the count after the colon must be a whole number")
    return name, int(count)


def parse_length(text: str, units: str | None) -> float:
    """`3` or `0.25in`, in the job's `units`."""
    with suppress(ValueError):
        return float(text)
    if not (match := re.fullmatch(LENGTH, text)):
        raise InputError("give a length such as 3, 1.5mm or 0.25in")
    return _converted(float(match[1]), match[2], units)


def parse_size(text: str, units: str | None) -> tuple[float, float] | None:
    """`2440x1220` or `96x48in`, in the job's `units`."""
    match = re.fullmatch(f"{LENGTH}[x*\u00d7]{LENGTH}", text, re.IGNORECASE)
    if not match:
        return None
    width = _converted(float(match[1]), match[2] or match[4], units)
    return width, _converted(float(match[3]), match[4] or match[2], units)


def parse_remnant(text: str, units: str | None) -> tuple[float, float] | None:
    if text.strip().lower() == "none":
        return None
    with naming(f"--remnant {text}"):
        if size := parse_size(text, units):
            return size
        raise InputError("give a size such as 300x200 or 12x8in, or none")


def _converted(length: float, given: str, units: str | None) -> float:
    if not (symbol := unit_symbol("ft" if given == "'" else given)):
        return length
    if not units:
        raise InputError("the job states no units, so give the plain number, in those of its parts")
    return float(f"{length * MILLIMETRES[symbol] / MILLIMETRES[units]:.12g}")


def parse_sheets(
    texts: list[str], settings: Settings, units: str | None, spans: list[float]
) -> tuple[list[Any], list[Path]]:
    """The sheet types and rolls that `--sheet` gives, and the files that were read for them."""
    sheets: list[Sheet | Strip] = []
    files, spans = [], spans.copy()
    for text in texts:
        name, count = split_count(text)
        with naming(f"--sheet {text}"):
            if size := parse_size(name, units):
                sheets.append(Sheet.rectangle(*size, count=count))
                continue
        if not re.fullmatch(r"\.[a-zA-Z]+", Path(name).suffix):
            raise InputError(
                f"--sheet {text}: give a size such as 2440x1220, 96x48in or 2440x1220:5, or a file"
            )
        rules = replace(settings, span=spans[0] if spans else None)
        if is_photo(Path(name), rules):
            del spans[:1]
        if is_list(name) and count is not None:
            raise InputError(f"--sheet {text}: a stock list has its own quantities")
        found, notes, listed = read_rack(Path(name), rules, units)
        for note in notes:
            say(note)
        sheets += [
            replace(one, count=count) if count is not None and isinstance(one, Sheet) else one
            for one in found
        ]
        files += [Path(name), *listed]
    if spans:
        raise InputError("there are more values of --span than photos given to --sheet")
    if len(texts) > 1:
        # A size has no price, so that beside one, every sheet is priced by its area.
        plain = [sheet for sheet in sheets if isinstance(sheet, Sheet)]
        priced = all(sheet.cost is not None for sheet in plain) or any(map(is_list, files))
        rolls = [roll for roll in sheets if isinstance(roll, Strip)]
        sheets = [*(replace(sheet, id=None, cost=sheet.cost if priced else None) for sheet in plain), *rolls]
    if texts and not sheets:
        raise InputError(f"{files[0]}: there is no sheet in it")
    return sheets, files


def parse_settings(texts: list[str]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for text in texts:
        name, equals, value = (word.strip() for word in text.partition("="))
        if not equals:
            raise InputError(f"--set {text}: write it as name=value")
        if name == "skip" and name in settings:
            settings[name] += f",{value}"
        elif settings.setdefault(name, value) != value:
            raise InputError(f"--set {name} takes one value, but was given {settings[name]} and {value}")
    return settings

"""What a cell says, however it is spelt. What could be read in two ways is refused."""

import re
from datetime import date, datetime
from typing import NamedTuple
from unicodedata import normalize

from gpunest.errors import InputError
from gpunest.io.readers.lists.grids import Cell
from gpunest.io.readers.lists.headers import plain
from gpunest.io.readers.settings import parse_rotations
from gpunest.model.units import MILLIMETRES, unit_symbol

YES = {"yes", "y", "true", "1", "x", "ja", "j", "wahr", "oui", "vrai", "si", "verdadero"}
NO = {"no", "n", "false", "0", "nein", "falsch", "non", "faux", "falso"}
NOTHING = {"", "none", "n a", "keine", "kein", "ohne", "aucun", "sans", "ninguno", "ninguna", "sin"}
PRIORITIES = {
    **dict.fromkeys(("urgent", "rush", "asap", "dringend", "eilig", "urgente"), 2),
    **dict.fromkeys(("high", "hoch", "haute", "alta"), 1),
    **dict.fromkeys(("normal", "medium", "mittel", "normale", "moyenne", "media"), 0),
    **dict.fromkeys(("low", "niedrig", "basse", "baja"), -1),
}
DENSEST = 25  # Grams to the cubic centimetre. A larger number is kilograms to the cubic metre.
_TWO_WAYS = r"[1-9]\d{0,2}[.,]\d{3}"
_PIECES = r"^x ?| ?(x|pcs?|pieces?|off|ea|stk|stück|st|u|uds?|pzas?)\.?$"
_CURRENCY = r"[$€£¥]|\b(eur|usd|gbp|chf|cad|aud|mxn)\b|[.,]-$"
_INCHES = r"""(?:(\d+) ?(?:'|ft)[ -]*)?(?:(\d+(?:\.\d+)?)(?![\d./])[ -]*)?(?:(\d+)/([1-9]\d*))? ?("|in\w*\.?|zoll)?"""


class Length(NamedTuple):
    amount: float | str  # Text is a number whose separator depends on its unit.
    unit: str | None
    is_fraction: bool = False


def as_text(cell: Cell) -> str:
    if isinstance(cell, date):
        return (cell.date() if isinstance(cell, datetime) else cell).isoformat()
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def _spelling(cell: Cell) -> str:
    if isinstance(cell, date):
        raise InputError(f"it holds the date {as_text(cell)}, which a spreadsheet may have made of a number")
    text = re.sub(r"(?<=\d)(?=[\u00bc-\u00be\u2150-\u215e])", " ", as_text(cell)[:100])
    text = re.sub("[\u2033\u201c\u201d]|''", '"', re.sub("[\u2032\u2018\u2019]", "'", text))
    return " ".join(normalize("NFKC", text).replace("\u2044", "/").replace("\u2212", "-").casefold().split())


def number(cell: Cell, what: str, is_small: bool = False) -> float:
    """If it `is_small`, it is below a thousand, so 1.250 has a decimal point."""
    if isinstance(cell, float):
        return cell
    text = _spelling(cell)
    if re.fullmatch(_TWO_WAYS, text) and not is_small:
        raise InputError(f"the {what} {text!r} could be read in two ways; write it without a separator")
    grouped = re.fullmatch(r"[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", text)
    if grouped and not re.fullmatch(_TWO_WAYS, text):
        text = text.replace(grouped[1], "")
    if not re.fullmatch(r"[-+]?(\d{1,15}([.,]\d*)?|[.,]\d+)(e[-+]?\d\d?)?", text, re.ASCII):
        raise InputError(f"the {what} must be a number, not {as_text(cell)!r:.40}")
    return float(text.replace(",", "."))


def quantity(cell: Cell) -> int:
    if cell == "":
        raise InputError("the quantity is empty; if it is a formula, open the workbook and save it again")
    count = number(re.sub(_PIECES, "", _spelling(cell)) if isinstance(cell, str) else cell, "quantity")
    if not count.is_integer() or count < 0:
        raise InputError(f"the quantity must be a whole number, not {as_text(cell)!r}")
    return int(count)


def price(cell: Cell) -> float:
    amount = number(
        re.sub(_CURRENCY, "", _spelling(cell)).strip() if isinstance(cell, str) else cell, "price"
    )
    if amount < 0:
        raise InputError(f"the price must be at least 0, not {amount:g}")
    return amount


def priority(cell: Cell) -> float:
    word = plain(as_text(cell))
    return PRIORITIES[word] if word in PRIORITIES else number(cell, "priority")


def flag(cell: Cell) -> bool:
    if (word := plain(as_text(cell))) not in YES | NO:
        raise InputError(f"it must be yes or no, not {as_text(cell)!r:.40}")
    return word in YES


def length(cell: Cell) -> Length:
    """Such as 600, 60,5 cm, 23 5/8" or 2' 6"."""
    if isinstance(cell, float):
        return Length(cell, None)
    text = _spelling(cell).lstrip("~ ")  # OpenCutList marks a rounded length so.
    inches = re.fullmatch(_INCHES, text)
    if inches and (inches[1] or inches[3]):
        feet, whole, above, below = (float(one or 0) for one in inches.groups()[:4])
        if above >= below > 0:
            raise InputError(f"{text!r} may have lost a space; write a length such as 23 5/8")
        is_marked = bool(inches[1] or inches[5])
        return Length(12 * feet + whole + above / (below or 1), "in" if is_marked else None, not is_marked)
    if re.search(r"\d ?(ga|gauge|g)\b", text):
        raise InputError(f"the gauge {text!r} depends on the metal; give the thickness in mm or inches")
    match = re.fullmatch(r"""([-+]?[\d.,][\d.,' ]*?(?:e[-+]?\d+)?) ?([a-z]+\.?|["'])?""", text)
    if not match:
        raise InputError(f'it must be a length, such as 600, 60 cm or 23 5/8", not {as_text(cell)!r:.40}')
    return Length(match[1], unit_symbol({"'": "ft", "zoll": "in"}.get(match[2], match[2])))


def as_millimetres(text: str) -> float:
    """A length that stands alone."""
    amount, unit, is_fraction = length(text)
    return number(amount, "length", is_small=True) * MILLIMETRES[unit or ("in" if is_fraction else "mm")]


def density(cell: Cell) -> float:
    """7.850 is the same in either unit."""
    amount = number(cell, "density", is_small=True)
    return amount / 1000 if amount > DENSEST else amount


def dimensions(cell: Cell) -> list[str] | None:
    """The sides in a cell such as 600 x 400 mm, each with the unit."""
    sides = re.split(r" ?[x*\u00d7] ?", _spelling(cell)) if isinstance(cell, str) else []
    if len(sides) not in (2, 3) or not all(re.match(r"[\d.]", side) for side in sides):
        return None
    unit = re.sub(r".*\d", "", sides[-1])
    return [side + unit if side[-1].isdigit() else side for side in sides]


def rotations(cell: Cell) -> tuple[float, ...] | None:
    text = as_text(cell)
    if text.lower().startswith("step"):
        return parse_rotations(text.replace(",", ".").replace(" ", ""))
    words = re.split(r"\s*[;|/]\s*|,?\s+", text.replace("°", ""))
    if len(words) > 1:
        return parse_rotations(",".join(word.replace(",", ".") for word in words))
    # A spreadsheet takes 0,180 for a decimal number, and saves it as 0,18 or 0.18.
    pair = re.fullmatch(r"\d+,(\d+)", words[0])
    if (pair and int(pair[1]) % 15) or re.fullmatch(r"0\.\d+", words[0]):
        raise InputError(f"the rotations {text!r} could be one angle or two; put spaces between angles")
    return parse_rotations(words[0])

"""Units of length."""

from gpunest.errors import InputError

MILLIMETRES = {
    "mm": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "in": 25.4,
    "ft": 304.8,
    "yd": 914.4,
    "pt": 25.4 / 72,
    "px": 25.4 / 96,
}
_SPELLINGS = {
    "mm": ("millimetre", "millimeter"),
    "cm": ("centimetre", "centimeter"),
    "m": ("metre", "meter"),
    "in": ("inch", "inches", '"'),
    "ft": ("foot", "feet"),
    "yd": ("yard",),
    "pt": ("point",),
    "px": ("pixel",),
}


def after_in(symbol: str) -> str:
    """A unit as it is written after the word "in"."""
    return "inches" if symbol == "in" else symbol


def unit_symbol(units: object) -> str | None:
    """The key of MILLIMETRES for any usual spelling of a unit; None if none is given."""
    if units is None:
        return None
    if isinstance(units, str):
        word = units.strip().lower().removesuffix(".")
        if not word:
            return None
        for symbol, spellings in _SPELLINGS.items():
            if word == symbol or word in spellings or word.removesuffix("s") in spellings:
                return symbol
    raise InputError(f"unknown units {units!r:.40}; choose from {', '.join(MILLIMETRES)}")

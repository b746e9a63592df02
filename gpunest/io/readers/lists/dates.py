"""Due dates. Whether the day or the month comes first is taken from the whole column."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from gpunest.errors import InputError
from gpunest.io.readers.lists.grids import Cell
from gpunest.io.readers.lists.headers import plain
from gpunest.io.readers.lists.values import as_text

# How each month's name begins.
MONTHS = "jan|ene fe[bv] mar|mrz a[pvb]r ma[iy] jun|juin jul|juil a[uo][gu]|ago sep o[ck]t nov d[ei][cz]"
SERIAL_DAYS = range(36_526, 73_051)  # The years 2000 to 2099, as a spreadsheet counts days...
DAY_ZERO = date(1899, 12, 30)  # ...from this one.
_TIME = r"[ T,]+\d{1,2}:\d\d.*"
_YEAR_FIRST = r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)|(\d{4})[-/.](\d\d?)[-/.](\d\d?)"
_YEAR_LAST = r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)"


def _without_time(cell: Cell) -> str:
    return re.sub(_TIME, "", as_text(cell)[:100])


def order_of(cells: Iterable[Cell]) -> str | None:
    """dmy or mdy, if the column's dates can be read in only one of these ways."""
    matches = [match for cell in cells if (match := re.fullmatch(_YEAR_LAST, _without_time(cell)))]
    is_day_first = any(int(match[1]) > 12 for match in matches)
    is_month_first = any(int(match[3]) > 12 for match in matches)
    if is_day_first != is_month_first:
        return "dmy" if is_day_first else "mdy"
    return None


def parse_date(cell: Cell, order: str | None) -> date:
    text = _without_time(cell)
    try:
        if re.fullmatch(r"\d{5}", text) and int(text) in SERIAL_DAYS:
            return DAY_ZERO + timedelta(int(text))
        if match := re.fullmatch(_YEAR_FIRST, text):
            return date(*map(int, filter(None, match.groups())))
        if match := re.fullmatch(_YEAR_LAST, text):
            return _year_last(match, order)
        return _in_words(plain(text))
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{as_text(cell)!r:.40} is no date; write one such as 2027-01-31") from None


def _year_last(match: re.Match[str], order: str | None) -> date:
    first, second, year = int(match[1]), int(match[3]), _year(match[4])
    if order is None and match[2] != "." and first != second and max(first, second) <= 12:
        raise InputError(
            f"the date {match[0]!r} could be {date(year, second, first)} or {date(year, first, second)}; "
            "say which with --dates dmy or --dates mdy"
        )
    is_month_first = order == "mdy" or (order is None and second > 12)
    return date(year, first, second) if is_month_first else date(year, second, first)


def _in_words(text: str) -> date:
    """Such as 4 janv. 2027, or Monday, January 4th, 2027. A weekday comes before the month, and may look like one."""
    words = re.findall(r"[a-z]+", text)
    *_, month = [
        1 + index for word in words for index, name in enumerate(MONTHS.split()) if re.match(name, word)
    ]
    day, year = re.findall(r"\d+", text)
    if len(day) == 4:
        day, year = year, day
    return date(_year(year), month, int(day))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError
    return int(digits) + (2000 if len(digits) == 2 else 0)

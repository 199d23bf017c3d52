"""Reading a column of dates, with the order of day and month settled by the whole column."""

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fbm_sv.support.errors import CellError

# The first letters of month names in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTH_STEMS = (
    "jan ene gen|feb fev|mar mrz mrt maa|apr avr abr|may mai mei mag|jun juin giu|jul juil lug|"
    "aug aou ago|sep set|oct okt ott out|nov|dec dez dic"
)
_MONTHS = {stem: month for month, stems in enumerate(_MONTH_STEMS.split("|"), 1) for stem in stems.split()}
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b")
_TIME = re.compile(
    r"(?:t|[\s,]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?\s*"
    r"(?:(z|utc|gmt)|(?:utc|gmt)?([-+])(\d\d):?(\d\d)?|[a-z]{2,4})?$"
)
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_LONGEST_STEP_DAYS = 100
_ORDERS = {"month first": (2, 0, 1), "day first": (2, 1, 0), "year first": (0, 1, 2)}
_PLAIN_FORM = re.compile(r"(\d{4}|\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d?)", re.ASCII)


class Stamps(NamedTuple):
    wall: np.ndarray  # datetime64, as written
    utc_offsets: np.ndarray | None  # timedelta64, if every cell states one
    order: str  # how the column was read, if there was a choice


class _Date(NamedTuple):
    numbers: tuple[int, int, int]
    settled: bool  # the numbers are year, month, day
    short_year: bool = False


@functools.lru_cache(maxsize=100_000)
def _split_date(text: str) -> _Date | None:
    if plain_form := _PLAIN_FORM.fullmatch(text):  # the usual case, at a tenth of the cost
        first, second, third = plain_form.groups()
        return _Date((int(first), int(second), int(third)), len(first) == 4, len(third) < 4)
    if re.fullmatch(r"(1[6-9]|2[01])\d\d[01]\d[0-3]\d", text):
        return _Date((int(text[:4]), int(text[4:6]), int(text[6:])), True)
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = _WEEKDAY.sub(" ", re.sub("[年月日\u2010-\u2015\u2212]", "-", plain))
    tokens = re.findall(r"[0-9]+|[a-z]+", plain)
    digits = [token for token in tokens if token.isdigit()]
    if len(tokens) != 3 or re.search(r"[^0-9a-z\s,./'-]", plain) or any(len(d) not in (1, 2, 4) for d in digits):
        return None
    if len(digits) == 2:
        name = next(token for token in tokens if not token.isdigit())
        month = _MONTHS.get(name[:4]) or _MONTHS.get(name[:3])
        year, day = digits if len(digits[0]) == 4 else digits[::-1]
        return _Date((int(year), month, int(day)), True) if month else None
    if len(digits) != 3 or "," in plain.strip(" ,") or len(digits[1]) == 4:
        return None
    return _Date((int(digits[0]), int(digits[1]), int(digits[2])), len(digits[0]) == 4, len(digits[2]) < 4)


def _split(cell: str) -> tuple[_Date | None, int, int | None]:
    """The date, the seconds since midnight, and the offset from UTC in seconds."""
    cell = cell.lower()
    if (time := _TIME.search(cell) if ":" in cell else None) is None:
        return _split_date(cell), 0, None
    hour, minute, second, half, utc, sign, offset_hours, offset_minutes = time.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    offset = int(sign + "1") * (3600 * int(offset_hours) + 60 * int(offset_minutes or 0)) if sign else None
    date = _split_date(cell[: time.start()]) if hours < 24 and int(minute) < 60 else None
    return date, 3600 * hours + 60 * int(minute) + int(second or 0), 0 if utc else offset


def looks_like_date(cell: str) -> bool:
    return 5 <= len(cell) <= 60 and _split(cell)[0] is not None


def from_serial(cell: str) -> str:
    """A spreadsheet's day number, or Unix time in seconds or milliseconds, as text. Others stay as they are."""
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", cell):
        return str(_EXCEL_EPOCH + dt.timedelta(seconds=round(float(cell.replace(",", ".")) * 86400)))
    if re.fullmatch(r"\d{9,10}|\d{12,13}", cell):
        return str(dt.datetime.fromtimestamp(int(cell) // (1000 if len(cell) > 10 else 1), dt.UTC))
    return cell


def _resolve(dates: Sequence[_Date], order: tuple[int, int, int]) -> np.ndarray | int:
    """The days under one reading, or the index of the first cell that it cannot explain."""
    pivot = dt.date.today().year + 1
    known: dict[_Date, np.datetime64] = {}
    for index, date in enumerate(dates):
        if date not in known:
            year, month, day = date.numbers if date.settled else (date.numbers[i] for i in order)
            try:
                known[date] = np.datetime64(dt.date(year if year > 99 else pivot - (pivot - year) % 100, month, day))
            except ValueError:
                return index
            if 99 < year < 1700 or year > 2200:
                return index
    return np.array([known[date] for date in dates])


def _is_plausible(days: np.ndarray) -> bool:
    steps = np.diff(days).astype(int)
    return bool(((steps >= 0).all() or (steps <= 0).all()) and np.median(np.abs(steps)) < _LONGEST_STEP_DAYS)


def _settle(dates: Sequence[_Date], cells: Sequence[str]) -> tuple[np.ndarray, str]:
    if all(date.settled for date in dates):
        orders = {"": _ORDERS["year first"]}
    else:
        short = all(date.settled or date.short_year for date in dates)
        orders = {name: order for name, order in _ORDERS.items() if short or name != "year first"}
    readings = {name: _resolve(dates, order) for name, order in orders.items()}
    valid = {name: days for name, days in readings.items() if isinstance(days, np.ndarray)}
    if not valid:
        index = max(index for index in readings.values() if isinstance(index, int))
        raise CellError(index, f"{cells[index]!r} is not a date in the form of the other rows. Correct it.")
    if len(valid) > 1 and len(dates) > 1:
        valid = {name: days for name, days in valid.items() if _is_plausible(days)} or valid
    (order, days), *others = valid.items()
    for other, other_days in others:
        if (differing := np.flatnonzero(days != other_days)).size:
            raise CellError(
                int(differing[0]),
                f"{cells[differing[0]]!r} could be {order} or {other}, and no row settles it. "
                "Give --date-format, for example '%d/%m/%Y' or '%m/%d/%Y'.",
            )
    return days, order


def _parse_with_format(cells: Sequence[str], date_format: str) -> Stamps:
    parsed = []
    for index, cell in enumerate(cells):
        try:
            parsed.append(dt.datetime.strptime(cell, date_format))
        except (ValueError, re.error):
            raise CellError(index, f"{cell!r} does not match {date_format!r}. Correct --date-format.") from None
    offsets = np.array([stamp.utcoffset() for stamp in parsed], "timedelta64[s]") if parsed[0].tzinfo else None
    return Stamps(np.array([stamp.replace(tzinfo=None) for stamp in parsed], "datetime64[s]"), offsets, "")


def parse_dates(cells: Sequence[str], date_format: str | None = None) -> Stamps:
    if date_format:
        return _parse_with_format(cells, date_format)
    dates, seconds, offsets = zip(*map(_split, cells), strict=True)
    if None in dates:
        index = dates.index(None)
        raise CellError(index, f"{cells[index]!r} is not a date. Correct it, or give --date-format.")
    days, order = _settle(dates, cells)
    utc_offsets = None if None in offsets else np.array(offsets, "timedelta64[s]")
    return Stamps(days + np.array(seconds, "timedelta64[s]"), utc_offsets, order)

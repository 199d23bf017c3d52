"""Reading a column of dates, with the order of day and month settled by the whole column."""

import calendar
import datetime as dt
import functools
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.reading.cells import SPREADSHEET_EPOCH
from fbm_sv.data.series import time_zone
from fbm_sv.support.errors import CellError

# The first letters of month names in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTH_STEMS = (
    "jan ene gen|feb fev|mar mrz mrt maa|apr avr abr|may mai mei mag|jun juin giu|jul juil lug|"
    "aug aou ago|sep set|oct okt ott out|nov|dec dez dic"
)
_MONTHS = {stem: month for month, stems in enumerate(_MONTH_STEMS.split("|"), 1) for stem in stems.split()}
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b")
_TIME = re.compile(
    r"[t\s,]?(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?\s*"
    r"(?:(z|utc|gmt)|(?:utc|gmt)?([-+])(\d\d):?(\d\d)?|[a-z]{2,4})?"
)
_MONTH_ONLY = re.compile(r"(?P<year>1[7-9]\d\d|2[01]\d\d)(?:(?P<joined>\d\d)|(?:[-/:m]|-m|年)(?P<month>\d\d?)月?)")
_NAMED_MONTH = re.compile(r"[^\W\d]{3,9}\.?[- ]\d{4}|\d{4}[- ][^\W\d]{3,9}")
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)(?:\.0|[ t]?([0-2]\d)([0-5]\d)([0-5]\d)?)")
_UNIX = re.compile(r"(\d{9,10})(\d{3}){0,3}(\.\d+)?")
_ZONE_NAME = re.compile(r" *\[?\b([A-Z][A-Za-z]+/[A-Za-z_/]+)\]?$")  # Interactive Brokers' US/Eastern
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
    text = re.sub(r"(?<=\d)t$|[\s,]+$", "", text.lower())  # what stood before a time
    if plain_form := _PLAIN_FORM.fullmatch(text):  # the usual case, at a tenth of the cost
        first, second, third = plain_form.groups()
        return _Date((int(first), int(second), int(third)), len(first) == 4, len(third) < 4)
    if re.fullmatch(r"(1[6-9]|2[01])\d\d[01]\d[0-3]\d", text):
        return _Date((int(text[:4]), int(text[4:6]), int(text[6:])), True)
    dashed = re.sub("[年月日년월일\u2010-\u2015\u2212]", "-", text)
    plain = _WEEKDAY.sub(" ", "".join(c for c in unicodedata.normalize("NFKD", dashed) if not unicodedata.combining(c)))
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


@functools.lru_cache(maxsize=100_000)
def _split_time(text: str) -> tuple[int, int | None] | None:
    """The seconds since midnight, and the offset from UTC in seconds."""
    if not text:
        return 0, None
    if (time := _TIME.fullmatch(_ZONE_NAME.sub("", text).lower())) is None:
        return None
    hour, minute, second, half, utc, sign, offset_hours, offset_minutes = time.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    offset = int(sign + "1") * (3600 * int(offset_hours) + 60 * int(offset_minutes or 0)) if sign else None
    seconds = 3600 * hours + 60 * int(minute) + int(second or 0)
    return (seconds, 0 if utc else offset) if hours < 24 and int(minute) < 60 else None


def _time_start(cell: str) -> int:
    return colon - 2 if (colon := cell.find(":")) > 1 else len(cell)


def looks_like_date(cell: str) -> bool:
    start = _time_start(cell)
    return 5 <= len(cell) <= 60 and _split_date(cell[:start]) is not None and _split_time(cell[start:]) is not None


def from_month(cell: str) -> str:
    """201001, 2010-01, 2010m1 or Jan 2010 as the month's last day. Other text stays as it is, here and below."""
    if found := _MONTH_ONLY.fullmatch(cell.lower()):
        year, month = int(found["year"]), int(found["joined"] or found["month"])
    elif _NAMED_MONTH.fullmatch(cell) and (date := _split_date(f"{cell} 1" if cell[0].isdigit() else f"1 {cell}")):
        year, month, _ = date.numbers
    else:
        return cell
    return f"{year}-{month}-{calendar.monthrange(year, month)[1]}" if 1 <= month <= 12 else cell


def from_digits(cell: str) -> str:
    """YYYYMMDDhhmm, or Unix time in seconds down to nanoseconds."""
    if found := _COMPACT.fullmatch(cell.lower()):
        return "{} {}:{}:{}".format(*found.groups("00"))
    if found := _UNIX.fullmatch(cell):
        days, seconds = divmod(int(found[1]), 86400)
        return f"{_unix_day(days)} {seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}Z"
    return cell


@functools.lru_cache(maxsize=100_000)
def _unix_day(days: int) -> str:
    return str(np.datetime64(days, "D"))


def from_serial(cell: str, epoch: dt.datetime = SPREADSHEET_EPOCH) -> str:
    """A day's number."""
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?" if epoch.year < 1960 else r"\d{1,5}(\.0)?", cell):
        return str(epoch + dt.timedelta(seconds=round(float(cell.replace(",", ".")) * 86400)))
    return cell


def _resolve(dates: Sequence[_Date], order: tuple[int, int, int]) -> np.ndarray | int:
    """The days under one reading, or the index of the first cell that it cannot explain."""
    pivot = dt.date.today().year + 1
    days = []
    for index, date in enumerate(dates):
        year, month, day = date.numbers if date.settled else (date.numbers[i] for i in order)
        try:
            days.append(dt.date(year if year > 99 else pivot - (pivot - year) % 100, month, day).toordinal())
        except ValueError:
            return index
        if 99 < year < 1700 or year > 2200:
            return index
    return np.datetime64("0000-12-31") + np.array(days)


def _is_plausible(days: np.ndarray) -> bool:
    steps = np.diff(days).astype(int)
    return bool(((steps >= 0).all() or (steps <= 0).all()) and np.median(np.abs(steps)) < _LONGEST_STEP_DAYS)


def _settle(dates: Sequence[_Date], cells: Sequence[str], usual: str) -> tuple[np.ndarray, str]:
    """Of the distinct dates, in their order of appearance."""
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
    (order, days), *others = [(usual, valid[usual])] if usual in valid else valid.items()
    for other, other_days in others:
        if (differing := np.flatnonzero(days != other_days)).size:
            raise CellError(
                int(differing[0]),
                f"{cells[differing[0]]!r} could be {order} or {other}, and no row settles it. "
                "Give --date-format, for example '%d/%m/%Y' or '%m/%d/%Y'.",
            )
    return days, order


def _parse_with_format(cells: np.ndarray, date_format: str) -> Stamps:
    parsed = []
    for index, cell in enumerate(cells):
        try:
            parsed.append(dt.datetime.strptime(cell, date_format))
        except (ValueError, re.error):
            problem = f"{cell!r} does not match {date_format!r}. Correct --date-format."
            raise CellError(index, problem) from None
    offsets = np.array([stamp.utcoffset() for stamp in parsed], "timedelta64[s]") if parsed[0].tzinfo else None
    return Stamps(np.array([stamp.replace(tzinfo=None) for stamp in parsed], "datetime64[s]"), offsets, "")


def parse_dates(cells: np.ndarray, date_format: str | None, usual: str) -> Stamps:
    """`usual` is the order to take where the cells allow several."""
    codes, cells = pd.factorize(cells)  # a long file has each time once for every asset
    try:
        wall, offsets, order = _parse_with_format(cells, date_format) if date_format else _parse_distinct(cells, usual)
    except CellError as error:
        raise CellError(int(np.argmax(codes == error.index)), str(error)) from None
    return Stamps(wall[codes], None if offsets is None else offsets[codes], order)


def _coded(texts: Iterable[str]) -> tuple[np.ndarray, list[str]]:
    """As `pandas.factorize`, but it holds only the distinct ones in memory."""
    codes: defaultdict[str, int] = defaultdict(itertools.count().__next__)
    return np.fromiter(map(codes.__getitem__, texts), np.int64), list(codes)


def _parse_distinct(cells: np.ndarray, usual: str) -> Stamps:
    """Days and times of day repeat, so each is read once."""
    starts = list(map(_time_start, cells))
    date_codes, date_texts = _coded(x[:at] for x, at in zip(cells, starts, strict=True))
    time_codes, time_texts = _coded(x[at:] for x, at in zip(cells, starts, strict=True))
    dates, times = list(map(_split_date, date_texts)), list(map(_split_time, time_texts))
    unread = np.array([x is None for x in dates])[date_codes] | np.array([x is None for x in times])[time_codes]
    if unread.any():
        raise CellError(int(unread.argmax()), f"{cells[unread.argmax()]!r} is not a date like the others. Correct it.")
    first_rows = np.unique(date_codes, return_index=True)[1]
    try:
        days, order = _settle(list(filter(None, dates)), cells[first_rows].tolist(), usual)
    except CellError as error:
        raise CellError(int(first_rows[error.index]), str(error)) from None
    seconds, offsets = zip(*filter(None, times), strict=True)
    utc_offsets = None if None in offsets else np.array(offsets, "timedelta64[s]")[time_codes]
    wall = days[date_codes] + np.array(seconds, "timedelta64[s]")[time_codes]
    zones = [found and found[1] for found in map(_ZONE_NAME.search, time_texts)]
    if utc_offsets is None and all(zones):
        utc_offsets = _offsets_in(np.array(zones)[time_codes], wall)
    return Stamps(wall, utc_offsets, order)


def _offsets_in(zones: np.ndarray, wall: np.ndarray) -> np.ndarray:
    offsets = np.zeros(wall.size, "timedelta64[s]")
    for name in np.unique(zones):
        times = pd.DatetimeIndex(wall[zones == name])
        offsets[zones == name] = times - localised(times, name).tz_convert(None)
    return offsets


def localised(wall: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    return wall.tz_localize(time_zone(zone), ambiguous=[True] * len(wall), nonexistent="shift_forward")

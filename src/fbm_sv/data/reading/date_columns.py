"""Finding which columns hold the dates, and the row in which the data start."""

import datetime as dt
import functools
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fbm_sv.data.reading.cells import SPREADSHEET_EPOCH, Row, cell, outer_columns
from fbm_sv.data.reading.dates import from_digits, from_month, from_serial, looks_like_date
from fbm_sv.data.reading.names import key, names_dates, role_of
from fbm_sv.data.reading.numbers import is_placeholder, looks_like_number
from fbm_sv.data.series import Role
from fbm_sv.support.errors import InputError

# The values of --date-format that say whose day numbers a file has. A workbook may have an epoch of its own.
EPOCHS = {"excel": SPREADSHEET_EPOCH, "r": dt.datetime(1970, 1, 1), "stata": dt.datetime(1960, 1, 1)}

_LETTERS = {"y": Role.YEAR, "m": Role.MONTH, "d": Role.DAY}
_WEEKS = ({0, 1, 2, 3, 4}, {6, 0, 1, 2, 3})  # markets trade from Monday to Friday, or from Sunday to Thursday
_CLOCK_TIME = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[aApP][mM])?")


class DateColumns(NamedTuple):
    columns: tuple[int, ...]
    start: int
    spell: Callable[..., str] | None = None  # from those columns' cells to the text of a date
    note: str = ""

    def text(self, row: Row) -> str:
        cells = [cell(row, column) for column in self.columns]
        return self.spell(*cells) if self.spell else cells[0]


def has_numbers(row: Row) -> bool:
    return any(map(looks_like_number, row))


def _is_data(row: Row, column: int) -> bool:
    others = row[:column] + row[column + 1 :]
    return has_numbers(others) or all(map(is_placeholder, others))


def _written(head: Sequence[Row]) -> DateColumns | None:
    found = [(c, r) for r, row in enumerate(head) for c in outer_columns(len(row)) if looks_like_date(row[c])]
    found = [(column, r) for column, r in found if _is_data(head[r], column)]
    if not (counts := Counter(column for column, _ in found)):
        return None
    column = min(c for c, count in counts.items() if count >= 0.9 * max(counts.values()))
    start = min(r for c, r in found if c == column)
    numeric = [has_numbers(row) for row in head]
    if 2 * counts[column] < sum(numeric[start:]) or counts[column] < min(3, sum(numeric) / 3):
        return None  # a date in a title, or a volume that looks like one
    while start + 1 < len(head) and not numeric[start] and (column, start + 1) not in found:
        start += 1  # a date in a title

    def is_faulty_data(r: int) -> bool:
        """It should be an error, and not pass for a header."""
        text = cell(head[r], column)
        is_under_header = r > 0 and names_dates(cell(head[r - 1], column)) and looks_like_date(text)
        return is_under_header or bool(re.match(r"\d+\W\w+\W\w+$", text) and _is_data(head[r], column))

    while start and is_faulty_data(start - 1):
        start -= 1
    return DateColumns((column,), start)


def _whole(text: str) -> str:
    return text.removesuffix(".0")


def _from_parts(year: str, month: str, day: str | None = None) -> str:
    if day is None:
        return from_month(f"{_whole(year)}-{_whole(month)}")
    return f"{_whole(year)}-{_whole(month)}-{_whole(day)}"


def _fits(head: Sequence[Row], dates: DateColumns) -> bool:
    """Whether the first rows, which no footer or second table disturbs, give dates that change."""
    texts = [dates.text(row) for row in head[dates.start :] if has_numbers(row)]
    return bool(texts) and all(map(looks_like_date, texts[:12])) and (len(set(texts)) > 1 or len(texts) in (1, 199))


def _in_parts(head: Sequence[Row], start: int) -> DateColumns | None:
    """Named columns, or else the first three."""
    names = [name.lower() for name in head[start - 1][:30]] if start else []
    letters = _LETTERS if set(_LETTERS) <= set(names) else {}
    roles = [letters.get(name) or role_of(name) for name in names]
    named = tuple(roles.index(role) for role in (Role.YEAR, Role.MONTH, Role.DAY) if role in roles)
    if Role.YEAR in roles and Role.MONTH in roles:
        return dates if _fits(head, dates := DateColumns(named, start, _from_parts)) else None
    is_year = re.fullmatch(r"(1[89]|20)\d\d(\.0)?", head[start][0]) and len(head[start]) > 3
    return dates if is_year and _fits(head, dates := DateColumns((0, 1, 2), start, _from_parts)) else None


def _day_numbers(head: Sequence[Row], column: int, start: int, epochs: Mapping[str, dt.datetime]) -> DateColumns | None:
    """By the only program whose count gives no future day, or else the only such one that gives trading weeks."""
    readings = {x: DateColumns((column,), start, functools.partial(from_serial, epoch=epochs[x])) for x in epochs}
    readings = {name: dates for name, dates in readings.items() if _fits(head, dates)}
    texts = (re.fullmatch(r"(\d{4,5})([.,]\d+)?", cell(row, column)) for row in head[start:])
    numbers = [int(found[1]) for found in texts if found]
    counts_rows = min(numbers, default=0) < 10_000 and set(np.diff(numbers)) <= {1}
    if not readings or counts_rows:
        return None
    days = {name: [epochs[name] + dt.timedelta(number) for number in numbers] for name in readings}
    possible = [name for name in days if max(days[name]) <= dt.datetime.now()] or list(days)[:1]
    likely = [name for name in possible if {day.weekday() for day in days[name]} in _WEEKS] or possible
    if len(likely) > 1:
        ways = ", or ".join(f"{name} if it is {days[name][0]:%Y-%m-%d}" for name in likely)
        raise InputError(f"its dates count days, and {numbers[0]} could be several dates. Give --date-format {ways}.")
    return readings[likely[0]]._replace(note=f"the dates count days from {epochs[likely[0]]:%Y-%m-%d}.")


def _coded(head: Sequence[Row], start: int, date_format: str | None, epoch: dt.datetime) -> DateColumns | None:
    """A number is a date only under such a name, or in the first column if its size leaves little doubt."""
    header, epochs = head[start - 1][:30] if start else [], EPOCHS | {"excel": epoch}
    named = [column for column, name in enumerate(header) if names_dates(name) or key(name) in ("t", "ts")]
    if date_format is not None:
        spell = functools.partial(from_serial, epoch=epochs[date_format]) if date_format in epochs else None
        return DateColumns((named[0] if named else 0,), start, spell)
    is_first_free = len(head[start]) > 1 and (len(header) < len(head[start]) or not role_of(header[0]))
    firsts = [(len(row[0]), row[0]) for row in head[start : start + 12]]
    is_ordered = firsts in (sorted(firsts), sorted(firsts, reverse=True)) or not firsts[0][1].isdecimal()
    for column in [*named, *[0] * is_first_free]:
        for dates in (DateColumns((column,), start, spell) for spell in (from_month, from_digits)):
            if _fits(head, dates) and (column in named or is_ordered):
                return dates
        if column in named and (numbered := _day_numbers(head, column, start, epochs)):
            return numbered
    return None


def first_numeric_row(head: Sequence[Row]) -> int | None:
    """The first with numbers or placeholders wherever most rows have numbers."""
    patterns = [tuple(c for c in outer_columns(len(row)) if looks_like_number(row[c])) for row in head]
    if not any(patterns):
        return None
    usual = Counter(filter(None, patterns)).most_common(1)[0][0]

    def is_data(row: Row) -> bool:
        texts = [cell(row, column) for column in usual]
        return bool(texts[0]) and all(looks_like_number(text) or is_placeholder(text) for text in texts)

    start = next(r for r, row in enumerate(head) if is_data(row) and (len(row) > 1 or usual == (0,)))
    while start > 1 and head[start - 1][0] and len(head[start - 1]) == len(head[start]) and patterns[start - 1]:
        start -= 1  # text in a first row should be an error, or a code
    return start


def _with_time(head: Sequence[Row], dates: DateColumns) -> DateColumns:
    after, first = dates.columns[-1] + 1, head[dates.start]
    if len(dates.columns) > 1 or dates.spell:
        return dates
    if _CLOCK_TIME.fullmatch(cell(first, after)):
        return DateColumns((after - 1, after), dates.start, lambda day, time: f"{day} {time}".strip())
    if dates.start and key(cell(head[dates.start - 1], after)) == "time" and re.fullmatch(r"\d{6}", cell(first, after)):
        return DateColumns((after - 1, after), dates.start, lambda day, t: f"{day} {t[:2]}:{t[2:4]}:{t[4:]}")
    return dates


def find_dates(
    head: Sequence[Row], start: int | None, date_format: str | None, epoch: dt.datetime, may_be_coded: bool
) -> DateColumns | None:
    """`start` is the first row of numbers, and `epoch` the day from which a spreadsheet counts."""
    dates = _written(head)
    if dates is None and start is not None:
        dates = None if date_format else _in_parts(head, start)
        dates = dates or (_coded(head, start, date_format, epoch) if may_be_coded or date_format else None)
    return dates and _with_time(head, dates)

"""What the first rows of cells show: where the data start, the dates, and each column's name."""

import bisect
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fbm_sv.data.reading.cells import Cells, Row, cell
from fbm_sv.data.reading.date_columns import DateColumns, find_dates, first_numeric_row
from fbm_sv.data.reading.dates import looks_like_date
from fbm_sv.data.reading.names import key, meaning_of, names_dates, role_of
from fbm_sv.data.reading.numbers import counts_rows, looks_like_number
from fbm_sv.data.series import PRICE_ROLES, Role
from fbm_sv.support.errors import InputError


@dataclass(frozen=True)
class Layout:
    names: list[str]  # of every column; all empty without a header
    tickers: list[str]  # likewise, from a second header row
    header: Row  # as written
    width: int  # that a row of data should have
    start: int
    dates: DateColumns | None
    body: list[Row]  # the first rows of data
    later_dates: list[int]  # the columns that repeat the name of the dates, and hold dates too

    @property
    def stamps_bar_ends(self) -> bool:
        return self.dates is not None and role_of(self.names[self.dates.columns[0]]) == Role.BAR_END

    def dates_of(self, column: int) -> DateColumns | None:
        """In tables that stand side by side, each has its own."""
        if self.dates is None or self.dates.spell:
            return self.dates
        at = bisect.bisect(self.later_dates, column)
        return DateColumns((self.later_dates[at - 1] if at else self.dates.columns[0],), self.dates.start)


def _filled_width(row: Row) -> int:
    return max((index + 1 for index, text in enumerate(row) if text), default=0)


def _holds_units(row: Row, before: Row) -> bool:
    """Under a row of distinct names, one that repeats itself and names nothing."""
    units, names = ([text for text in own[1:] if text] for own in (row, before))
    return len(set(units)) < len(units) <= len(names) == len(set(names)) and not any(map(role_of, units))


def _header_rows(above: Sequence[Row], width: int, delimiter: str) -> tuple[Row, Row]:
    """The names, and any tickers."""
    if above and width <= 2 and len(above[-1]) == 1 and (width == 1 or role_of(above[-1][0]) or delimiter == " "):
        return above[-1], []
    rows = [row for row in above if any(row[1:]) and (delimiter != " " or row is above[-1] or len(row) <= width + 1)]
    known = [row for row in rows if any(role_of(name) in PRICE_ROLES for name in row[1:])]
    if not known and len(rows) > 1 and _holds_units(rows[-1], rows[-2]):
        rows.pop()
    header = next(reversed(known or rows), [])
    others, fields = [row for row in rows if row is not header], [name for name in header[1:] if role_of(name)]
    labelled = [row for row in others if role_of(row[0]) == Role.SYMBOL and (len(row) >= width or width == 2)]
    has_two_levels = others and known and (len(set(fields)) < len(fields) or not all(header[1:width]))
    is_full = [row for row in others if len(row) >= width and _filled_width(row) > 2 and row not in known]
    tickers = labelled[0] if labelled else is_full[-1] if has_two_levels and is_full else []
    return header, tickers


def _merged(row: Row, width: int) -> Row:
    """A spreadsheet leaves a merged cell's text in its first column."""
    names = [cell(row, column) for column in range(width)]
    for column in range(2, width):
        names[column] = names[column] or names[column - 1]
    return names


def _with_spaces(header: Row) -> Row:
    """Puts "Adj Close" together again."""
    names: Row = []
    for name in reversed(header):
        if names and role_of(f"{name} {names[0]}"):
            name = f"{name} {names.pop(0)}"
        names.insert(0, name)
    return names


def _has_split_numbers(body: Sequence[Row], first: int) -> bool:
    pairs = range(first, min(len(body[0]) - 1, 30))
    return any(all(looks_like_number(f"{cell(row, c)},{cell(row, c + 1)}") for row in body[:20]) for c in pairs)


def _unnamed_column(header: Row, body: Sequence[Row], dates: DateColumns | None, delimiter: str) -> int | None:
    """For a header that is one name short, as R writes it: the column that has none."""
    if dates is None:
        firsts = [row[0] for row in body]
        if len(set(firsts)) == len(firsts) and not any("." in text for text in firsts):
            return 0  # row names
        if delimiter == "," and _has_split_numbers(body, 0):
            return None
        raise InputError("the header has one name fewer than the rows have fields. Give every column a name.")
    first, last = dates.columns[0], dates.columns[-1]
    if names_dates(cell(header, first)) or not header[0]:
        return last if last == first + 1 and not names_dates(cell(header, last)) else None
    if first > 0:
        return 0 if names_dates(header[first - 1]) or counts_rows([row[0] for row in body[:20]]) else None
    if meaning_of(header[0]).role:
        return 0
    if delimiter == "," and _has_split_numbers(body, 1):
        return None
    if any(role_of(name) in PRICE_ROLES for name in header):
        raise InputError(
            f"the header has {len(header)} names and the rows have {len(header) + 1} fields, so {header[0]!r} may or "
            "may not name the dates. Give every column a name."
        )
    return 0


def _later_dates(names: Sequence[str], row: Row, dates: DateColumns | None) -> list[int]:
    if dates is None:
        return []
    title, later = key(names[dates.columns[0]]), range(dates.columns[0] + 1, len(names))
    return [c for c in later if key(re.sub(r"\.\d+$", "", names[c])) == title and looks_like_date(cell(row, c))]


def find_layout(cells: Cells, date_format: str | None, may_be_coded: bool = True) -> Layout:
    head, known_start = cells.head(), cells.header_rows
    start = first_numeric_row(head) if known_start is None else known_start
    dates = find_dates(head, start, date_format, cells.epoch, may_be_coded)
    if dates and known_start is not None:
        dates = dates._replace(start=known_start)
    if (start := dates.start if dates else start) is None or start >= len(head):
        raise InputError("no rows of numbers were found. Check the file.")
    body, all_columns = head[start:], max(map(len, head))
    width = Counter(map(_filled_width, body)).most_common(1)[0][0]
    header, tickers = _header_rows(head[:start], width, cells.delimiter)
    if known_start:
        header, tickers = (header, head[1] if header is head[0] else head[0]) if known_start == 2 else (head[0], [])
    names = _with_spaces(header) if cells.delimiter == " " and len(header) > width else list(header)
    if cells.delimiter == " " and len(names) > max(map(len, body)):  # names with spaces, which cannot be told apart
        names = [""] * width
    is_short = names and len(names) == width - 1 and not tickers
    if is_short and (at := _unnamed_column(names, body, dates, cells.delimiter)) is not None:
        names.insert(at, "")
    usual = len(names) or Counter(map(len, body)).most_common(1)[0][0]
    if tickers:
        if not cell(tickers, 1) and names.count(names[0]) > 1 and names[0]:  # titles over tables side by side
            tickers = ["", tickers[0], *tickers[2:]]
        names, tickers = _merged(names, all_columns), ["", *_merged(tickers, all_columns)[1:]]
    names, tickers = ([cell(row, column) for column in range(all_columns)] for row in (names, tickers))
    if dates and len(dates.columns) == 1:
        ends = (c for c, name in enumerate(names[:30]) if role_of(name) == Role.BAR_END)
        dates = next((DateColumns((c,), start) for c in ends if looks_like_date(cell(body[0], c))), dates)
    return Layout(names, tickers, header, usual, start, dates, body, _later_dates(names, body[0], dates))

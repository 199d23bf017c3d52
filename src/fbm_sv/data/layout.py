"""Finding, in rows of cells, the header, the dates and the column to read."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fbm_sv.data.cells import Row
from fbm_sv.data.dates import from_serial, looks_like_date
from fbm_sv.data.numbers import is_placeholder, looks_like_number
from fbm_sv.support.errors import InputError

_SAMPLE_ROWS = 200
# Column names, as `_key` spells them. Earlier groups are preferred.
_VALUE_NAMES = (
    {"adjclose", "adjustedclose", "closeadj", "adjclosingprice", "adjustedprice", "adjprice"},
    {
        "close",
        "closelast",
        "closeprice",
        "closingprice",
        "vixclose",
        "schluss",
        "schlusskurs",
        "cloture",
        "cierre",
    },
    {"last", "lastprice", "pxlast", "price", "value", "zuletzt", "kurs", "dernier", "ultimo", "zamkniecie"},
)
_DATE_NAMES = {"date", "datetime", "time", "timestamp", "day", "observationdate", "datum", "fecha", "data"}
_BAR_END_NAMES = {"barend", "end", "endtime", "closetime"}
_NEVER_VALUES = {"", "unnamed0", "index", "volume", "vol"}


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", re.sub(r"[(\[].*[)\]]", "", name).casefold()))


def cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


@dataclass(frozen=True)
class Layout:
    names: list[str]  # empty without a header
    labels: list[str]  # the same, with any ticker row joined on
    header_width: int
    first_data_row: int
    date_column: int
    time_column: int | None
    serial_dates: bool

    @property
    def stamps_bar_ends(self) -> bool:
        return bool(self.names) and _key(self.names[self.date_column]) in _BAR_END_NAMES

    def date_text(self, row: Row) -> str:
        text = cell(row, self.date_column)
        if self.serial_dates:
            text = from_serial(text)
        return text if self.time_column is None else f"{text} {cell(row, self.time_column)}".strip()


def _locate_dates(rows: Sequence[Row], has_format: bool) -> tuple[int, int, bool]:
    """The date column, the first row of data, and whether the dates are plain numbers."""

    def is_data(row: Row, column: int) -> bool:
        others = [text for i, text in enumerate(row.cells) if i != column]
        return any(map(looks_like_number, others)) or all(map(is_placeholder, others))

    found = [(c, r) for r, row in enumerate(rows) for c, text in enumerate(row.cells) if looks_like_date(text)]
    found = [(column, r) for column, r in found if is_data(rows[r], column)]
    counts = Counter(column for column, _ in found)
    for index, row in enumerate(rows[:-1]):
        for column, text in enumerate(row.cells):
            below = cell(rows[index + 1], column)
            few_dates = max(counts.values(), default=0) < (len(rows) - index) / 2
            if few_dates and _key(text) in _DATE_NAMES and (has_format or from_serial(below) != below):
                return column, index + 1, not has_format
    if not found:
        if has_format:
            return (
                0,
                next((r for r, row in enumerate(rows) if any(map(looks_like_number, row.cells[1:]))), 0),
                False,
            )
        raise InputError("no rows with a date and a number were found. Check the file, or give --date-format.")
    column = min(c for c, count in counts.items() if count >= 0.9 * max(counts.values()))
    start = min(r for c, r in found if c == column)
    while (
        start + 1 < len(rows)
        and not any(map(looks_like_number, rows[start].cells))
        and (column, start + 1) not in found
    ):
        start += 1  # a date in a title
    while start and re.match(r"\d+\W\w+\W\w+$", cell(rows[start - 1], column)) and is_data(rows[start - 1], column):
        start -= 1  # a mistyped date is an error, not a header
    return column, start, False


def find_layout(rows: Sequence[Row], has_format: bool) -> Layout:
    sample = rows[:_SAMPLE_ROWS]
    date_column, start, serial = _locate_dates(sample, has_format)
    width = max(len(row.cells) for row in sample)
    above = [row for row in sample[:start] if len(row.cells) >= 2 and any(row.cells[1:])]
    known = [row for row in above if any(_key(text) in names for text in row.cells[1:] for names in _VALUE_NAMES)]
    header = next(reversed(known or above), None)
    names = [cell(header, column) for column in range(width)] if header else []
    tickers = next((row for row in above if _key(row.cells[0]) == "ticker" and row is not header), Row(0, []))
    labels = [f"{name} {cell(tickers, column)}".strip() for column, name in enumerate(names)]
    first = sample[start]
    ends = (c for c, name in enumerate(names) if _key(name) in _BAR_END_NAMES and looks_like_date(cell(first, c)))
    date_column = next(ends, date_column)
    has_time = re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?( ?[aApP][mM])?", cell(first, date_column + 1))
    return Layout(
        names,
        labels,
        len(header.cells) if header else 0,
        start,
        date_column,
        date_column + 1 if has_time else None,
        serial,
    )


def _named(layout: Layout, wanted: str, width: int) -> int:
    for names in (layout.labels, layout.names):
        for same in (str.strip, _key):
            matches = [column for column, name in enumerate(names) if same(name) == same(wanted)]
            if len(matches) == 1:
                return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    choices = ", ".join(map(repr, filter(None, layout.labels))) or "none"
    raise InputError(f"no single column is called {wanted!r}. Give --column a number or a name ({choices}).")


def choose_columns(layout: Layout, rows: Sequence[Row], wanted: str | None) -> tuple[int, int | None]:
    """The column of values, and that of each bar's opening price if there is one."""
    sample = rows[:: max(1, len(rows) // _SAMPLE_ROWS)]
    width = max(len(row.cells) for row in sample)
    numeric = [
        column
        for column in range(width)
        if column not in (layout.date_column, layout.time_column)
        and any(looks_like_number(cell(row, column)) and not looks_like_date(cell(row, column)) for row in sample)
    ]
    keys = {column: _key(layout.names[column]) for column in numeric if column < len(layout.names)}
    opens = [column for column, key in keys.items() if key == "open"]
    if wanted is not None:
        return _named(layout, wanted, width), None
    for names in _VALUE_NAMES:
        if matches := [column for column, key in keys.items() if key in names]:
            numeric = matches
            break
    else:
        numeric = [column for column in numeric if keys.get(column) not in _NEVER_VALUES] or numeric
    if len(numeric) == 1:
        # An adjusted close is not on the scale of the open.
        return numeric[0], opens[0] if len(opens) == 1 and keys[numeric[0]] not in _VALUE_NAMES[0] else None
    if not layout.names and len(numeric) in (4, 5):  # open, high, low, close and perhaps volume
        return numeric[3], numeric[0]
    if not numeric:
        raise InputError("no column of numbers was found beside the dates. Check the file.")
    choices = ", ".join(repr(layout.labels[c]) if c < len(layout.labels) else str(c + 1) for c in numeric)
    raise InputError(f"several columns could hold the series ({choices}). Choose one with --column.")

"""Reading one series from a file as a vendor or a person saved it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fbm_sv.data.cells import Cells, Row, read_cells
from fbm_sv.data.dates import Stamps, looks_like_date, parse_dates
from fbm_sv.data.layout import Layout, cell, choose_columns, find_layout
from fbm_sv.data.numbers import looks_like_number, parse_numbers
from fbm_sv.data.series import Series, tidy, time_zone
from fbm_sv.support.errors import CellError, InputError


@dataclass(frozen=True)
class ReadOptions:
    """What to say when the file cannot."""

    column: str | None = None
    date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None


def _data_rows(rows: Sequence[Row], layout: Layout) -> tuple[list[Row], list[Row]]:
    """The rows of data, and the footers, comments and repeated headers among them."""
    data: list[Row] = []
    skipped: list[Row] = []
    last_dated = next((i for i in reversed(range(len(rows))) if looks_like_date(layout.date_text(rows[i]))), len(rows))
    for index in range(layout.first_data_row, len(rows)):
        row, text = rows[index], layout.date_text(rows[index])
        is_words = not text[:1].isdecimal() and not looks_like_date(text)
        is_data = not is_words or (index < last_dated and any(map(looks_like_number, row.cells)))
        (data if is_data and not row.cells[0].startswith("#") else skipped).append(row)
    return data, skipped


def check_widths(rows: Sequence[Row], header_width: int) -> None:
    """An unquoted 1,234.5 makes a row longer and shifts its columns."""
    usual = header_width or Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for index, row in enumerate(rows):
        if any(map(looks_like_number, row.cells[usual:])):
            problem = f"it has {len(row.cells)} fields, not {usual}. Put numbers that contain commas in quotes."
            raise CellError(index, problem)


def _index(stamps: Stamps, timezone: str | None) -> pd.DatetimeIndex:
    """Intraday times keep their zone. A daily series keeps the date as written, or as it is in `timezone`."""
    wall = pd.DatetimeIndex(stamps.wall)
    intraday = wall.unique().normalize().has_duplicates
    if stamps.utc_offsets is not None and (intraday or timezone):
        instants = pd.DatetimeIndex(stamps.wall - stamps.utc_offsets, tz="UTC")
        instants = instants.tz_convert(time_zone(timezone)) if timezone else instants
        return instants if intraday else instants.tz_localize(None).normalize()
    if intraday and timezone:
        return wall.tz_localize(time_zone(timezone), ambiguous=[True] * len(wall), nonexistent="shift_forward")
    return wall if intraday else wall.normalize()


def _interpret(origin: str, cells: Cells, options: ReadOptions) -> tuple[Series, str]:
    layout = find_layout(cells.rows, options.date_format is not None)
    rows, skipped = _data_rows(cells.rows, layout)
    if not rows:
        raise InputError("no rows with a date and a number were found. Check the file.")
    column, open_column = choose_columns(layout, rows, options.column)
    neighbours = [text for row in rows[:200] for text in row.cells if not looks_like_date(text)]

    def numbers(column: int) -> pd.Series:
        texts = [cell(row, column) for row in rows]
        return parse_numbers(texts, neighbours, options.decimal, dot_is_likely=cells.delimiter in (",", ""))

    try:
        if cells.delimiter == ",":
            check_widths(rows, layout.header_width)
        stamps = parse_dates([layout.date_text(row) for row in rows], options.date_format)
        frame = pd.DataFrame({"value": numbers(column), "row": [row.number for row in rows]})
        frame.index = _index(stamps, options.timezone)
        if open_column is not None and frame.index.unique().normalize().has_duplicates:
            frame["open"] = numbers(open_column)
    except CellError as error:
        raise InputError(f"{origin}, row {rows[error.index].number}: {error}") from None
    series = Series(origin, frame, (), layout.stamps_bar_ends, any("%" in cell(row, column) for row in rows[:200]))
    if stamps.order:
        series = series.noting(f"dates are {stamps.order}.")
    if skipped:
        series = series.noting(f"skipped {len(skipped)} without a date, from row {skipped[0].number}.")
    has_name = column < len(layout.labels) and layout.labels[column]
    return series, f"column {layout.labels[column]!r}" if has_name else f"column {column + 1}"


def series_from_cells(origin: str, cells: Cells, options: ReadOptions) -> Series:
    if options.timezone:
        time_zone(options.timezone)
    if not cells.rows:
        raise InputError(f"{origin}: the file is empty. Export it again.")
    try:
        series, description = _interpret(origin, cells, options)
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(f"{origin}, row") else f"{origin}: {error}") from None
    return tidy(series, description)


def read_series(path: str | Path, options: ReadOptions | None = None) -> Series:
    return series_from_cells(str(path), read_cells(Path(path)), options or ReadOptions())

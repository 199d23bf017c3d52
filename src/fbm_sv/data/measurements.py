"""A series that is not a price: values of any sign on a regular grid of times, with gaps allowed."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.assemble import MAX_PRICES, MIN_PRICES, parse_day
from fbm_sv.data.cells import Cells, Row, read_cells
from fbm_sv.data.dates import looks_like_date
from fbm_sv.data.frames import series_from_pandas
from fbm_sv.data.layout import cell
from fbm_sv.data.numbers import is_placeholder, looks_like_number, parse_numbers
from fbm_sv.data.observations import Observations
from fbm_sv.data.reader import ReadOptions, check_widths, series_from_cells
from fbm_sv.support.errors import CellError, InputError

_TIME_NAMES = ("time", "t", "year")
_OFF_GRID = 0.15  # of an interval; months differ by up to a tenth


def _is_data(row: Row) -> bool:
    numbers = sum(map(looks_like_number, row.cells))
    return looks_like_number(row.cells[0]) or numbers > 1 or all(map(is_placeholder, row.cells))


def _columns(header: list[str], width: int, wanted: str | None) -> tuple[int, int]:
    """Those of the times and of the values. They are the same if there are no times."""
    names = [name.casefold() for name in header]
    time = next((names.index(name) for name in _TIME_NAMES if name in names), 0)
    if (wanted or "value").casefold() in names:
        return time, names.index((wanted or "value").casefold())
    if wanted is None and width <= 2:
        return time, width - 1 - time
    if wanted is not None and wanted.isdecimal() and 1 <= int(wanted) <= width:
        return time, int(wanted) - 1
    raise InputError(f"it has {width} columns. Give --column the name or number of the one with the values.")


def _undated(cells: Cells, options: ReadOptions) -> pd.Series:
    """Values alone, or beside a column of times."""
    rows = [row for row in cells.rows if not row.cells[0].startswith("#")]
    if all(len(row.cells) == 1 for row in rows[-20:]):  # columns may be separated by spaces
        rows = [Row(row.number, " ".join(row.cells).split()) for row in rows]
    found = [index for index, row in enumerate(rows) if _is_data(row)]
    if not found:
        raise InputError("no rows of numbers were found. Check the file.")
    header, rows = rows[found[0] - 1].cells if found[0] else [], rows[found[0] : found[-1] + 1]
    width = max(i + 1 for row in [*rows, Row(0, header)] for i, text in enumerate(row.cells) if text)
    time, column = _columns(header, width, options.column)
    try:
        if cells.delimiter == ",":
            check_widths(rows, len(header))
        neighbours = [text for row in rows[:200] for text in row.cells]
        times, values = (
            parse_numbers([cell(row, i) for row in rows], neighbours, options.decimal, cells.delimiter in (",", ""))
            for i in (time, column)
        )
        if (untimed := np.isnan(times) & ~np.isnan(values)).any():
            raise CellError(int(untimed.argmax()), "it has a value but no time. Give one, or delete the row.")
    except CellError as error:
        raise InputError(f"row {rows[error.index].number}: {error}") from None
    return pd.Series(values, None if time == column else times)


def _from_file(path: Path, options: ReadOptions) -> tuple[pd.Series, tuple[str, ...]]:
    cells = read_cells(path)
    last = cells.rows[-20:]
    if options.date_format or 2 * sum(any(map(looks_like_date, row.cells)) for row in last) >= len(last):
        series = series_from_cells(str(path), cells, options)
        return series.values, series.notes
    try:
        return _undated(cells, options), ()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_python(data: Any, options: ReadOptions) -> tuple[pd.Series, tuple[str, ...]]:
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
        data = data.iloc[:, 0]
    is_numbered = isinstance(data, pd.Series) and pd.api.types.is_numeric_dtype(data.index)
    if isinstance(data, pd.Series | pd.DataFrame) and not is_numbered:
        series = series_from_pandas(data, "series", options)
        return series.values, series.notes
    try:
        return pd.Series(data, dtype=float), ()
    except (TypeError, ValueError):
        raise InputError("series: expected one dimension of numbers, a pandas object or a path.") from None


def load_measurements(source: Any, options: ReadOptions, start: Any, end: Any) -> Observations:
    is_file = isinstance(source, str | os.PathLike)
    origin = str(source) if is_file else "series"
    values, notes = _from_file(Path(source), options) if is_file else _from_python(source, options)
    if is_dated := isinstance(values.index, pd.DatetimeIndex):
        first, last = (day and f"{day:%Y-%m-%d}" for day in (parse_day(start, "start"), parse_day(end, "end")))
        values = values.loc[first:last]
    elif start is not None or end is not None:
        raise InputError(f"{origin}: it has no dates, so start and end cannot apply. Leave them out.")
    values = values.dropna().sort_index()
    if not MIN_PRICES <= len(values) <= MAX_PRICES:
        raise InputError(f"{origin}: it has {len(values):,} values. Give between {MIN_PRICES} and {MAX_PRICES:,}.")
    if np.isinf(values).any() or np.ptp(np.diff(values)) <= 1e-9 * np.ptp(values):
        raise InputError(f"{origin}: the values must be finite, and not constant or a straight line. Check the column.")
    elapsed = values.index - values.index[0]
    gaps = np.diff(elapsed.total_seconds() if is_dated else elapsed)
    spans = gaps / (np.quantile(gaps, 0.25) or np.nan)
    if (off := ~(np.abs(spans - spans.round()) <= _OFF_GRID) | (spans < 0.5)).any():
        before, after = values.index[off.argmax() :][:2]
        raise InputError(
            f"{origin}: the times must be distinct and equally spaced, apart from gaps, but {before} is followed by "
            f"{after}. They are the column called time, or else the first."
        )
    ticks = np.concatenate([[0], np.cumsum(spans.round())]).astype(np.int64)
    return Observations(
        ticks,
        np.full(ticks.size, np.nan),
        values.to_numpy(),
        days_per_year=1.0,
        dates=values.index.tz_localize(None).to_numpy() if is_dated else None,
        notes=(*notes, f"Using {ticks.size} values over {ticks[-1]} intervals. The unit of time is one interval."),
    )

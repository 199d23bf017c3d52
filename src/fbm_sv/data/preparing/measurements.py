"""A series that is not a price: values of any sign on a regular grid of times, with gaps allowed."""

import os
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.data.preparing.spans import MAX_PRICES, MIN_PRICES, parse_day
from fbm_sv.data.reading.columns import Column, named
from fbm_sv.data.reading.table import ReadOptions, Table, open_table, origin_of
from fbm_sv.support.errors import InputError

_TIME_NAMES = ("time", "t", "year")
_OFF_GRID = 0.15  # of an interval; months differ by up to a tenth


def _columns(columns: list[Column], wanted: str | None) -> tuple[Column, Column]:
    """Those of the times and of the values. They are the same if there are no times."""
    by_name = {column.name.casefold(): column for column in reversed(columns)}
    time = next((by_name[name] for name in _TIME_NAMES if name in by_name), columns[0])
    if wanted is not None:
        return time, named(columns, wanted)[0]
    if "value" not in by_name and len(columns) > 2:
        raise InputError(f"it has {len(columns)} columns. Give --column the name or number of the one with the values.")
    return time, by_name.get("value") or next((column for column in columns if column != time), time)


def _undated(table: Table, wanted: str | None) -> pd.Series:
    """Values alone, or beside a column of times."""
    with table.naming_faults():
        time, column = _columns(
            [x for x in table.assets.columns if x.is_numeric or x.is_text or x.name] or table.assets.columns, wanted
        )
    times, values = table.column_series(time), table.column_series(column)
    if (untimed := times.isna() & values.notna()).any():
        raise InputError(
            f"{table.origin}, row {untimed.idxmax()}: it has a value but no time. Give one, or delete the row."
        )
    return pd.Series(values.to_numpy(), None if time == column else times.to_numpy())


def _values(source: Any, options: ReadOptions, symbol: str | None) -> tuple[pd.Series, tuple[str, ...]]:
    if isinstance(source, pd.DataFrame) and source.shape[1] == 1:
        source = source.iloc[:, 0]
    if isinstance(source, pd.Series):
        is_plain = pd.api.types.is_numeric_dtype(source.index)
    else:
        is_plain = not isinstance(source, str | os.PathLike) and not hasattr(source, "columns")
    if is_plain:
        try:
            return pd.Series(source, dtype=float), ()
        except (TypeError, ValueError):
            raise InputError("series: expected one dimension of numbers, a pandas object or a path.") from None
    table = open_table(source, "series", options, symbol)
    if table.layout.dates is None:
        return _undated(table, options.column or (None if table.assets.is_named_by_sheet else symbol)), ()
    series = table.series(symbol)
    return series.values, series.notes


def load_measurements(source: Any, options: ReadOptions, symbol: str | None, start: Any, end: Any) -> Observations:
    origin = origin_of(source, "series")
    values, notes = _values(source, options, symbol)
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

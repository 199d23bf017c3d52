"""Taking a series from a pandas object, by the same rules as from a file."""

from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.cells import MAX_ROWS, Cells, Row
from fbm_sv.data.reader import ReadOptions, series_from_cells
from fbm_sv.data.series import Series
from fbm_sv.support.errors import InputError


def _text(value: Any) -> str:
    if isinstance(value, pd.Period):
        value = value.end_time.date()
    if isinstance(value, float | np.floating):
        return repr(float(value))
    return "" if value is pd.NaT else str(value).strip()


def series_from_pandas(data: Any, origin: str, options: ReadOptions | None = None) -> Series:
    """Dates may be the index or a column. Rows are numbered from 1."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise InputError(
            f"{origin}: expected a pandas Series or DataFrame with dates, or a path, not {type(data).__name__}."
        )
    if not 0 < len(data) <= MAX_ROWS:
        raise InputError(f"{origin}: it has {len(data):,} rows. Give between 1 and {MAX_ROWS:,}.")
    table = data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    header = [[str(name) for name in table.columns.get_level_values(i)] for i in range(min(table.columns.nlevels, 2))]
    rows = [Row(0, [first, *names]) for first, names in zip(("", "Ticker"), header, strict=False)]
    rows += [Row(number, list(map(_text, values))) for number, values in enumerate(table.itertuples(), 1)]
    return series_from_cells(origin, Cells(rows, ""), options or ReadOptions())

"""Cells from pandas, polars, Arrow and NumPy objects."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.reading.cells import Cells, Row, Texts, check_size
from fbm_sv.numerics.arrays import Integers
from fbm_sv.support.errors import InputError


def _text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value))
    if isinstance(value, pd.Period):
        return str(value.end_time.date())
    return "" if value is None or value is pd.NaT or value is pd.NA else str(value).strip()


def _texts(values: pd.Series) -> Texts:
    if values.dtype.kind == "f":
        return np.array(list(map(repr, values.to_numpy(float, na_value=np.nan).tolist())), object)
    codes, distinct = pd.factorize(values)
    is_naive_time = isinstance(distinct, pd.DatetimeIndex) and distinct.tz is None
    texts = np.datetime_as_string(distinct.to_numpy(), "s").tolist() if is_naive_time else map(_text, distinct)
    return np.array([*texts, ""], object)[codes]


class FrameCells(Cells):
    """The index comes first, if `with_index`. Rows are numbered from 1."""

    def __init__(self, frame: pd.DataFrame, with_index: bool, with_names: bool = True) -> None:
        levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels * with_index)]
        self._columns = [*map(pd.Series, levels), *(values for _, values in frame.items())]
        firsts = [_text(level.name) for level in levels], ["Ticker", *[""] * len(levels)][: len(levels)]
        self._header = [
            [*firsts[level], *map(_text, frame.columns.get_level_values(level))]
            for level in range(min(frame.columns.nlevels, 2) * with_names)
        ]
        self.header_rows: int = len(self._header)
        self.numbers = np.arange(-self.header_rows, len(frame)) + 1
        self.widths = np.full(self.numbers.size, len(self._columns))

    def rows(self, indices: Iterable[int]) -> list[Row]:
        chosen = np.fromiter(indices, np.int64)
        return np.transpose([self.column(index, chosen) for index in range(len(self._columns))]).tolist()

    def column(self, index: int, rows: Integers) -> Texts:
        texts, is_header = np.full(rows.size, "", object), rows < self.header_rows
        if index < len(self._columns):
            texts[is_header] = [self._header[row][index] for row in rows[is_header]]
            texts[~is_header] = _texts(self._columns[index].iloc[rows[~is_header] - self.header_rows])
        return texts


def _from_polars(data: Any) -> pd.DataFrame:
    """Column by column, which needs no pyarrow."""
    columns = data.get_columns() if hasattr(data, "get_columns") else [data]
    return pd.DataFrame({x.name or "value": x.to_numpy() if x.dtype.is_float() else x.to_list() for x in columns})


def stored_frame_cells(frame: pd.DataFrame) -> Cells:
    """An index that only counts the rows is no column of the file."""
    return FrameCells(frame, with_index=not isinstance(frame.index, pd.RangeIndex))


def object_cells(data: Any, origin: str) -> Cells:
    library = type(data).__module__.partition(".")[0]
    data = data.collect() if library == "polars" and hasattr(data, "collect") else data
    if isinstance(data, list | tuple):
        data = np.array(data, object)
    shape = getattr(data, "shape", ())
    if len(shape) not in (1, 2) or not (isinstance(data, pd.Series | pd.DataFrame | np.ndarray) or library in _TABLES):
        raise InputError(
            f"{origin}: expected a path, a pandas or polars Series or DataFrame, or an array of one or two dimensions, "
            f"not {type(data).__name__}."
        )
    if 0 in shape:
        raise InputError(f"{origin}: it is empty. Check how it was made.")
    check_size(origin, *shape)
    if library in _TABLES:
        return stored_frame_cells(_TABLES[library](data))
    if isinstance(data, np.ndarray):
        return FrameCells(pd.DataFrame(data), with_index=False, with_names=data.dtype.names is not None)
    if isinstance(data, pd.Series) and isinstance(data.name, datetime.date):  # one row of a frame
        data = data.to_frame().T.infer_objects()
    frame = data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    return FrameCells(frame, with_index=True)


_TABLES = {"polars": _from_polars, "pyarrow": lambda table: table.to_pandas()}

"""A file or frame that has been read once, and gives the series of any of its assets."""

import contextlib
import functools
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.reading import codes
from fbm_sv.data.reading.assets import Assets, obvious
from fbm_sv.data.reading.cells import SAMPLE_ROWS, Cells
from fbm_sv.data.reading.columns import (
    Column,
    Purpose,
    bar_columns,
    beside_prices,
    contract_column,
    describe_columns,
    listed,
    roles_of_bars,
)
from fbm_sv.data.reading.date_columns import EPOCHS, DateColumns
from fbm_sv.data.reading.dates import Stamps, looks_like_date
from fbm_sv.data.reading.formats import read_cells
from fbm_sv.data.reading.frames import object_cells
from fbm_sv.data.reading.layout import find_layout
from fbm_sv.data.reading.names import role_of
from fbm_sv.data.reading.numbers import looks_like_number, parse_numbers
from fbm_sv.data.reading.rows import RowError, Rows, find_rows, raise_first, refuse_unknown_dates
from fbm_sv.data.reading.times import Times, time_index
from fbm_sv.data.series import Role, Series, tidy, time_zone
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.support.errors import CellError, InputError

_LARGEST_SEAM = 6  # in typical moves


@dataclass(frozen=True)
class ReadOptions:
    """What to say when the file cannot."""

    column: str | None = None
    date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    purpose: Purpose = Purpose.PRICES
    date_order: str = ""  # as in `Stamps`, for dates that could be read in two ways
    encoding: str | None = None


class Table:
    def __init__(self, origin: str, cells: Cells, options: ReadOptions) -> None:
        self.origin, self._cells, self._options = origin, cells, options
        if options.timezone:
            time_zone(options.timezone)
        with self.naming_faults():
            if not cells.numbers.size:
                raise InputError("the file is empty. Export it again.")
            is_measured = options.purpose == Purpose.MEASUREMENTS  # its times may be any numbers
            self.layout = find_layout(cells, options.date_format, may_be_coded=not is_measured)
            if not (self.layout.dates or is_measured):
                refuse_unknown_dates(self.layout)
            self._rows_under = functools.cache(self._find_rows)
            self.rows = self._rows_under(self.layout.dates)
            sample = cells.rows(self.rows.indices[:: max(1, self.rows.indices.size // SAMPLE_ROWS)])
            self._neighbours = [text for row in sample for text in row[:30] if not looks_like_date(text)]
            columns = describe_columns(self.layout, sample)
            self.assets = Assets(cells, self.layout, self.rows, columns, options.purpose, options.column)
            if not self.layout.header and not is_measured:
                self._name_bars()
        self._beside_prices, self._contracts = beside_prices(self.assets.columns), contract_column(self.assets.columns)

    @contextlib.contextmanager
    def naming_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            mark = "," if isinstance(error, RowError) else ":"
            raise InputError(f"{self.origin}{mark} {error}{self._cells.advice}") from None

    def _find_rows(self, dates: DateColumns | None) -> Rows:
        is_long = any(role_of(name) in (Role.SYMBOL, Role.IDENTIFIER) for name in self.layout.names[:30])
        date_format = None if self._options.date_format in EPOCHS else self._options.date_format
        return find_rows(self._cells, self.layout, dates, not is_long, date_format, self._options.date_order)

    def _name_bars(self) -> None:
        """The first four neighbouring columns that behave like open, high, low and close get those roles."""
        numeric, groupings = [column for column in self.assets.columns if column.is_numeric][:6], self.assets.groupings
        places = next(iter(groupings[0].values())) if groupings else np.arange(self.rows.indices.size)
        places = places[np.argsort(self.rows.stamps.wall[places[:500]])] if self.rows.stamps else places[:500]
        values = np.transpose([self._numbers(x, self.rows.indices[places], strict=False) for x in numeric])
        for first in range(len(numeric) - 3):
            if found := roles_of_bars(values[:, first : first + 4]):
                roles = dict(zip(numeric[first:], found, strict=False))
                self.assets.columns = [column._replace(role=roles.get(column)) for column in self.assets.columns]
                return

    def _numbers(self, column: Column, indices: Integers, strict: bool = True) -> Floats:
        texts = codes.without_letter_codes(self._cells.column(column.position, indices).tolist(), column.field)
        read = functools.partial(
            parse_numbers,
            neighbours=self._neighbours,
            mark=self._options.decimal,
            dot_is_likely=self._cells.delimiter in (",", ""),
        )
        try:
            return read(texts)
        except CellError as error:
            if not strict:
                with contextlib.suppress(CellError):
                    return read([text if looks_like_number(text) else "" for text in texts])
                return np.full(len(texts), np.nan)
            raise RowError(self._cells.numbers[indices[error.index]], error) from None

    def column_series(self, column: Column) -> pd.Series:
        """As it stands, by the rows' numbers."""
        with self.naming_faults():
            raise_first(self._cells, self.rows.faults, self.rows.indices)
            return pd.Series(self._numbers(column, self.rows.indices), self._cells.numbers[self.rows.indices])

    @property
    def symbols(self) -> list[str]:
        return self.assets.symbols

    @property
    def sheets(self) -> tuple[str, ...]:
        return self._cells.sheets

    def _bars(self, value: Column, values: Floats, places: Integers | slice, indices: Integers) -> dict[str, Floats]:
        """The further columns of a `Series`. A fault in them is only a gap."""
        found, is_on_scale = bar_columns(self._beside_prices.get(value.symbol, []), value)
        columns = {role.name.lower(): self._numbers(column, indices, strict=False) for role, column in found.items()}
        traded = columns.pop("close", values)
        if value.role == Role.ADJUSTED:
            with np.errstate(all="ignore"):
                columns["adjustment"] = np.where(traded > 0, traded / values, np.nan)
            for name in () if is_on_scale else columns.keys() & {"open", "high", "low"}:
                columns[name] = columns[name] / columns["adjustment"]
        if column := self._contracts:
            names = self._cells.column(column.position, indices)
        elif self.assets.groupings and isinstance(places, slice):
            names = np.full(self.rows.indices.size, "", object)
            for name, own in self.assets.groupings[0].items():
                names[own] = name
        else:
            return columns
        codes, distinct = pd.factorize(names)
        return columns | {"contract": np.array([zlib.crc32(x.encode()) if x else np.nan for x in distinct])[codes]}

    def _read(self, symbol: str | None, with_range: bool) -> tuple[Series, str]:
        places, columns, name = self.assets.select(symbol)
        column, *ask = self.assets.choose(columns)
        rows = self.rows if self.assets.groupings else self._rows_under(self.layout.dates_of(column.position))
        indices = rows.indices[places]
        raise_first(self._cells, rows.faults, indices)
        values, code_notes = codes.decoded(self._numbers(column, indices), column.field)
        if ask:
            sides = np.array([values, self._numbers(ask[0], indices)])
            values = np.where(sides > 0, sides, np.nan).mean(axis=0)
        times = Times(pd.RangeIndex(indices.size), {}, [])
        if rows.stamps:
            wall, offsets, _ = rows.stamps
            stamps = Stamps(wall[places], None if offsets is None else offsets[places], "")
            times = time_index(stamps, self._options.timezone)
        frame = {"value": values, "row": self._cells.numbers[indices], **times.columns}
        if with_range:
            frame |= self._bars(column, values, places, indices)
        notes = (*self._cells.notes, *rows.notes, *times.notes, *code_notes)
        series = Series(
            self.origin,
            pd.DataFrame(frame, times.index),
            notes=tuple(f"{self.origin}: {note}" for note in notes),
            name=column.name,
            symbol=name if self.assets.groupings else column.symbol or self._cells.symbol,
            length=indices.size,
            role=Role.LAST if ask else column.role,
            is_bars=Role.HIGH in bar_columns(self._beside_prices.get(column.symbol, []), column)[0],
            stamps_bar_ends=self.layout.stamps_bar_ends,
            in_percent="%" in "".join(self._cells.column(column.position, indices[:SAMPLE_ROWS])),
            settled={"date_order": rows.stamps.order} if rows.stamps else {},
            sha256=self._cells.sha256,
        )
        description = f"the middle of the columns {column} and {ask[0]}" if ask else f"column {column}"
        return series, description + (f" of {name}" if self.assets.groupings and name else "")

    def _spliced(self, series: Series) -> Series:
        """Symbols that follow each other are one asset if the price carries on."""
        first_rows = [self._cells.numbers[self.rows.indices[own]] for own in self.assets.groupings[0].values()]
        owner = pd.concat([pd.Series(at, numbers) for at, numbers in enumerate(first_rows)])[series.frame["row"]]
        moves = np.abs(np.diff(series.values))
        if (moves[np.diff(owner) != 0] > _LARGEST_SEAM * moves.mean()).any():
            with self.naming_faults():
                raise self.assets.several(self.symbols)
        return series.noting(f"took {listed(self.symbols)}, which follow each other, as one asset. --symbol takes one.")

    def series(self, symbol: str | None = None, with_range: bool = False) -> Series:
        """`with_range` adds what the file has of open, high, low, volume and contract."""
        with self.naming_faults():
            series, description = self._read(symbol, with_range)
            if series.values.isna().all():
                raise InputError(f"{description} has no values. Check the data, or choose another column.")
        series = tidy(series, description)
        is_spliced = symbol is None and self.assets.groupings and not obvious(self.symbols, self._options.purpose)
        return self._spliced(series) if is_spliced else series


def origin_of(source: Any, name: str) -> str:
    return Path(source).name if isinstance(source, str | os.PathLike) else name


def open_cells(source: Any, name: str, symbol: str | None, encoding: str | None = None) -> Cells:
    is_file = isinstance(source, str | os.PathLike)
    return read_cells(Path(source), symbol, encoding) if is_file else object_cells(source, name)


def open_table(source: Any, name: str, options: ReadOptions | None = None, symbol: str | None = None) -> Table:
    """`source` is a path, or a Python object that messages call `name`. `symbol` may be a sheet's name."""
    options = options or ReadOptions()
    return Table(origin_of(source, name), open_cells(source, name, symbol, options.encoding), options)


def read_series(source: Any, options: ReadOptions | None = None) -> Series:
    return open_table(source, "prices", options).series()

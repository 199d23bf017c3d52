"""A file or frame that has been read once, and gives the series of any of its assets."""

import contextlib
import functools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.reading import assets, codes
from fbm_sv.data.reading.cells import SAMPLE_ROWS, Cells
from fbm_sv.data.reading.columns import (
    Column,
    Purpose,
    candidates,
    describe_columns,
    listed,
    named,
    range_columns,
    roles_of_bars,
)
from fbm_sv.data.reading.date_columns import DateColumns
from fbm_sv.data.reading.dates import Stamps, looks_like_date
from fbm_sv.data.reading.formats import read_cells
from fbm_sv.data.reading.frames import object_cells
from fbm_sv.data.reading.layout import find_layout
from fbm_sv.data.reading.names import role_of
from fbm_sv.data.reading.numbers import looks_like_number, parse_numbers
from fbm_sv.data.reading.rows import RowError, Rows, find_rows, refuse_unknown_dates
from fbm_sv.data.reading.times import time_index
from fbm_sv.data.series import Role, Series, tidy, time_zone
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.support.errors import CellError, InputError

_ALL = slice(None)
_LARGEST_SEAM = 6  # in typical moves


@dataclass(frozen=True)
class ReadOptions:
    """What to say when the file cannot."""

    column: str | None = None
    date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    purpose: Purpose = Purpose.PRICES


class Table:
    def __init__(self, origin: str, cells: Cells, options: ReadOptions) -> None:
        self.origin, self._cells, self._options = origin, cells, options
        if options.timezone:
            time_zone(options.timezone)
        with self.naming_faults():
            if not cells.numbers.size:
                raise InputError("the file is empty. Export it again.")
            is_measured = options.purpose == Purpose.MEASUREMENTS  # its times may be any numbers
            self.layout = find_layout(cells, options.date_format is not None, may_be_coded=not is_measured)
            if not (self.layout.dates or is_measured):
                refuse_unknown_dates(self.layout)
            self._rows_under = functools.cache(self._find_rows)
            self.rows = self._rows_under(self.layout.dates)
            sample = cells.rows(self.rows.indices[:: max(1, self.rows.indices.size // SAMPLE_ROWS)])
            self._neighbours = [text for row in sample for text in row[:30] if not looks_like_date(text)]
            self.columns = describe_columns(self.layout, sample)
            self._groupings = assets.symbol_groups(cells, self.columns, self.rows)
            if not self.layout.header and not is_measured:
                self._name_bars()

    @contextlib.contextmanager
    def naming_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.origin}{',' if isinstance(error, RowError) else ':'} {error}") from None

    def _find_rows(self, dates: DateColumns | None) -> Rows:
        is_long = any(role_of(name) in (Role.SYMBOL, Role.IDENTIFIER) for name in self.layout.names[:30])
        return find_rows(self._cells, self.layout, dates, self._options.date_format, not is_long)

    def _name_bars(self) -> None:
        first_four = [column for column in self.columns if column.is_numeric][:4]
        if len(first_four) < 4:
            return
        places = (next(iter(self._groupings[0].values())) if self._groupings else np.arange(len(self.rows.indices)))[
            :500
        ]
        places = places[np.argsort(self.rows.stamps.wall[places])] if self.rows.stamps else places
        bars = np.transpose([self._numbers(x, self.rows.indices[places], strict=False) for x in first_four])
        roles = dict(zip(first_four, roles_of_bars(bars) or (), strict=False))
        self.columns = [column._replace(role=roles.get(column)) for column in self.columns]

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
            return pd.Series(self._numbers(column, self.rows.indices), self._cells.numbers[self.rows.indices])

    def _candidates(self, columns: Sequence[Column]) -> list[Column]:
        wanted = self._options.column
        return candidates(columns, self.layout, self._options.purpose) if wanted is None else named(columns, wanted)

    @functools.cached_property
    def _wide(self) -> dict[str, list[Column]]:
        """Each symbol's columns. A name that says nothing else is a symbol."""
        by_symbol: dict[str, list[Column]] = {}
        for column in self.columns:
            if column.symbol:
                by_symbol.setdefault(column.symbol, []).append(column)
        best = candidates(self.columns, self.layout, self._options.purpose)
        if self._groupings or not best or best[0].symbol or best[0].role in self._options.purpose.value:
            return by_symbol
        return {x.name: [x] for x in self.columns if x.name and not x.is_text and (x in best or not x.is_numeric)}

    @property
    def symbols(self) -> list[str]:
        """Empty if the file names none."""
        return list(self._groupings[0] if self._groupings else self._wide)

    def serves(self, symbol: str) -> bool:
        """Whether it has that asset, and no volatility index that would serve in its place."""
        is_implied = self._options.purpose == Purpose.IMPLIED
        if is_implied and any(role_of(name) == Role.IMPLIED for name in self.symbols):
            return False
        return any(assets.matching(names, symbol) for names in (*map(list, self._groupings), list(self._wide)))

    def _select(self, symbol: str | None) -> tuple[Integers | slice, Sequence[Column], str]:
        """Its places among the rows, its columns, and its name in the file."""
        purpose = self._options.purpose
        if symbol is not None:
            for groups in self._groupings:
                if name := assets.matching(groups, symbol):
                    return groups[name], self.columns, name
            if name := assets.matching(self._wide, symbol):
                return _ALL, self._wide[name], name
            if not self.symbols:
                raise InputError(f"it names no symbols, so it has no {symbol!r}. Leave out --symbol.")
            raise InputError(f"it has no symbol {symbol!r}. Give --symbol one of {listed(self.symbols)}.")
        if self._groupings and (name := assets.obvious(self._groupings[0], purpose)):
            return self._groupings[0][name], self.columns, name
        if self._groupings and not assets.follow_each_other(self._groupings[0], self.rows):
            raise self._several_assets(self.symbols)
        name = assets.obvious(self._wide, purpose) if self._options.column is None and len(self._wide) > 1 else None
        if name and (purpose == Purpose.IMPLIED or all(column.symbol for column in self._candidates(self.columns))):
            return _ALL, self._wide[name], name
        return _ALL, self.columns, ""

    def _several_assets(self, symbols: Sequence[str]) -> InputError:
        return InputError(f"it holds {len(symbols):,} assets ({listed(symbols)}). Choose one with --symbol.")

    def _choose(self, columns: Sequence[Column]) -> Column:
        found = self._candidates(columns) or [x for x in columns if len(columns) == 1 and not x.is_text]
        if len(found) == 1:
            return found[0]
        if not found:
            raise InputError("no column of numbers was found beside the dates. Check the file.")
        if len({column.symbol for column in found} - {""}) == len(found):
            raise self._several_assets([column.symbol for column in found])
        option = "--symbol or --column" if all(column.name in self._wide for column in found) else "--column"
        by_number = ", by its number" * (len({column.label for column in found}) < len(found))
        raise InputError(
            f"several columns could hold the series ({listed(found)}). Choose one with {option}{by_number}."
        )

    def _ranges(self, value: Column, values: Floats, indices: Integers) -> dict[str, Floats]:
        """On the scale of the values, which may be adjusted."""
        found, scale = range_columns(self.columns, value), np.ones(1)
        if value.role == Role.ADJUSTED:
            if Role.CLOSE not in found:
                return {}
            with np.errstate(all="ignore"):
                scale = values / self._numbers(found[Role.CLOSE], indices, strict=False)
        roles = (role for role in (Role.OPEN, Role.HIGH, Role.LOW) if role in found)
        return {role.name.lower(): scale * self._numbers(found[role], indices, strict=False) for role in roles}

    def _read(self, symbol: str | None, with_range: bool) -> tuple[Series, str]:
        places, columns, name = self._select(symbol)
        column = self._choose(columns)
        rows = self.rows if self._groupings else self._rows_under(self.layout.dates_of(column.position))
        indices = rows.indices[places]
        values, code_notes = codes.decoded(self._numbers(column, indices), column.field)
        index, time_notes = pd.RangeIndex(indices.size), list[str]()
        if rows.stamps:
            wall, offsets, _ = rows.stamps
            stamps = Stamps(wall[places], None if offsets is None else offsets[places], "")
            index, time_notes = time_index(stamps, self._options.timezone)
        frame = {"value": values, "row": self._cells.numbers[indices]}
        if rows.stamps and index.tz and not self._options.timezone:
            frame["day"] = stamps.wall
        if with_range:
            frame |= self._ranges(column, values, indices)
        series = Series(
            self.origin,
            pd.DataFrame(frame, index),
            tuple(f"{self.origin}: {note}" for note in (*self._cells.notes, *rows.notes, *time_notes, *code_notes)),
            name=column.name,
            role=column.role,
            is_bars=Role.HIGH in range_columns(self.columns, column),
            stamps_bar_ends=self.layout.stamps_bar_ends,
            in_percent="%" in "".join(self._cells.column(column.position, indices[:SAMPLE_ROWS])),
        )
        return series, f"column {column}" + (f" of {name}" if self._groupings and name else "")

    def _spliced(self, series: Series) -> Series:
        """Symbols that follow each other are one asset if the price carries on."""
        first_rows = [self._cells.numbers[self.rows.indices[own]] for own in self._groupings[0].values()]
        owner = pd.concat([pd.Series(at, numbers) for at, numbers in enumerate(first_rows)])[series.frame["row"]]
        moves = np.abs(np.diff(series.values))
        if (moves[np.diff(owner) != 0] > _LARGEST_SEAM * moves.mean()).any():
            with self.naming_faults():
                raise self._several_assets(self.symbols)
        return series.warning(
            f"took {listed(self.symbols)}, which follow each other, as one asset. --symbol takes one."
        )

    def series(self, symbol: str | None = None, with_range: bool = False) -> Series:
        """`with_range` adds what the file has of open, high and low. A fault in those is only a gap."""
        with self.naming_faults():
            series, description = self._read(symbol, with_range)
        series = tidy(series, description)
        is_spliced = symbol is None and self._groupings and not assets.obvious(self.symbols, self._options.purpose)
        return self._spliced(series) if is_spliced else series


def open_table(source: Any, name: str, options: ReadOptions | None = None) -> Table:
    """`source` is a path, or a Python object that messages call `name`."""
    if isinstance(source, str | os.PathLike):
        return Table(str(source), read_cells(Path(source)), options or ReadOptions())
    return Table(name, object_cells(source, name), options or ReadOptions())


def read_series(source: Any, options: ReadOptions | None = None) -> Series:
    return open_table(source, "prices", options).series()

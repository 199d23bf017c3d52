"""The assets of a file, whether it is long, with a column of symbols, or wide, with columns for each."""

import functools
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from fbm_sv.data.reading.cells import Cells, outer_columns
from fbm_sv.data.reading.columns import Column, Purpose, candidates, listed, named
from fbm_sv.data.reading.layout import Layout
from fbm_sv.data.reading.names import matching, role_of
from fbm_sv.data.reading.rows import Rows
from fbm_sv.data.series import Role
from fbm_sv.numerics.arrays import Integers
from fbm_sv.support.errors import InputError

Groups = dict[str, Integers]  # each symbol's places among the rows of data

_ALL = slice(None)


def _symbol_codes(cells: Cells, column: Column, rows: Rows) -> tuple[Integers, np.ndarray]:
    texts = cells.column(column.position, rows.indices)
    written = np.maximum.accumulate(np.where(texts != "", np.arange(texts.size), 0))  # merged cells are empty
    return pd.factorize(texts[written])


def _groups(cells: Cells, column: Column, rows: Rows) -> Groups:
    codes, symbols = _symbol_codes(cells, column, rows)
    places = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {symbol.removesuffix(".0"): own for symbol, own in zip(symbols, places, strict=True)}


def _explains_repeats(cells: Cells, column: Column, rows: Rows, times: np.ndarray) -> bool:
    codes, symbols = _symbol_codes(cells, column, rows)
    repeats = pd.DataFrame({"time": times, "symbol": codes}).duplicated().sum()
    return 1 < symbols.size <= times.size / 2 and repeats < 0.05 * pd.Index(times).duplicated().sum()


def symbol_groups(cells: Cells, columns: Sequence[Column], rows: Rows) -> list[Groups]:
    """For each column of symbols. The first says which rows are one asset, and the others give more names."""
    found = [x for role in (Role.IDENTIFIER, Role.SYMBOL) for x in columns if x.role == role and not x.symbol]
    if not found and rows.stamps is None:
        vague = (column for column in columns if column.role == Role.GROUP)
        found = [x for x in vague if 1 < len(_groups(cells, x, rows)) <= rows.indices.size / 2][:1]
    elif not found and rows.stamps:
        for column in (columns[at] for at in outer_columns(len(columns))):
            # Under a name that may mean an asset, it is enough that the days repeat.
            times = rows.stamps.wall.astype("datetime64[D]" if column.role == Role.GROUP else "datetime64[s]")
            if (column.is_text or column.role == Role.GROUP) and _explains_repeats(cells, column, rows, times):
                found = [column]
                break
    return [groups for column in found if any(groups := _groups(cells, column, rows))]


def obvious(symbols: Collection[str], purpose: Purpose) -> str | None:
    """The only one, or the only one of the kind wanted where the others are volatility indices or are not."""
    fitting = [x for x in symbols if (role_of(x) == Role.IMPLIED) == (purpose == Purpose.IMPLIED)]
    return next(iter(symbols)) if len(symbols) == 1 else fitting[0] if len(fitting) == 1 else None


def follow_each_other(groups: Groups, rows: Rows) -> bool:
    """As after a change of ticker, or in a chain of futures."""
    if rows.stamps is None:
        return False
    times = rows.stamps.wall
    spans = np.array(sorted((times[own].min(), times[own].max()) for own in groups.values()))
    gaps = spans[1:, 0] - spans[:-1, 1]
    return bool(((gaps > np.timedelta64(0, "D")) & (gaps <= np.timedelta64(7, "D"))).all())


class Assets:
    """Which rows and which column hold a symbol's series. `wanted` is the user's choice of column."""

    def __init__(
        self, cells: Cells, layout: Layout, rows: Rows, columns: list[Column], purpose: Purpose, wanted: str | None
    ) -> None:
        self.columns, self.groupings = columns, symbol_groups(cells, columns, rows)
        self._layout, self._rows, self._purpose, self._wanted = layout, rows, purpose, wanted
        self._sheet = cells.chosen_sheet

    def _candidates(self, columns: Sequence[Column]) -> list[Column]:
        wanted = self._wanted
        return candidates(columns, self._layout, self._purpose) if wanted is None else named(columns, wanted)

    @functools.cached_property
    def _wide(self) -> dict[str, list[Column]]:
        """Each symbol's columns. A name that says nothing else is a symbol."""
        by_symbol: dict[str, list[Column]] = {}
        for column in self.columns:
            if column.symbol:
                by_symbol.setdefault(column.symbol, []).append(column)
        best = candidates(self.columns, self._layout, self._purpose)
        if self.groupings or not best or best[0].symbol or best[0].role in self._purpose.value:
            return by_symbol
        if [column.role for column in best] == [Role.BID, Role.ASK]:
            return {}
        likely = set(best)
        return {x.name: [x] for x in self.columns if x.name and not x.is_text and (x in likely or not x.is_numeric)}

    @property
    def symbols(self) -> list[str]:
        """Empty if the file names none."""
        return list(self.groupings[0] if self.groupings else self._wide)

    @property
    def is_named_by_sheet(self) -> bool:
        return bool(self._sheet)

    def serves(self, symbol: str) -> bool:
        """Whether it has that asset, and no volatility index that would serve in its place."""
        is_implied = self._purpose == Purpose.IMPLIED
        if is_implied and any(role_of(name) == Role.IMPLIED for name in self.symbols):
            return False
        return any(matching(names, symbol) for names in (*map(list, self.groupings), self._wide, self._sheet))

    def select(self, symbol: str | None) -> tuple[Integers | slice, Sequence[Column], str]:
        """Its places among the rows, its columns, and its name in the file."""
        purpose = self._purpose
        if symbol is not None:
            for groups in self.groupings:
                if name := matching(groups, symbol):
                    return groups[name], self.columns, name
            if name := matching(self._wide, symbol):
                return _ALL, self._wide[name], name
            if exact := [column for column in self.columns if column.name == symbol and column.is_numeric]:
                return _ALL, exact, symbol  # a ticker such as LOW, which looks like something else
            if matching(self._sheet, symbol):
                return self.select(None)
            if not self.symbols:
                raise InputError(f"it names no symbols, so it has no {symbol!r}. Leave out --symbol.")
            raise InputError(f"it has no symbol {symbol!r}. Its symbols are {listed(self.symbols)}.")
        if self.groupings and (name := obvious(self.groupings[0], purpose)):
            return self.groupings[0][name], self.columns, name
        if self.groupings and not follow_each_other(self.groupings[0], self._rows):
            raise self.several(self.symbols)
        name = obvious(self._wide, purpose) if self._wanted is None and len(self._wide) > 1 else None
        if name and (purpose == Purpose.IMPLIED or all(column.symbol for column in self._candidates(self.columns))):
            return _ALL, self._wide[name], name
        return _ALL, self.columns, ""

    def several(self, symbols: Sequence[str]) -> InputError:
        remedy = "Move the sheet to the front, and choose" if self._sheet else "Choose"
        return InputError(f"it holds {len(symbols):,} assets ({listed(symbols)}). {remedy} one with --symbol.")

    def choose(self, columns: Sequence[Column]) -> list[Column]:
        """One column, or a bid and an ask, whose middle is the price."""
        found = self._candidates(columns) or [x for x in columns if len(columns) == 1 and not x.is_text]
        if len(found) == 1 or [column.role for column in found] == [Role.BID, Role.ASK]:
            return found
        if not found:
            raise InputError("no column of numbers was found beside the dates. Check the file.")
        if len({column.symbol for column in found} - {""}) == len(found):
            raise self.several([column.symbol for column in found])
        option = "--symbol or --column" if all(column.name in self._wide for column in found) else "--column"
        by_number = ", by its number" * (len({column.label for column in found}) < len(found))
        raise InputError(
            f"several columns could hold the series ({listed(found)}). Choose one with {option}{by_number}."
        )

"""The assets of a file, whether it is long, with a column of symbols, or wide, with columns for each."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from fbm_sv.data.reading.cells import Cells, outer_columns
from fbm_sv.data.reading.columns import Column, Purpose
from fbm_sv.data.reading.names import role_of
from fbm_sv.data.reading.rows import Rows
from fbm_sv.data.series import Role
from fbm_sv.numerics.arrays import Integers

Groups = dict[str, Integers]  # each symbol's places among the rows of data


def _groups(cells: Cells, column: Column, rows: Rows) -> Groups:
    texts = cells.column(column.position, rows.indices)
    written = np.maximum.accumulate(np.where(texts != "", np.arange(texts.size), 0))  # merged cells are empty
    codes, symbols = pd.factorize(texts[written])
    places = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {symbol.removesuffix(".0"): own for symbol, own in zip(symbols, places, strict=True)}


def _explains_repeats(cells: Cells, column: Column, rows: Rows, times: np.ndarray) -> bool:
    codes, symbols = pd.factorize(cells.column(column.position, rows.indices))
    repeats = pd.DataFrame({"time": times, "symbol": codes}).duplicated().sum()
    return 1 < symbols.size <= times.size / 2 and repeats < 0.05 * pd.Index(times).duplicated().sum()


def symbol_groups(cells: Cells, columns: Sequence[Column], rows: Rows) -> list[Groups]:
    """For each column of symbols. The first says which rows are one asset, and the others give more names."""
    found = [x for role in (Role.IDENTIFIER, Role.SYMBOL) for x in columns if x.role == role and not x.symbol]
    if not found and rows.stamps is not None:
        for column in (columns[at] for at in outer_columns(len(columns))):
            # Under a name that may mean an asset, it is enough that the days repeat.
            times = rows.stamps.wall.astype("datetime64[D]" if column.role == Role.GROUP else "datetime64[s]")
            if (column.is_text or column.role == Role.GROUP) and _explains_repeats(cells, column, rows, times):
                found = [column]
                break
    return [groups for column in found if any(groups := _groups(cells, column, rows))]


def matching(symbols: Collection[str], wanted: str) -> str | None:
    """As written, or else without regard to case and to the marks of an index."""
    if wanted in symbols:
        return wanted
    similar = [x for x in symbols if x.lstrip("^.$").casefold() == wanted.strip().lstrip("^.$").casefold()]
    return similar[0] if len(similar) == 1 else None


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
    return bool(((gaps > np.timedelta64(0)) & (gaps <= np.timedelta64(7, "D"))).all())

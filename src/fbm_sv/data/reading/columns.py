"""Which column holds the series that is wanted."""

import enum
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fbm_sv.data.reading.cells import Row, cell
from fbm_sv.data.reading.dates import looks_like_date
from fbm_sv.data.reading.layout import Layout
from fbm_sv.data.reading.names import key, meaning_of, role_of
from fbm_sv.data.reading.numbers import counts_rows, is_placeholder, looks_like_number
from fbm_sv.data.series import PRICE_ROLES, Role
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError

_MOST_LISTED = 120
_LETTERS = {"o": Role.OPEN, "h": Role.HIGH, "l": Role.LOW, "c": Role.CLOSE}
_LABELS = (Role.IDENTIFIER, Role.SYMBOL, Role.GROUP, Role.YEAR, Role.MONTH)
_NEVER_VALUES = (Role.VOLUME, Role.IDENTIFIER, Role.SYMBOL, Role.DATE, Role.BAR_END, Role.YEAR, Role.MONTH)
_RETURNS, _PROXIES = (Role.RETURN, Role.LOG_RETURN), (Role.IMPLIED, Role.REALIZED)
_CONTRACT = "(front|active)?contract(code|name|month|id)?|deliverymonth|(expiry|expiration)(date|month)?|localsymbol"
_USUAL_PROXIES = re.compile(r"vix|(log)?rv|rv5(pct2?)?|realizedvar(iance)?")  # preferred among their kind


class Purpose(enum.Enum):
    """With the roles that serve it, best first."""

    PRICES = (*PRICE_ROLES, Role.LOG_PRICE)
    SIMPLE_RETURNS = (*_RETURNS, *PRICE_ROLES)
    LOG_RETURNS = (*_RETURNS[::-1], *PRICE_ROLES)
    IMPLIED = (Role.IMPLIED, *PRICE_ROLES)
    REALIZED = (Role.REALIZED, *PRICE_ROLES)
    MEASUREMENTS = PRICE_ROLES


class Column(NamedTuple):
    position: int
    name: str
    label: str  # with any ticker
    field: str  # without any symbol
    role: Role | None
    symbol: str
    is_numeric: bool
    is_text: bool

    def __str__(self) -> str:
        return repr(self.label) if self.label else str(self.position + 1)


def listed(names: Iterable[object]) -> str:
    shown = list(map(str, names))
    return ", ".join(shown[:_MOST_LISTED]) + (f" and {len(shown) - _MOST_LISTED:,} more" * (len(shown) > _MOST_LISTED))


def describe_columns(layout: Layout, sample: Sequence[Row]) -> list[Column]:
    """All but the dates."""
    columns, letters = [], _LETTERS if set(_LETTERS) <= set(layout.names) else {}
    for position, (name, ticker) in enumerate(zip(layout.names, layout.tickers, strict=True)):
        if layout.dates and position in layout.dates.columns:
            continue
        role, field, symbol = meaning_of(name)
        texts = [cell(row, position) for row in sample]
        is_numeric = any(looks_like_number(text) and not looks_like_date(text) for text in texts)
        is_text = not is_numeric and not all(map(is_placeholder, texts))
        label, role = f"{name} {ticker}".strip(), letters.get(name, role)
        if role in _LABELS and any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", text) for text in texts):
            role = None  # a series called "asset", or the ticker MO
        columns.append(Column(position, name, label, field, role, ticker or symbol, is_numeric, is_text))
    return columns


def named(columns: Sequence[Column], wanted: str) -> list[Column]:
    for attribute in ("label", "name", "field"):
        for same in (str.strip, key):
            if matches := [x for x in columns if same(wanted) and same(getattr(x, attribute)) == same(wanted)]:
                return matches
    if matches := [column for column in columns if wanted == str(column.position + 1)]:
        return matches
    raise InputError(f"no column of values is called {wanted!r}. Give --column a name or number ({listed(columns)}).")


def candidates(columns: Sequence[Column], layout: Layout, purpose: Purpose) -> list[Column]:
    """Those that serve the purpose equally well."""
    numeric = [column for column in columns if column.is_numeric]
    of_index = [column for column in numeric if role_of(column.symbol) == Role.IMPLIED]
    if purpose == Purpose.IMPLIED:
        numeric = of_index or numeric
    else:
        numeric = [column for column in numeric if role_of(column.symbol) != Role.IMPLIED] or numeric
    # Part of a name counts if the symbol has more columns, or no other column could be meant.
    sharing, has_unknown = Counter(x.symbol for x in numeric), any(x.role is None and key(x.name) for x in numeric)
    whole = [column for column in numeric if column.field == column.name]
    partial = [x for x in numeric if x.field != x.name and (sharing[x.symbol] > 1 or not has_unknown)]
    for role in purpose.value:
        if matches := [x for x in whole if x.role == role] or [x for x in partial if x.role == role]:
            usual = [column for column in matches if _USUAL_PROXIES.fullmatch(key(column.name))]
            return usual[:1] if usual and len({x.symbol for x in matches}) == 1 else matches

    def is_filler(column: Column) -> bool:
        is_unnamed = bool(layout.header) and key(column.name) in ("", "unnamed0", "index")
        is_count = not layout.dates and counts_rows([cell(row, column.position) for row in layout.body[:20]])
        return is_unnamed or is_count or column.role in _NEVER_VALUES

    plausible = [column for column in numeric if not is_filler(column)]
    sides = [column for role in (Role.BID, Role.ASK) for column in plausible if column.role == role]
    if purpose == Purpose.PRICES and [column.role for column in sides] == [Role.BID, Role.ASK]:
        return sides
    for unlikely in ((*_RETURNS, *_PROXIES), _PROXIES, ()):
        if matches := [column for column in plausible if column.role not in unlikely]:
            return matches
    return numeric


def beside_prices(columns: Sequence[Column]) -> dict[str, list[Column]]:
    """By symbol, those that `bar_columns` may take, so that it need not go through a wide file for each asset."""
    found: dict[str, list[Column]] = {}
    for x in columns:
        if x.role in (*_LETTERS.values(), Role.VOLUME) or re.search("open|high|low", key(x.name)):
            found.setdefault(x.symbol, []).append(x)
    return found


def bar_columns(columns: Sequence[Column], value: Column) -> tuple[dict[Role, Column], bool]:
    """The open, high, low, volume and unadjusted close of a price, and whether the first three are on its scale.

    They are if they are named like it, as Adj High is like Adj Close, or BidHigh like BidClose.
    """
    own = [column for column in columns if column.is_numeric and column.symbol == value.symbol and column != value]
    by_role = {role: [column for column in own if column.role == role] for role in (*_LETTERS.values(), Role.VOLUME)}
    found = {role: columns[0] for role, columns in by_role.items() if len(columns) == 1}
    alike = {
        role: column
        for role in (Role.OPEN, Role.HIGH, Role.LOW)
        for column in own
        if "close" in key(value.name) and key(column.name) == key(value.name).replace("close", role.name.lower())
    }
    if {Role.HIGH, Role.LOW} <= set(alike):
        return {role: found[role] for role in (Role.CLOSE, Role.VOLUME) if role in found} | alike, True
    is_close = value.role in PRICE_ROLES or (value.role is None and Role.CLOSE not in found)
    return found if is_close else {}, value.role != Role.ADJUSTED or Role.CLOSE not in found


def contract_column(columns: Sequence[Column]) -> Column | None:
    """In a chain of futures."""
    return next((column for column in columns if re.fullmatch(_CONTRACT, key(column.name))), None)


def roles_of_bars(bars: Floats) -> list[Role] | None:
    """For four columns without names, oldest row first. Vendors put them in any order."""
    bars = bars[np.isfinite(bars).all(axis=1)]
    if not bars.size:
        return None
    is_high, is_low = ((bars == extreme(bars, axis=1, keepdims=True)).mean(axis=0) for extreme in (np.max, np.min))
    high = max((1, 0, 2, 3), key=is_high.__getitem__)
    low = max((column for column in (2, 3, 1, 0) if column != high), key=is_low.__getitem__)
    spread = np.median((bars[:, high] - bars[:, low]) / (np.abs(bars[:, high]) + 1e-300))
    if min(is_high[high], is_low[low]) < 0.9 or spread > 0.5:  # a volume is always the highest, by far
        return None
    first, last = (column for column in range(4) if column not in (high, low))
    # A bar opens near the close before it.
    if np.abs(bars[1:, last] - bars[:-1, first]).sum() < 0.7 * np.abs(bars[1:, first] - bars[:-1, last]).sum():
        first, last = last, first
    roles = {first: Role.OPEN, high: Role.HIGH, low: Role.LOW, last: Role.CLOSE}
    return [roles[column] for column in range(4)]

"""A table of option quotes, with a row for each option."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.data.reading.cells import Cells, Texts
from fbm_sv.data.reading.dates import from_serial, parse_dates
from fbm_sv.data.reading.names import key
from fbm_sv.data.reading.numbers import looks_like_number, parse_numbers
from fbm_sv.data.reading.rows import RowError, raise_first, too_wide
from fbm_sv.data.reading.table import open_cells, origin_of
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import CellError, InputError

_VOLATILITY = "(iv|ivol|vol|volatility|impl(ied)?vol(atility)?)"
# Each is matched as `key` spells it.
_NAMES = {
    "strike": "strike(price)?|k",
    "expiry": "(expiry|expiration|expire|exp|ex|maturity)date|expiry|expiration",
    "maturity": "maturity",
    "contract": "contract(symbol|name)|optionsymbol",
    "volatility": f"(?!vol$)(mid|mark|market)?{_VOLATILITY}(mid)?",
    "bid": f"bid{_VOLATILITY}|{_VOLATILITY}bid",
    "ask": f"ask{_VOLATILITY}|{_VOLATILITY}ask",
    "plain_bid": "bid",
    "plain_ask": "ask|offer",
    "forward": "fwd|forward(price)?",
    "kind": "(option)?type|cp(flag)?|callput|putcall|right",
    "date": "(quote|trade|asof)?date",
}
_CONTRACT = re.compile(r"(\d\d)(\d\d)(\d\d)([CP])\d{8}$")  # the OCC's symbol, which Yahoo gives in place of a column
_NO_QUOTE, _LARGEST_FRACTION = 0.001, 3  # vendors write about 0 where a price has no implied volatility
_WIDEST_SMILE = 5


def _header(cells: Cells) -> tuple[int, dict[str, int]]:
    """Its row, and each role's column."""
    for at, row in enumerate(cells.head()):
        found = [(role, i) for i, x in enumerate(row) for role, form in _NAMES.items() if re.fullmatch(form, key(x))]
        if "strike" in (places := dict(found)) and len(found) > 1:
            if twice := [row[i] for role, i in found if places[role] != i]:
                raise InputError(f"there are two columns like {twice[0]!r}. Give one, with a row for each option.")
            return at, places
    raise InputError("no header was found. It needs the columns expiry, strike and implied_volatility.")


class _Columns:
    def __init__(self, cells: Cells) -> None:
        self._cells, (at, self.places) = cells, _header(cells)
        self._rows = np.arange(at + 1, cells.numbers.size)
        strikes, firsts = self.texts("strike"), cells.column(0, self._rows)
        has_digit = np.array([bool(re.search(r"\d", x)) for x in strikes], bool)  # not a footer or the header again
        self._rows = self._rows[has_digit & (firsts.astype("U1") != "#")]
        if not self._rows.size:
            raise InputError("it has no rows with a strike. Check the file.")
        raise_first(cells, too_wide(cells, self._rows, cells.widths[at]), self._rows)
        self._sample = [x for own in cells.rows(self._rows[:50]) for x in own if looks_like_number(x)]

    def texts(self, role: str) -> Texts:
        return self._cells.column(self.places[role], self._rows)

    def fault(self, index: int, problem: object) -> RowError:
        return RowError(self._cells.numbers[self._rows[index]], problem)

    def numbers(self, role: str) -> Floats:
        if role not in self.places:
            return np.full(self._rows.size, np.nan)
        try:
            return parse_numbers(self.texts(role).tolist(), self._sample, None, True)
        except CellError as error:
            raise self.fault(error.index, error) from None

    def days_after(self, texts: Texts, observations: Observations) -> Floats:
        """Of the calendar, from the fit's last day."""
        if observations.dates is None:
            raise InputError("the fit has no dates. In place of dates, give a column maturity, in trading days.")
        try:
            days = parse_dates(np.array(list(map(from_serial, texts)), object), None, "").wall.astype("M8[D]")
        except CellError as error:
            raise self.fault(error.index, re.sub("Give --date-format.*", "Write YYYY-MM-DD.", str(error))) from None
        return (days - observations.dates[-1].astype("M8[D]")).astype(float)


def _contracts(columns: _Columns) -> list[re.Match[str]]:
    found = list(map(_CONTRACT.search, texts := columns.texts("contract")))
    if None in found:
        raise columns.fault(at := found.index(None), f"{texts[at]!r} names no expiry. Add a column expiry.")
    return list(filter(None, found))


def _maturities(columns: _Columns, observations: Observations) -> Floats:
    if "expiry" in columns.places:
        dates = columns.texts("expiry")
    elif "maturity" in columns.places:
        if all(looks_like_number(x) and not re.fullmatch(r"\d{5,}", x) for x in columns.texts("maturity")):
            if (days := columns.numbers("maturity")).round().tolist() != days.tolist():
                raise InputError("maturity must be in whole trading days, not years. Or give dates, as expiry.")
            return days
        dates = columns.texts("maturity")
    elif "contract" in columns.places:
        dates = np.array(["20{}-{}-{}".format(*x.groups()) for x in _contracts(columns)], object)
    else:
        raise InputError("it has no column expiry, with dates, and no column maturity, in trading days. Add one.")
    return columns.days_after(dates, observations) * observations.days_per_year / 365


def _signs(columns: _Columns) -> Floats:
    """1 for a call, −1 for a put, and 0 where the file does not say."""
    if "kind" in columns.places:
        kinds = columns.texts("kind").tolist()
    elif "contract" in columns.places:
        kinds = [found[4] if (found := _CONTRACT.search(x)) else "" for x in columns.texts("contract")]
    else:
        kinds = [""] * columns.texts("strike").size
    return np.array([{"c": 1.0, "p": -1.0}.get(x[:1].lower(), 0.0) for x in kinds])


def _are_prices(quotes: pd.DataFrame) -> bool:
    """Across the middle strikes of an expiry, prices span orders of magnitude, and volatilities do not."""
    by_expiry = quotes.groupby("maturity")["volatility"]
    return bool((by_expiry.quantile(0.85) / by_expiry.quantile(0.15)).median() > _WIDEST_SMILE)


def _quotes(columns: _Columns, observations: Observations) -> pd.DataFrame:
    is_plain = not {"volatility", "bid", "ask"} & columns.places.keys()
    bid, ask = (columns.numbers("plain_" * is_plain + side) for side in ("bid", "ask"))
    middle = columns.numbers("volatility") if "volatility" in columns.places else (bid + ask) / 2
    quotes = pd.DataFrame({"maturity": _maturities(columns, observations), "sign": _signs(columns)})
    quotes = quotes.assign(strike=columns.numbers("strike"), forward=columns.numbers("forward"))
    quotes = quotes.assign(volatility=middle, bid=bid, ask=ask)
    if "date" in columns.places and observations.dates is not None:
        quotes = quotes[columns.days_after(columns.texts("date"), observations) == 0]
        if quotes.empty:
            last = observations.dates[-1].astype("M8[D]")
            raise InputError(f"no quote is of the fit's last day, {last}. Fit up to the day of the quotes, with --end.")
    quotes = quotes[(quotes["volatility"] > _NO_QUOTE) & ~(quotes["bid"] <= 0) & (quotes["strike"] > 0)]
    if quotes.empty or (is_plain and _are_prices(quotes)):
        raise InputError("it has no implied volatilities. Give a column implied_volatility, or bid_iv and ask_iv.")
    if (quotes := quotes[quotes["maturity"] > 0]).empty:
        raise InputError("all its options expire by the fit's last day. Fit up to the day of the quotes, with --end.")
    unit = 100 if quotes["volatility"].median() > _LARGEST_FRACTION else 1
    return quotes.assign(**{name: quotes[name] / unit for name in ("volatility", "bid", "ask")})


def read_quotes(source: Any, observations: Observations) -> pd.DataFrame:
    """`maturity` is in trading days from the last observation, and need not be whole. Volatilities are fractions.

    `forward`, `bid` and `ask` are NaN where the file has none. `attrs` has its `origin`, for messages.
    """
    origin, cells = origin_of(source, "quotes"), open_cells(source, "quotes", None)
    try:
        quotes = _quotes(_Columns(cells), observations)
    except InputError as error:
        raise InputError(f"{origin}{',' if isinstance(error, RowError) else ':'} {error}") from None
    quotes.attrs["origin"] = origin
    return quotes

"""A table of option quotes, with a row for each option."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.data.quote_columns import QuoteColumns
from fbm_sv.data.reading.rows import RowError
from fbm_sv.data.reading.table import open_cells, origin_of
from fbm_sv.support.errors import InputError

SIDES = ["middle", "bid", "ask"]
PLAUSIBLE = (0.001, 9)  # vendors write about 0, or a code, where a price has no implied volatility

_LARGEST_FRACTION, _WIDEST_RATIO = 3, 4
_REFIT = "Fit up to the day of the quotes, with --end."


class Quotes(NamedTuple):
    """`table` has `maturity`, `expiry`, `sign`, `strike`, `forward` and `SIDES`, with NaN for what the file lacks.

    A maturity is in trading days, and need not be whole. Volatilities are fractions.
    """

    origin: str
    table: pd.DataFrame
    are_prices: bool
    note: str
    warnings: list[str]


def _with_times(columns: QuoteColumns, observations: Observations, warnings: list[str]) -> pd.DataFrame:
    """Of the fit's last day."""
    table, last = pd.DataFrame({"sign": columns.signs(), "expiry": ""}), None
    if observations.dates is not None:
        last = observations.dates[-1].astype("M8[D]")
    is_last = columns.dates("date") == last if "date" in columns and last else np.ones(len(table), bool)
    if not is_last.any():
        raise InputError(f"no quote is of the fit's last day, {last}. {_REFIT}")
    role = next((role for role in ("expiry", "maturity", "contract") if role in columns), None)
    if role is None:
        raise InputError("it has no column expiry, with dates, and no column maturity, in trading days. Add one.")
    if role == "maturity" and all(re.fullmatch(r"\d{0,4}([.,]\d+)?", x) for x in columns.texts(role)):
        if (np.nan_to_num(days := columns.numbers(role)) % 1).any():
            raise InputError("maturity must be in whole trading days, not years. Or give dates, as expiry.")
        return table.assign(maturity=days)[is_last]
    if last is None:
        raise InputError("the fit has no dates. In place of dates, give a column maturity, in trading days.")
    dates = columns.dates(role)
    traded = [x[:10] for x in columns.texts("traded") if re.match(r"\d{4}-\d\d-\d\d", x)]
    if (dates[is_last] < last).any() or max(traded, default="") > str(last):
        warnings.append(f"The quotes' dates suggest another day than the fit's last, {last}. {_REFIT}")
    days = (dates - last).astype(float) * observations.days_per_year / 365
    return table.assign(maturity=days, expiry=dates.astype(str))[is_last]


def _look_like_volatilities(table: pd.DataFrame, observations: Observations) -> bool:
    """Prices differ far more across the strikes of an expiry, and seldom have the level of the asset's volatility."""
    by_expiry = table.groupby("maturity")["middle"]
    spread = (by_expiry.quantile(0.85) / by_expiry.quantile(0.15)).median()
    recent = observations.rows(max(0, observations.ticks.size - 252), None)
    ratio = table["middle"].median() / np.sqrt((recent.returns**2).sum() / np.ptp(recent.days) * recent.days_per_year)
    return bool(max(spread, ratio, 1 / ratio) < _WIDEST_RATIO)


def _quotes(origin: str, columns: QuoteColumns, observations: Observations) -> Quotes:
    table = _with_times(columns, observations, warnings := list[str]())
    is_named = any(role in columns for role in ("volatility", "bid_volatility", "ask_volatility"))
    bid, ask = map(columns.numbers, used := [side + "_volatility" * is_named for side in ("bid", "ask")])
    if "volatility" in columns:
        used = ["volatility"]
    elif not is_named and np.isnan(bid + ask).all():  # beside them a price may be a stale trade, or the asset's
        used = ["mark" if "mark" in columns else "price"]
    values = {"middle": np.mean([columns.numbers(role) for role in used], axis=0), "bid": bid, "ask": ask}
    values |= {"strike": columns.numbers("strike"), "forward": columns.numbers("forward")}
    values["middle"][(columns.numbers("bid") <= 0) | (bid <= 0) | (ask <= 0)] = np.nan
    table = table.join(pd.DataFrame(values).where(lambda x: x > 0)).dropna(subset=["middle", "strike", "maturity"])
    are_prices = not is_named and bool(table["sign"].all())
    if table.empty and all(role in columns for role in used):
        raise InputError("every quote is empty or 0, or has a side that is. Save them while the market is open.")
    if table.empty or not (is_named or are_prices or ("bid" in used and _look_like_volatilities(table, observations))):
        if table["sign"].any():
            raise columns.fault(table["sign"].abs().idxmin(), "its type is neither call nor put. Correct it.")
        raise InputError(
            "it needs a column implied_volatility; or a column type of call or put, with bid and ask or with price. "
            f"It has {', '.join(filter(None, columns.names[:20]))}."
        )
    if (table := table[table["maturity"] > 0]).empty:
        raise InputError(f"all its options expire by the fit's last day. {_REFIT}")
    kind = "prices of European options"
    if not are_prices:
        is_percent = bool(table["middle"].median() > _LARGEST_FRACTION)
        table = table.assign(**{side: table[side] / (100 if is_percent else 1) for side in SIDES})
        table = table[table["middle"].between(*PLAUSIBLE)]
        kind = "implied volatilities" + " in percent" * is_percent
    day = "" if observations.dates is None else f", {observations.dates[-1].astype('M8[D]')}"
    names = " and ".join(map(columns.name, used))
    note = f"{origin}: took {len(table):,} quotes for {kind}, from {names}, on the fit's last day{day}."
    return Quotes(origin, table, are_prices, note, warnings)


def read_quotes(source: Any, observations: Observations) -> Quotes:
    if isinstance(source, list | tuple):
        raise InputError("quotes must be one file or one frame. Join them, as with pandas.concat.")
    origin, cells = origin_of(source, "quotes"), open_cells(source, "quotes", None)
    try:
        quotes = _quotes(origin, QuoteColumns(cells), observations)
    except InputError as error:
        raise InputError(f"{origin}{',' if isinstance(error, RowError) else ':'} {error}") from None
    if len(cells.sheets) > 1:
        quotes.warnings.append(f"{origin} has {len(cells.sheets)} sheets, and only one was read.")
    return quotes

"""A table of option quotes, with a row for each option."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.data.options.quote_columns import QuoteColumns
from fbm_sv.data.preparing.clock import sessions_until
from fbm_sv.data.preparing.evidence import ordinary_mean
from fbm_sv.data.reading.columns import listed
from fbm_sv.data.reading.names import matching
from fbm_sv.data.reading.rows import RowError
from fbm_sv.data.reading.table import open_cells, origin_of
from fbm_sv.support.errors import InputError

SIDES = ["middle", "bid", "ask"]
PLAUSIBLE = (0.001, 9)  # vendors write about 0, or a code, where a price has no implied volatility

_LARGEST_FRACTION, _WIDEST_RATIO = 3, 4
_STALE_CHAIN = np.timedelta64(5, "D")  # since its last trade
_REFIT = "Fit up to the day of the quotes, with --end."


class Quotes(NamedTuple):
    """`table` has `maturity`, `days`, `expiry`, `sign`, `style`, `strike`, `forward`, `underlying` and `SIDES`.

    A maturity is calendar time in the units of a trading day, and `days` counts sessions. Volatilities are fractions.
    What the file lacks is NaN or empty.
    """

    origin: str
    table: pd.DataFrame
    are_prices: bool
    is_dated: bool  # so that it is known to be of the fit's last day
    note: str


def recent_volatility(observations: Observations) -> float:
    """Over the last year, and hardly moved by a jump."""
    recent = observations.rows(max(0, observations.ticks.size - 252), None)
    return float(np.sqrt(ordinary_mean(recent.returns**2 / np.diff(recent.days)) * recent.days_per_year))


def _is_of_asset(columns: QuoteColumns, symbol: str | None, expiries: np.ndarray) -> np.ndarray:
    """SPX and SPXW are one asset. Where both expire on a day, the one that settles at the close counts."""
    roots = columns.assets()
    is_weekly = np.isin(roots, [f"{root}W" for root in set(roots)])
    assets = np.array([root[:-1] if weekly else root for root, weekly in zip(roots, is_weekly, strict=True)])
    names = sorted(set(assets) - {""})
    if len(names) > len(roots) / 2 > 1:  # each option's own name
        names = []
    if (symbol or len(names) > 1) and not (chosen := symbol and matching(names, symbol)):
        raise InputError(f"it holds options on {listed(names) or 'no named asset'}. Choose one with --symbol.")
    is_own = assets == chosen if symbol else np.ones(roots.size, bool)
    return is_own & (is_weekly | ~np.isin(expiries, expiries[is_weekly & is_own]))


def _check_day(columns: QuoteColumns, expiries: np.ndarray, last: np.datetime64) -> None:
    """For quotes that do not say which day they are of."""
    traded = [np.datetime64(x[:10]) for x in columns.texts("traded") if re.match(r"\d{4}-\d\d-\d\d", x)]
    if (expiries < last).any():
        sign = f"it has options that expired on {expiries.min()}"
    elif traded and not last - _STALE_CHAIN <= max(traded) <= last:
        sign = f"its last trade was on {max(traded)}"
    else:
        return
    raise InputError(f"{sign}, so it is of another day than the fit's last, {last}. {_REFIT}")


def _with_times(columns: QuoteColumns, observations: Observations, symbol: str | None) -> pd.DataFrame:
    """Of one asset, and of the fit's last day."""
    table, last = pd.DataFrame({"sign": columns.signs(), "style": columns.styles(), "expiry": ""}), None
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
        return table.assign(maturity=days, days=days)[is_last & _is_of_asset(columns, symbol, days)]
    if last is None:
        raise InputError("the fit has no dates. In place of dates, give a column maturity, in trading days.")
    dates = columns.dates(role)
    if "date" not in columns:
        _check_day(columns, dates, last)
    sessions = sessions_until(pd.DatetimeIndex(observations.dates), observations.calendar, dates)
    maturities = (dates - last).astype(float) * observations.days_per_year / 365
    table = table.assign(maturity=maturities, days=sessions, expiry=dates.astype(str))
    return table[is_last & _is_of_asset(columns, symbol, dates)]


def _look_like_volatilities(table: pd.DataFrame, observations: Observations) -> bool:
    """Prices differ far more across the strikes of an expiry, and seldom have the level of the asset's volatility."""
    by_expiry = table.groupby("maturity")["middle"]
    spread = (by_expiry.quantile(0.85) / by_expiry.quantile(0.15)).median()
    ratio = table["middle"].median() / recent_volatility(observations)
    return bool(max(spread, ratio, 1 / ratio) < _WIDEST_RATIO)


def _quotes(origin: str, columns: QuoteColumns, observations: Observations, symbol: str | None) -> Quotes:
    table = _with_times(columns, observations, symbol)
    is_named = any(role in columns for role in ("volatility", "bid_volatility", "ask_volatility"))
    # Yahoo's volatilities assume no interest and no dividend, so its prices are inverted again.
    is_yahoos = "volatility" in columns and (columns.name("volatility") == "impliedVolatility" or "traded" in columns)
    is_named &= not (is_yahoos and "bid" in columns and "ask" in columns and table["sign"].all())
    bid, ask = map(columns.numbers, used := [side + "_volatility" * is_named for side in ("bid", "ask")])
    if is_named and "volatility" in columns:
        used = ["volatility"]
    elif not is_named and np.isnan(bid + ask).all():  # beside them a price may be a stale trade, or the asset's
        used = ["mark" if "mark" in columns else "price"]
    values = {"middle": np.mean([columns.numbers(role) for role in used], axis=0), "bid": bid, "ask": ask}
    values |= {role: columns.numbers(role) for role in ("strike", "forward", "underlying")}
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
    if (table := table[table["days"] > 0]).empty:
        raise InputError(f"all its options expire by the fit's last day. {_REFIT}")
    kind = "option prices"
    if not are_prices:
        is_percent = bool(table["middle"].median() > _LARGEST_FRACTION)
        table = table.assign(**{side: table[side] / (100 if is_percent else 1) for side in SIDES})
        table = table[table["middle"].between(*PLAUSIBLE)]
        kind = "implied volatilities" + " in percent" * is_percent
    day = "" if observations.dates is None else f", {observations.dates[-1].astype('M8[D]')}"
    names = " and ".join(map(columns.name, used))
    note = f"{origin}: took {len(table):,} quotes for {kind}, from {names}, on the fit's last day{day}."
    return Quotes(origin, table, are_prices, "date" in columns and bool(day), note)


def read_quotes(
    source: Any, observations: Observations, symbol: str | None = None, encoding: str | None = None
) -> Quotes:
    if isinstance(source, list | tuple):
        raise InputError("quotes must be one file or one frame. Join them, as with pandas.concat.")
    origin, cells = origin_of(source, "quotes"), open_cells(source, "quotes", None, encoding)
    try:
        quotes = _quotes(origin, QuoteColumns(cells), observations, symbol)
    except InputError as error:
        raise InputError(
            f"{origin}{',' if isinstance(error, RowError) else ':'} {error}{cells.advice * (not cells.sheets)}"
        ) from None
    return quotes._replace(
        note=quotes.note + f" Only one of its {len(cells.sheets)} sheets was read." * (len(cells.sheets) > 1)
    )

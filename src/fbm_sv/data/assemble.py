"""Aligning prices, a proxy and intraday prices by trading date."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data import clock, intraday, units
from fbm_sv.data.observations import Observations
from fbm_sv.data.screening import screen
from fbm_sv.data.series import Series
from fbm_sv.support.errors import InputError

MIN_PRICES = 20
MAX_PRICES = 50_000


@dataclass(frozen=True)
class Inputs:
    """The series of one dataset, and how to take them."""

    prices: Series
    vix: Series | None = None
    realized: Series | None = None
    intraday: Series | None = None
    start: Any = None
    end: Any = None
    returns: str | None = None
    calendar: str | None = None


def parse_day(value: Any, name: str) -> pd.Timestamp | None:
    """Text must be year first, so that nothing is guessed."""
    if value is None:
        return None
    try:
        day = pd.to_datetime(value, format="ISO8601") if isinstance(value, str) else pd.Timestamp(value.isoformat())
        return day.tz_localize(None).normalize()
    except pd.errors.OutOfBoundsDatetime:  # before pandas 3, dates end at these years
        return pd.Timestamp("1678" if str(value) < "2" else "2262")
    except (ValueError, AttributeError):
        raise InputError(f"{name} is {value!r}, which is not a date. Write it as YYYY-MM-DD.") from None


def parse_span(start: Any, end: Any) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    start, end = parse_day(start, "start"), parse_day(end, "end")
    if start and end and start > end:
        raise InputError(f"start ({start:%Y-%m-%d}) is after end ({end:%Y-%m-%d}). Swap them.")
    return start, end


def _within(series: Series, start: Any, end: Any) -> Series:
    return replace(series, frame=series.frame.loc[start:end])


def _check_prices(prices: Series, whole: pd.DatetimeIndex) -> None:
    count = len(prices.frame)
    if count < MIN_PRICES:
        raise InputError(
            f"{prices.origin}: only {count} prices to fit, and at least {MIN_PRICES} are needed. The data run from "
            f"{whole[0]:%Y-%m-%d} to {whole[-1]:%Y-%m-%d}; give more, or widen --start and --end."
        )
    if count > MAX_PRICES:
        raise InputError(f"{prices.origin}: {count:,} days exceed the limit of {MAX_PRICES:,}. Use --start and --end.")
    units.require_positive(prices, "a price", " If these are returns, give --returns simple or --returns log.")
    if prices.values.nunique() == 1:
        raise prices.fault(0, f"the price is {prices.values.iloc[0]:g} in every row. Choose another column or file.")


def _price_clock(inputs: Inputs) -> clock.Clock:
    start, end = parse_span(inputs.start, inputs.end)
    if inputs.returns not in (None, "simple", "log"):
        raise InputError(f"returns is {inputs.returns!r}. Give simple or log, or leave it out for prices.")
    if inputs.returns and inputs.prices.is_intraday:
        raise InputError(f"{inputs.prices.origin}: it has several returns a day. Give daily returns, or prices.")
    whole = inputs.prices.daily()
    prices = _within(whole, start, end)
    if inputs.returns and len(prices.frame):
        prices = units.prices_from_returns(prices, inputs.returns, inputs.calendar)
    _check_prices(prices, whole.frame.index)
    return clock.make_clock(prices, inputs.calendar)


def _proxy(inputs: Inputs, time: clock.Clock) -> Series | None:
    if inputs.vix and inputs.realized:
        raise InputError("Both a VIX and realized variance were given. The model takes one proxy; choose one.")
    if (source := inputs.vix or inputs.realized) is None:
        return None
    whole, dates = source.daily(), time.prices.frame.index
    shared = whole.frame[whole.frame.index.isin(dates)]
    if len(shared) < 2:
        first, last = whole.frame.index[[0, -1]]
        raise InputError(
            f"{source.origin}: it runs from {first:%Y-%m-%d} to {last:%Y-%m-%d} and shares {len(shared)} dates with "
            f"the prices ({dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}). Give a proxy for the same dates."
        )
    proxy = whole.noting(f"has a value on {len(shared)} of the {len(dates)} dates with a price.", shared)
    if shared["value"].nunique() == 1:
        raise proxy.fault(0, "the value is the same in every row. Choose another column or file.")
    if inputs.vix:
        return units.proxy_from_vix(proxy)
    variance = (np.log(time.prices.values).diff() ** 2).sum() * time.days_per_year / time.days[-1]
    return units.proxy_from_realized(proxy, variance, time.days_per_year)


def _with_intraday(daily: Observations, source: Series, calendar: str) -> Observations:
    dates = pd.DatetimeIndex(daily.dates)
    units.require_positive(_within(source, *(f"{day:%Y-%m-%d}" for day in dates[[0, -1]])), "a price")
    ratios = intraday.log_prices_before_close(source, clock.sessions(calendar, dates)).reindex(dates)
    table = daily.log_price[:, None] + ratios.assign(close=0.0).to_numpy()
    table[0, :-1] = np.nan  # before time 0
    days, slots = np.nonzero(np.isfinite(table))
    if len(days) == len(dates):
        raise InputError(
            f"{source.origin}: no prices in the {calendar} sessions from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}. "
            "Check the dates, --timezone and --calendar."
        )
    note = (
        f"{source.origin}: added {len(days) - len(dates)} of {2 * len(dates) - 2} possible opening and midday "
        "prices, scaled to each day's close."
    )
    last = intraday.TICKS_PER_DAY - 1
    return replace(
        daily,
        ticks=intraday.TICKS_PER_DAY * daily.ticks[days] + slots - last,
        log_price=table[days, slots],
        proxy=np.where(slots == last, daily.proxy[days], np.nan),
        ticks_per_day=intraday.TICKS_PER_DAY,
        dates=dates.to_numpy()[days],
        notes=(*daily.notes, *source.notes, note),
    )


def assemble(inputs: Inputs) -> Observations:
    time = _price_clock(inputs)
    prices, proxy = time.prices, _proxy(inputs, time)
    dates = prices.frame.index
    span = f"Using {len(dates)} closes from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}."
    daily = Observations(
        ticks=time.days,
        log_price=np.log(prices.values.to_numpy()),
        proxy=proxy.values.reindex(dates).to_numpy() if proxy else np.full(len(dates), np.nan),
        days_per_year=time.days_per_year,
        proxy_is_realized=inputs.realized is not None,
        dates=dates.to_numpy(),
        notes=(*prices.notes, *(proxy.notes if proxy else ()), span, *screen(prices)),
    )
    if inputs.intraday is None:
        return daily
    return _with_intraday(daily, inputs.intraday, inputs.calendar or clock.DEFAULT_EXCHANGE)

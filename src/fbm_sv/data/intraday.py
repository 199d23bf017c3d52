"""Prices at the open and in the middle of each session, as in the paper's dataset C.

The night, the morning and the afternoon each count as a third of a trading day. Intraday prices
are scaled to meet each day's close, so they may come from a related instrument such as an ETF.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.data import clock
from fbm_sv.data.evidence import rank_correlation
from fbm_sv.data.observations import Observations
from fbm_sv.data.quantities import require_positive
from fbm_sv.data.series import Series
from fbm_sv.support.errors import InputError

TICKS_PER_DAY = 3
_TOLERANCE = pd.Timedelta(minutes=31)  # hourly bars qualify
_REMEDY = "the dates, --timezone and --calendar"
_FINEST = "5min"  # finer returns are mostly the bounce between bid and ask
_FEWEST_RETURNS = 3
_NO_NIGHT = pd.Timedelta(hours=22)
_SAME_ASSET = 0.9  # the correlation of daily returns


def _in_zone(intraday: Series, sessions: pd.DataFrame) -> pd.DataFrame:
    if not intraday.is_intraday:
        raise InputError(f"{intraday.origin}: it has one price a day. Give a file with times, or leave it out.")
    zone, frame = sessions["open"].dt.tz, intraday.frame
    times = frame.index.tz_convert(zone) if frame.index.tz else frame.index.tz_localize(zone, "NaT", "NaT")
    return frame.set_axis(times)[times.notna()]


def _session_prices(intraday: Series, sessions: pd.DataFrame) -> pd.DataFrame:
    """For each session, in the columns open, middle and close. NaN where unknown."""
    frame = _in_zone(intraday, sessions)
    bar = pd.Series(frame.index).diff().mode()[0]
    has_bars = "open" in frame
    ends = frame.index + bar if has_bars and not intraday.stamps_bar_ends else frame.index
    closes = frame["value"].set_axis(ends)

    def near(moments: pd.Series, method: str) -> np.ndarray:
        return closes.reindex(pd.DatetimeIndex(moments), method=method, tolerance=_TOLERANCE).to_numpy()

    if has_bars:
        just_open = pd.DatetimeIndex(sessions["open"]) + pd.Timedelta(seconds=1)
        opening = frame["open"].set_axis(ends).reindex(just_open, method="bfill", tolerance=bar + _TOLERANCE).to_numpy()
        # The last bar may straddle the close, but one that starts at the close is a stray.
        just_closed = pd.DatetimeIndex(sessions["close"])
        straddling = closes.reindex(just_closed, method="bfill", tolerance=bar - pd.Timedelta(seconds=1)).to_numpy()
        closing = np.where(np.isnan(straddling), near(sessions["close"], "ffill"), straddling)
    else:
        opening, closing = near(sessions["open"], "bfill"), near(sessions["close"], "ffill")
    length = sessions["close"] - sessions["open"]
    middle = np.where(length > 0.75 * length.median(), near(sessions["open"] + length / 2, "nearest"), np.nan)
    if length.median() > _NO_NIGHT:  # the open is the last close again
        opening, middle = (near(sessions["open"] + thirds * length / 3, "nearest") for thirds in (1, 2))
    prices = pd.DataFrame({"open": opening, "middle": middle, "close": closing}, sessions.index)
    return prices.where(prices > 0)


def _checked_asset(source: Series, log_closes: pd.Series, log_prices: pd.Series) -> Series:
    own = log_closes.reindex(log_prices.index).diff()
    if own.count() >= 10 and (together := rank_correlation(own, log_prices.diff())) < _SAME_ASSET:
        return source.warning(
            f"its daily returns do not follow the prices' (correlation {together:.2f}). Check the asset, {_REMEDY}."
        )
    return source


def with_intraday(daily: Observations, source: Series, calendar: str) -> Observations:
    dates = pd.DatetimeIndex(daily.dates)
    first, final = (f"{day:%Y-%m-%d}" for day in dates[[0, -1]])
    require_positive(source.within(first, final), "a price")
    prices = _session_prices(source, clock.sessions(calendar, dates)).reindex(dates)
    table = daily.log_price[:, None] + np.log(prices.div(prices["close"], axis=0)).assign(close=0.0).to_numpy()
    table[0, :-1] = np.nan  # before time 0
    days, slots = np.nonzero(np.isfinite(table))
    added = len(days) - len(dates)
    if not added:
        raise source.refusal(f"no prices in the {calendar} sessions from {first} to {final}. Check {_REMEDY}.")
    note = f"added {added} of {2 * len(dates) - 2} possible opening and midday prices, scaled to each day's close."
    source = source.warning(f"{note} That is few: check {_REMEDY}.") if 2 * added < len(dates) else source.noting(note)
    source = _checked_asset(source, np.log(prices["close"]), pd.Series(daily.log_price, dates))
    last = TICKS_PER_DAY - 1
    return replace(
        daily,
        ticks=TICKS_PER_DAY * daily.ticks[days] + slots - last,
        log_price=table[days, slots],
        proxy=np.where(slots == last, daily.proxy[days], np.nan),
        ticks_per_day=TICKS_PER_DAY,
        dates=dates.to_numpy()[days],
        notes=(*daily.notes, *source.notes),
    )


def realized_from(source: Series, time: clock.Clock, calendar: str, fewest: int = 2) -> Series:
    """Log annual variance from the squared returns within each session."""
    dates = pd.DatetimeIndex(time.prices.frame.index)
    sessions = clock.sessions(calendar, dates).reindex(dates).dropna()
    frame = _in_zone(source, sessions)
    bar = pd.Series(frame.index).diff().mode()[0]
    middles = frame.index + (-bar if source.stamps_bar_ends else bar) / 2 * int("open" in frame)
    at = np.maximum(pd.DatetimeIndex(sessions["open"]).searchsorted(middles, "right") - 1, 0)
    is_inside = (middles >= pd.DatetimeIndex(sessions["open"])[at]) & (
        middles <= pd.DatetimeIndex(sessions["close"])[at]
    )
    frame, days = frame[is_inside], sessions.index[at[is_inside]]
    require_positive(replace(source, frame=frame), "a price")
    closes = np.log(frame["value"]).groupby([days, frame.index.tz_convert("UTC").floor(_FINEST)]).last()
    returns = closes.groupby(level=0).diff()
    if "open" in frame:
        opens = np.log(frame["open"].where(frame["open"] > 0)).groupby(days).first()
        returns = returns.fillna(closes.sub(opens, level=0))
    squares = (returns**2).groupby(level=0)
    variance = squares.sum()[(squares.count() >= _FEWEST_RETURNS) & (squares.sum() > 0)]
    if len(variance) < fewest:
        raise source.refusal(f"too few prices in the {calendar} sessions. Check {_REMEDY}.")
    source = _checked_asset(source, closes.groupby(level=0).last(), np.log(time.prices.values))
    note = f"made a realized variance for {len(variance)} days, from about {squares.count().median():.0f} returns each."
    return source.noting(note, np.log(time.days_per_year * variance).to_frame("value"))

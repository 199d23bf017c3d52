"""What bars within the day give: a realized variance, or prices at the open and in the middle of each session.

The second is the paper's dataset C. The night, the morning and the afternoon each count as a third of a trading day.
Those prices are scaled to meet each day's close, so they may come from a related instrument such as an ETF.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.data.preparing.hours import Sessions, bar_length
from fbm_sv.data.series import Series

TICKS_PER_DAY = 3
_TOLERANCE = pd.Timedelta(minutes=31)  # hourly bars qualify
_FINEST = "5min"  # finer returns are mostly the bounce between bid and ask
_FEWEST_RETURNS = 3
_NO_NIGHT = pd.Timedelta(hours=22)


def _session_prices(frame: pd.DataFrame, sessions: pd.DataFrame) -> pd.DataFrame:
    """For each session, in the columns open, middle and close. NaN where unknown."""
    bar, ends = bar_length(frame), pd.DatetimeIndex(frame["end"])
    closes = frame["value"].set_axis(ends)

    def near(moments: pd.Series, method: str) -> np.ndarray:
        return closes.reindex(pd.DatetimeIndex(moments), method=method, tolerance=_TOLERANCE).to_numpy()

    if "open" in frame:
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


def with_intraday(daily: Observations, source: Series, sessions: Sessions) -> Observations:
    dates = pd.DatetimeIndex(daily.dates)
    prices = _session_prices(sessions.bars, sessions.times).reindex(dates)
    table = daily.log_price[:, None] + np.log(prices.div(prices["close"], axis=0)).assign(close=0.0).to_numpy()
    table[0, :-1] = np.nan  # before time 0
    days, slots = np.nonzero(np.isfinite(table))
    if not (added := len(days) - len(dates)):
        raise source.refusal(
            "it has no prices near the open or the middle of a session. Check the dates and --timezone."
        )
    note = f"added {added} of {2 * len(dates) - 2} possible opening and midday prices, scaled to each day's close."
    last = TICKS_PER_DAY - 1
    return replace(
        daily,
        ticks=TICKS_PER_DAY * daily.ticks[days] + slots - last,
        log_price=table[days, slots],
        proxy=np.where(slots == last, daily.proxy[days], np.nan),
        ticks_per_day=TICKS_PER_DAY,
        dates=dates.to_numpy()[days],
        notes=(*daily.notes, *source.noting(note).notes),
    )


def realized_from(source: Series, sessions: Sessions, days_per_year: float) -> Series:
    """Log annual variance from the squared returns within each session."""
    frame = sessions.inside
    days = frame["day"].to_numpy()
    closes = np.log(frame["value"]).groupby([days, frame.index.tz_convert("UTC").floor(_FINEST)]).last()
    returns = closes.groupby(level=0).diff()
    if "open" in frame:
        opens = np.log(frame["open"].where(frame["open"] > 0)).groupby(days).first()
        returns = returns.fillna(closes.sub(opens, level=0))
    squares = (returns**2).groupby(level=0)
    variance = squares.sum()[(squares.count() >= _FEWEST_RETURNS) & (squares.sum() > 0)]
    measure = pd.DataFrame({"value": np.log(days_per_year * variance), "row": frame["row"].groupby(days).last()})
    note = f"made a realized variance for {len(variance)} days, from about {squares.count().median():.0f} returns each."
    return source.noting(note, measure.dropna().astype({"row": int}))

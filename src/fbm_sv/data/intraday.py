"""Prices at the open and in the middle of each session, as in the paper's dataset C.

The night, the morning and the afternoon each count as a third of a trading day. Intraday prices
are scaled to meet each day's close, so they may come from a related instrument such as an ETF.
"""

import numpy as np
import pandas as pd

from fbm_sv.data.series import Series
from fbm_sv.support.errors import InputError

TICKS_PER_DAY = 3
_TOLERANCE = pd.Timedelta(minutes=31)  # hourly bars qualify


def log_prices_before_close(intraday: Series, sessions: pd.DataFrame) -> pd.DataFrame:
    """Log price minus the day's closing log price, in the columns open and middle. NaN where unknown."""
    if not intraday.is_intraday:
        raise InputError(f"{intraday.origin}: it has one price a day. Give a file with times, or leave it out.")
    zone, frame = sessions["open"].dt.tz, intraday.frame
    times = frame.index.tz_convert(zone) if frame.index.tz else frame.index.tz_localize(zone, "NaT", "NaT")
    frame = frame.set_axis(times)[times.notna()]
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
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = pd.DataFrame({"open": np.log(opening / closing), "middle": np.log(middle / closing)}, sessions.index)
    return ratios.where(np.isfinite(ratios))

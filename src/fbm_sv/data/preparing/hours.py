"""Which bars within the day belong to which session."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.preparing import clock
from fbm_sv.data.series import Series

_HOUR = pd.Timedelta(hours=1)


class Hours(NamedTuple):
    """An exchange's sessions; or with no `calendar` the file's own, in which all of a day's bars count."""

    calendar: str | None
    stamps_ends: bool = False  # of bars, and not their starts
    shift: float = 0  # hours to add to the stamps


@dataclass(frozen=True)
class Sessions:
    """The bars and the sessions on one clock."""

    bars: pd.DataFrame  # indexed by each stamp, with the `start` and the `end` of its bar
    times: pd.DataFrame  # each day's `open` and `close`

    @functools.cached_property
    def inside(self) -> pd.DataFrame:
        """The bars whose middles lie in a session, with its date as `day`."""
        opens, closes = (pd.DatetimeIndex(self.times[name]) for name in ("open", "close"))
        if opens.empty:
            return self.bars[:0]
        middles = pd.DatetimeIndex(self.bars["start"] + (self.bars["end"] - self.bars["start"]) / 2)
        at = np.maximum(opens.searchsorted(middles, "right") - 1, 0)
        is_inside = (middles >= opens[at]) & (middles <= closes[at])
        return self.bars[is_inside].assign(day=self.times.index[at[is_inside]])


def bar_length(bars: pd.DataFrame) -> pd.Timedelta:
    """The usual time from one stamp to the next."""
    return pd.Series(bars.index).diff().mode().get(0, pd.Timedelta(0))


def in_sessions(source: Series, hours: Hours, dates: pd.DatetimeIndex) -> Sessions:
    frame = source.frame
    if hours.calendar:
        times = clock.sessions(hours.calendar, dates).reindex(dates).dropna()
        zone = times["open"].dt.tz
        stamps = frame.index.tz_convert(zone) if frame.index.tz else frame.index.tz_localize(zone, "NaT", "NaT")
    else:
        stamps = pd.DatetimeIndex(frame["day"] + pd.to_timedelta(np.rint(3600 * frame["time"]), "s"), tz="UTC")
    bars = frame.set_axis(stamps.as_unit("ns") + hours.shift * _HOUR)[stamps.notna() & ~stamps.duplicated()]
    length = bar_length(bars) * int("open" in bars)  # with no open, each row is the price at its time
    starts = bars.index - length * int(hours.stamps_ends)
    bars = bars.assign(start=starts, end=starts + length)
    if not hours.calendar:
        days = bars.groupby("day")
        times = pd.DataFrame({"open": days["start"].min(), "close": days["end"].max()}).reindex(dates).dropna()
    return Sessions(bars, times.apply(lambda column: column.dt.as_unit("ns")) if len(times) else times)

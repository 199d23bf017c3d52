"""From times as written to the trading day, or the instant, that each stands for."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.reading.dates import Stamps, localised
from fbm_sv.data.series import time_zone
from fbm_sv.support.errors import InputError

_HOUR = np.timedelta64(3600, "s")
_FRIDAY, _SUNDAY = 4, 6
_SUMMER_TIME_ZONES = ("America/New_York", "Europe/London")
_SLOTS = 4  # in an hour
_USUAL_SLOT = 0.2  # of the busiest one's count. Rarer ones hold strays.


class Times(NamedTuple):
    index: pd.Index
    columns: dict[str, np.ndarray]  # `day` and `time`, as in a `Series`
    notes: list[str]


def _weekday_shares(days: np.ndarray) -> np.ndarray:
    return np.bincount(pd.DatetimeIndex(days).day_of_week, minlength=7) / len(days)


def _evening_dates(stamps: Stamps) -> np.ndarray | None:
    """For days stamped the evening before, and so from Sunday to Thursday.

    That is midnight east of Greenwich written in UTC, or the start of a currency's day.
    """
    days = stamps.wall.astype("datetime64[D]")
    hours = (stamps.wall - days) / _HOUR
    distinct, is_late = np.unique(hours), hours >= 13
    is_utc = stamps.utc_offsets is None or not stamps.utc_offsets.astype(int).any()
    if not (is_utc and is_late.any() and distinct.size <= 2 and (distinct % 0.5 == 0).all()):
        return None
    moved, week = days + is_late, _weekday_shares(days[is_late])
    is_london = (
        distinct.tolist() == [0, 23] and is_late.sum() > 2 and np.unique(moved).size == np.unique(stamps.wall).size
    )
    return moved if is_london or (np.ptp(distinct) <= 1 and week[_SUNDAY] > max(0.1, 5 * week[_FRIDAY])) else None


def _steadiest_clock(instants: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Times in UTC, on the clock that keeps the market's hours the same in summer and winter."""

    def slots_of_the_week(wall: pd.DatetimeIndex) -> int:
        return np.unique(wall.to_numpy("datetime64[h]").astype(np.int64) % (7 * 24)).size

    return min((instants.tz_convert(x).tz_localize(None) for x in ("UTC", *_SUMMER_TIME_ZONES)), key=slots_of_the_week)


def trading_days(wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The date of the middle of each stamp's session, which runs from one daily pause to the next.

    A market with no such pause starts each day at the hour at which it opens on Sunday, or else at midnight.
    """
    hours = (wall - wall.normalize()) / _HOUR
    counts = np.bincount((hours.to_numpy() * _SLOTS).astype(int))
    slots = np.flatnonzero(counts >= _USUAL_SLOT * counts.max()) / _SLOTS
    pauses = np.diff(slots, append=slots[0] + 24)
    if pauses.max() > max(1.2 * pauses.min(), 0.5):
        cut = slots[pauses.argmax()] + (pauses.max() + 1 / _SLOTS) / 2
        if pauses.argmax() == slots.size - 1:  # it spans midnight
            return wall.normalize()
    else:
        times = wall.unique().sort_values()
        openings = times[1:][(times[1:] - times[:-1] > pd.Timedelta(days=1)) & (times[1:].day_of_week == _SUNDAY)]
        cut = np.median((openings - openings.normalize()) / _HOUR) if openings.size else 0
    return (wall - pd.Timedelta(hours=cut - 24 * (cut >= 12))).normalize().as_unit(wall.unit)


def _within_the_day(stamps: Stamps, timezone: str | None) -> Times:
    index = wall = pd.DatetimeIndex(stamps.wall)
    if stamps.utc_offsets is not None:
        index = pd.DatetimeIndex(stamps.wall - stamps.utc_offsets, tz="UTC")
        if timezone:
            wall = (index := index.tz_convert(time_zone(timezone))).tz_localize(None)
        elif not stamps.utc_offsets.astype(int).any():
            wall = _steadiest_clock(index)
    elif timezone:
        index = localised(wall, timezone)
    days = trading_days(wall)
    return Times(index, {"day": days.to_numpy(), "time": ((wall - days) / _HOUR).to_numpy()}, [])


def time_index(stamps: Stamps, timezone: str | None) -> Times:
    """Intraday times keep their zone. A daily series keeps the date as written, or as it is in `timezone`."""
    wall = pd.DatetimeIndex(stamps.wall)
    is_stated = timezone is not None and (stamps.utc_offsets is not None or timezone.upper() == "UTC")
    if not is_stated and (moved := _evening_dates(stamps)) is not None:
        note = (
            f"took {wall[np.argmax(wall.hour >= 13)]:%H:%M} as the start of the next day. --timezone states the "
            "market's zone; UTC keeps the dates as written."
        )
        return Times(pd.DatetimeIndex(moved.astype(stamps.wall.dtype)), {}, [note])
    if wall.unique().normalize().has_duplicates:
        return _within_the_day(stamps, timezone)
    if stamps.utc_offsets is not None and timezone:
        instants = pd.DatetimeIndex(stamps.wall - stamps.utc_offsets, tz="UTC")
        wall = instants.tz_convert(time_zone(timezone)).tz_localize(None)
    week, hours = _weekday_shares(stamps.wall), ((wall - wall.normalize()) / _HOUR).to_numpy()
    if not timezone and len(wall) >= 20 and week[_SUNDAY] > 0.1 and week[_FRIDAY] < 0.02 and hours.min() >= 10:
        raise InputError("its dates run from Sunday to Thursday, and may be a day early. Give --timezone the market's.")
    return Times(wall.normalize(), {"time": hours} if hours.any() else {}, [])

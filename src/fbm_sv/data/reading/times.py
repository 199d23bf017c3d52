"""From times as written to the day, or the instant, that each stands for."""

import numpy as np
import pandas as pd

from fbm_sv.data.reading.dates import Stamps
from fbm_sv.data.series import time_zone

_HOUR = np.timedelta64(3600, "s")


def _eastern_dates(stamps: Stamps) -> np.ndarray | None:
    """For midnight east of Greenwich, written in UTC: it falls late on the day before, and so on Sundays."""
    days = stamps.wall.astype("datetime64[D]")
    hours = (stamps.wall - days) / _HOUR
    distinct, is_late = np.unique(hours), hours >= 13
    is_utc = stamps.utc_offsets is None or not stamps.utc_offsets.astype(int).any()
    if not (is_utc and is_late.any() and distinct.size <= 2 and (distinct % 0.5 == 0).all()):
        return None
    moved = days + is_late
    weekend_before, weekend_after = (np.mean(~np.is_busday(x[is_late])) for x in (days, moved))
    is_london = (
        distinct.tolist() == [0, 23] and is_late.sum() > 2 and np.unique(moved).size == np.unique(stamps.wall).size
    )
    return moved if is_london or (np.ptp(distinct) <= 1 and weekend_before > max(0.1, 5 * weekend_after)) else None


def spills_into_saturday(times: pd.Series) -> bool:
    """As the evenings of a western market do, when they are written in UTC."""
    weekend = times[times.dt.day_of_week >= 5].dt
    return bool(weekend.hour.size and (weekend.day_of_week == 5).all() and (weekend.hour < 6).all())


def time_index(stamps: Stamps, timezone: str | None) -> tuple[pd.DatetimeIndex, list[str]]:
    """Intraday times keep their zone. A daily series keeps the date as written, or as it is in `timezone`."""
    wall = pd.DatetimeIndex(stamps.wall)
    is_stated = timezone is not None and (stamps.utc_offsets is not None or timezone.upper() == "UTC")
    if not is_stated and (moved := _eastern_dates(stamps)) is not None:
        note = (
            f"took {wall[np.argmax(wall.hour >= 13)]:%H:%M} as midnight further east, written in UTC, and so as the "
            "next day. --timezone states the market's zone; UTC keeps the dates as written."
        )
        return pd.DatetimeIndex(moved.astype(stamps.wall.dtype)), [note]
    intraday = wall.unique().normalize().has_duplicates
    if stamps.utc_offsets is not None and (intraday or timezone):
        instants = pd.DatetimeIndex(stamps.wall - stamps.utc_offsets, tz="UTC")
        instants = instants.tz_convert(time_zone(timezone)) if timezone else instants
        return instants if intraday else instants.tz_localize(None).normalize(), []
    if intraday and timezone:
        return wall.tz_localize(time_zone(timezone), ambiguous=[True] * len(wall), nonexistent="shift_forward"), []
    if intraday:
        return wall, []
    week = np.bincount(wall.day_of_week, minlength=7) / len(wall)
    is_doubtful = not timezone and len(wall) >= 20 and week[6] > 0.1 and week[4] < 0.02 and wall.hour.min() >= 10
    warning = (
        "Warning: the dates run from Sunday to Thursday, and may be a day early. --timezone states the market's zone."
    )
    return wall.normalize(), [warning] * bool(is_doubtful)

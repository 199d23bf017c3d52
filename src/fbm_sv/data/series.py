"""A dated series, with an account of where it came from and what was dropped."""

import zoneinfo
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fbm_sv.support.errors import InputError


@dataclass(frozen=True)
class Series:
    """`frame` is indexed by time, oldest first, with the columns value, row and perhaps open."""

    origin: str
    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    stamps_bar_ends: bool = False
    in_percent: bool = False  # the cells carried a percent sign

    @property
    def values(self) -> pd.Series:
        return self.frame["value"]

    @property
    def is_intraday(self) -> bool:
        return bool(self.frame.index.normalize().has_duplicates)

    def noting(self, note: str, frame: pd.DataFrame | None = None) -> "Series":
        frame = self.frame if frame is None else frame
        return replace(self, frame=frame, notes=(*self.notes, f"{self.origin}: {note}"))

    def fault(self, position: int, problem: str) -> InputError:
        row, time = self.frame["row"].iloc[position], self.frame.index[position]
        return InputError(f"{self.origin}, row {row} ({time:%Y-%m-%d}): {problem}")

    def daily(self) -> "Series":
        """One value for each date: the last."""
        frame = self.frame.set_axis(self.frame.index.tz_localize(None).normalize())
        if not self.is_intraday:
            return replace(self, frame=frame)
        return self.noting("took the last value of each day.", frame[~frame.index.duplicated(keep="last")])


def time_zone(name: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"Unknown time zone {name!r}. Give a name such as America/New_York.") from None


def _rows(numbers: pd.Series) -> str:
    shown = ", ".join(map(str, numbers.iloc[:5]))
    return f"row{'s' if len(numbers) > 1 else ''} {shown}{', ...' if len(numbers) > 5 else ''}"


def tidy(series: Series, description: str) -> Series:
    """Drop empty values and exact repeats, sort, and say so. Repeats that disagree are an error."""
    frame, notes = series.frame, []
    if (empty := frame["value"].isna()).any():
        notes.append(f"dropped {empty.sum()} without a value ({_rows(frame['row'][empty])}).")
        frame = frame[~empty]
    if frame.empty:
        raise InputError(f"{series.origin}: {description} has no values. Check the data, or choose another column.")
    if len(frame) > 1 and not frame.index.is_monotonic_increasing:
        notes.append("reversed, as it was newest first." if frame.index.is_monotonic_decreasing else "sorted by date.")
    frame = frame.sort_index(kind="stable")
    repeats = frame.index.duplicated()
    if (conflicts := np.flatnonzero(repeats & (frame["value"].diff() != 0))).size:
        earlier, later = frame.iloc[conflicts[0] - 1], frame.iloc[conflicts[0]]
        raise replace(series, frame=frame).fault(
            conflicts[0],
            f"the date is also in row {int(earlier['row'])}, with {earlier['value']} instead of {later['value']}. "
            "Keep one row for each date.",
        )
    if repeats.any():
        notes.append(f"dropped {repeats.sum()} that repeat an earlier row ({_rows(frame['row'][repeats])}).")
        frame = frame[~repeats]
    span = f"read {description}, {len(frame)} values from {frame.index[0]:%Y-%m-%d} to {frame.index[-1]:%Y-%m-%d}."
    return replace(series, frame=frame, notes=(*(f"{series.origin}: {note}" for note in (span, *notes)), *series.notes))

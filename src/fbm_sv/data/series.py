"""A series, with an account of where it came from and what was dropped."""

import enum
import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.support.errors import InputError

PRICE_COLUMNS = ("value", "open", "high", "low")

_MERGING = {"open": "first", "high": "max", "low": "min", "volume": "sum"}


class Role(enum.Enum):
    """What a column holds, going by its name."""

    ADJUSTED = enum.auto()
    CLOSE = enum.auto()
    LAST = enum.auto()  # or just a price or value
    SETTLEMENT = enum.auto()
    BID = enum.auto()
    ASK = enum.auto()
    LOG_PRICE = enum.auto()
    OPEN = enum.auto()
    HIGH = enum.auto()
    LOW = enum.auto()
    VOLUME = enum.auto()
    RETURN = enum.auto()
    LOG_RETURN = enum.auto()
    IMPLIED = enum.auto()
    REALIZED = enum.auto()
    DATE = enum.auto()
    BAR_END = enum.auto()
    YEAR = enum.auto()
    MONTH = enum.auto()
    DAY = enum.auto()
    IDENTIFIER = enum.auto()  # of an asset, which outlasts its ticker
    SYMBOL = enum.auto()
    GROUP = enum.auto()  # perhaps a symbol


PRICE_ROLES = (Role.ADJUSTED, Role.CLOSE, Role.LAST, Role.SETTLEMENT)


@dataclass(frozen=True)
class Series:
    """`frame` is indexed by time, oldest first, or without dates by position.

    Its columns are value and row, and whatever the file has of these:

    - open, high, low and volume, with the prices on the scale of the value;
    - adjustment, the traded close over an adjusted value;
    - contract, a number that changes when the rows go on to another contract or symbol;
    - time, the hours from the midnight of the row's trading day to its stamp; and within the day, that day.
    """

    origin: str
    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    name: str = ""  # of its column
    symbol: str = ""  # if the file states one
    length: int = 0  # in rows, before any were dropped
    role: Role | None = None
    is_bars: bool = False
    stamps_bar_ends: bool = False
    in_percent: bool = False  # the cells carried a percent sign
    sha256: str = ""  # of its file
    settled: Mapping[str, Any] = field(default_factory=dict)  # how it was taken, which a few later rows could not show

    @property
    def values(self) -> pd.Series:
        return self.frame["value"]

    @property
    def is_dated(self) -> bool:
        return isinstance(self.frame.index, pd.DatetimeIndex)

    @property
    def is_intraday(self) -> bool:
        return self.is_dated and bool(self._days().has_duplicates)

    @property
    def spacing(self) -> float:
        """The usual number of calendar days from one row to the next."""
        if not self.is_dated or len(self.frame) < 2:
            return 1.0
        return float(np.median(np.diff(self.frame.index.to_numpy()) / np.timedelta64(1, "D")))

    @property
    def span(self) -> str:
        if not self.is_dated:
            return "without dates"
        return f"from {self.frame.index[0]:%Y-%m-%d} to {self.frame.index[-1]:%Y-%m-%d}"

    def within(self, start: pd.Timestamp | str | None, end: pd.Timestamp | str | None) -> "Series":
        return replace(self, frame=self.frame.loc[start:end])

    def with_frame(self, frame: pd.DataFrame) -> "Series":
        return replace(self, frame=frame)

    def with_values(self, values: pd.Series) -> "Series":
        return replace(self, frame=self.frame.assign(value=values))

    def settling(self, **facts: Any) -> "Series":
        return replace(self, settled={**self.settled, **facts})

    @property
    def reading(self) -> dict[str, Any]:
        """For `Observations.reading`."""
        return {"name": self.name, "symbol": self.symbol, **self.settled}

    def noting(self, note: str, frame: pd.DataFrame | None = None) -> "Series":
        frame = self.frame if frame is None else frame
        return replace(self, frame=frame, notes=(*self.notes, f"{self.origin}: {note}"))

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.origin}: {problem}")

    def place(self, position: int) -> str:
        """The file, row and date. The row is 0 for a day that an update took from its fit."""
        row, date = int(self.frame["row"].iloc[position]), self.frame.index[position]
        return self.origin + f", row {row}" * bool(row) + (f" ({date:%Y-%m-%d})" if self.is_dated else "")

    def fault(self, position: int, problem: str) -> InputError:
        return InputError(f"{self.place(position)}: {problem}")

    def merged(self, dates: pd.DatetimeIndex) -> pd.DataFrame:
        """With new dates. Rows that share one become one bar."""
        frame = self.frame.drop(columns="day", errors="ignore").set_axis(dates)
        if not dates.has_duplicates:
            return frame
        return frame.groupby(level=0).agg({name: _MERGING.get(name, "last") for name in frame})

    def _days(self) -> pd.DatetimeIndex:
        times = pd.DatetimeIndex(self.frame["day"].to_numpy()) if "day" in self.frame else self.frame.index
        return times.tz_localize(None).normalize()

    def dates_of(self, times: pd.Index) -> pd.DatetimeIndex:
        """The trading days of those rows."""
        return self._days()[self.frame.index.get_indexer(times)]

    def daily(self) -> "Series":
        """One value for each date: the last."""
        if not self.is_dated:
            return self
        frame = self.merged(self._days())
        is_intraday = len(frame) < len(self.frame)
        return self.noting("took the last value of each day.", frame) if is_intraday else replace(self, frame=frame)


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
    if len(frame) > 1 and not frame.index.is_monotonic_increasing:
        notes.append("reversed, as it was newest first." if frame.index.is_monotonic_decreasing else "sorted by date.")
    frame = frame.sort_index(kind="stable")
    repeats = frame.index.duplicated()
    if (conflicts := np.flatnonzero(repeats & (frame["value"].diff() != 0))).size:
        earlier, later = frame.iloc[conflicts[0] - 1], frame.iloc[conflicts[0]]
        raise replace(series, frame=frame).fault(
            conflicts[0],
            f"the date is also in row {int(earlier['row'])}, with {earlier['value']} instead of {later['value']}. "
            "Keep one row for each date. If these are several assets, add a column called symbol.",
        )
    if repeats.any():
        notes.append(f"dropped {repeats.sum()} that repeat an earlier row ({_rows(frame['row'][repeats])}).")
        frame = frame[~repeats]
    series = replace(series, frame=frame)
    notes.insert(0, f"read {description}, {len(frame)} values {series.span}.")
    return replace(series, notes=(*(f"{series.origin}: {note}" for note in notes), *series.notes))

"""Turning dates into trading days, so that a missing day counts as time and a holiday does not."""

import contextlib
import functools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fbm_sv.data.observations import DAYS_PER_YEAR
from fbm_sv.data.preparing.evidence import ordinary_mean
from fbm_sv.data.series import Series
from fbm_sv.numerics.arrays import Integers
from fbm_sv.support.errors import InputError

DEFAULT_EXCHANGE = "XNYS"
_SATURDAY, _SUNDAY = 5, 6
_DAY = np.timedelta64(1, "D")
_STUB = 0.65  # the size of a Sunday's move, against other days', below which it is only the start of Monday's
LONGEST_HOLIDAY = 11  # calendar days from close to close, as at Chinese New Year


class Clock(NamedTuple):
    prices: Series
    days: Integers  # since the first price
    days_per_year: float = DAYS_PER_YEAR
    calendar: str | None = None  # the exchange whose sessions it counts

    @property
    def volatility(self) -> float:
        """Annual, over the whole series, and robust to what screening has yet to mend."""
        squares = np.diff(np.log(self.prices.values.to_numpy())) ** 2
        return float(np.sqrt(ordinary_mean(squares) * squares.size * self.days_per_year / self.days[-1]))


def _calendar(name: str, first_year: int, last_year: int) -> Any:
    import exchange_calendars

    try:
        known = {code.casefold(): code for code in exchange_calendars.get_calendar_names()}
        name = known.get(name.casefold(), name)
        return exchange_calendars.get_calendar(name, start=f"{first_year}-01-01", end=f"{last_year}-12-31")
    except exchange_calendars.errors.CalendarError:
        raise InputError(f"There is no calendar {name!r}. Give an exchange code such as XLON.") from None
    except ValueError as error:
        raise InputError(
            f"The calendar {name} does not cover {first_year} to {last_year}: {str(error).splitlines()[0]} Leave out "
            "--calendar, so that each row counts as a trading day, or upgrade the library exchange_calendars."
        ) from None


@functools.cache
def _sessions(name: str, first_year: int, last_year: int) -> pd.DataFrame:
    calendar = _calendar(name, first_year, last_year)
    return calendar.schedule[["open", "close"]].apply(lambda times: times.dt.tz_convert(calendar.tz))


def sessions(name: str, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Each session's open and close in the exchange's time zone, for the years of `dates`."""
    return _sessions(name, dates[0].year, dates[-1].year)


def usual_calendar(days_per_year: float) -> str:
    return "24/7" if days_per_year == 365 else DEFAULT_EXCHANGE


def day_before(dates: pd.DatetimeIndex, calendar: str | None) -> pd.Timestamp:
    """The date one step of the series before its first."""
    step = pd.Series(dates).diff().median() if len(dates) > 1 else pd.Timedelta(days=1)
    if step > pd.Timedelta(days=1) or (calendar is None and (dates.day_of_week >= 5).any()):
        return (dates[0] - step).normalize()
    open_days = sessions(calendar or DEFAULT_EXCHANGE, dates.insert(0, dates[0] - pd.Timedelta(days=30))).index
    return open_days[open_days < dates[0]][-1]


def _from_steps(prices: Series, steps: np.ndarray, days_per_year: float = DAYS_PER_YEAR) -> Clock:
    return Clock(
        prices,
        np.concatenate([[0], np.cumsum(np.maximum(np.rint(steps), 1))]).astype(np.int64),
        days_per_year,
    )


def _year_of(dates: pd.DatetimeIndex) -> float:
    """The trading days in a year of these sessions: 252 for a week of five, 365 for seven, and as counted between."""
    count = 365.25 * (len(dates) - 1) / (dates[-1] - dates[0]).days
    return DAYS_PER_YEAR if count < 270 else 365 if count > 340 else round(count)


def in_mondays(prices: Series) -> pd.DataFrame:
    """Its frame, with each Sunday's bar in the next day's. One without a Monday is dropped."""
    dates = prices.frame.index
    frame = prices.merged(dates + pd.to_timedelta((dates.day_of_week == _SUNDAY).astype(int), "D"))
    return frame[frame.index.isin(dates)]


def without_sunday_stubs(prices: Series) -> Series | None:
    """Currencies and futures open on Sunday evening, and some vendors make a bar of those few hours."""
    dates, moves = prices.frame.index, prices.values.diff().abs()
    is_sunday = dates.day_of_week == _SUNDAY
    if (
        is_sunday.mean() < 0.05
        or (dates.day_of_week == _SATURDAY).mean() > 0.02
        or (dates.day_of_week == 4).mean() < 0.1
    ):
        return None
    if moves[is_sunday].mean() > _STUB * moves[~is_sunday].mean():
        return None
    return prices.noting(f"counted {is_sunday.sum()} short Sunday bars as part of their Mondays.", in_mondays(prices))


def moves_while_closed(prices: Series, name: str) -> NDArray[np.bool_]:
    dates = prices.frame.index
    return ~dates.isin(sessions(name, dates).index) & (prices.values.diff().fillna(0) != 0).to_numpy()


def _on_exchange(prices: Series, name: str, required: bool) -> Clock | None:
    if moves_while_closed(prices, name).any():
        if not required:
            return None
        prices = without_sunday_stubs(prices) or prices
    open_days = sessions(name, prices.frame.index).index
    if (closed := ~prices.frame.index.isin(open_days)).any():
        prices = prices.noting(f"dropped {closed.sum()} rows on which {name} was closed.", prices.frame[~closed])
    steps = np.diff(open_days.get_indexer(prices.frame.index))
    if not required and (steps > 1).mean() > 0.5:
        return None
    missing = int((steps - 1).sum())
    year = _year_of(open_days)
    note = f"time runs in {name} sessions, {year} to a year, of which {missing} have no price."
    return _from_steps(prices.noting(note), steps, year)._replace(calendar=name)


def make_clock(prices: Series, calendar: str | None) -> Clock:
    """`calendar` is an exchange code; without one the dates decide."""
    if not prices.is_dated:
        note = "there are no dates, so each row is one trading day, oldest first."
        return _from_steps(prices.noting(note), np.diff(prices.frame.index))
    if calendar:
        clock = _on_exchange(prices, calendar, required=True)
        assert clock is not None
        return clock
    dates = prices.frame.index
    gaps = np.diff(dates.to_numpy()).astype("timedelta64[D]").astype(int)
    typical = np.median(gaps)
    if typical > 45:
        raise prices.fault(1, f"prices are about {typical:.0f} days apart. Give daily, weekly or monthly prices.")
    if typical > 20:
        return _from_steps(
            prices.noting("monthly data; a month is 21 trading days."), 21 * np.rint(gaps / 30.44).clip(1)
        )
    if typical > 4:
        return _from_steps(
            prices.noting("the rows are whole weeks apart; a week is 5 trading days."), 5 * np.rint(gaps / 7).clip(1)
        )
    moved = prices.values.diff().fillna(1).to_numpy() != 0
    is_open = np.bincount(dates.day_of_week[moved], minlength=7) > 0.05 * moved.sum()
    if is_open[_SATURDAY:].all() and is_open.sum() > 5 and (is_open.all() or len(dates) < 60):
        return _from_steps(prices.noting("a seven-day market; a year is 365 days."), gaps, 365)
    if clock := _on_exchange(prices, DEFAULT_EXCHANGE, required=False):
        return clock
    if (padding := (dates.day_of_week >= 5) & ~moved).mean() > 0.1:
        prices = prices.noting(f"dropped {padding.sum()} repeated prices on weekends.", prices.frame[~padding])
        return make_clock(prices, None)
    if weekdays := without_sunday_stubs(prices):
        return make_clock(weekdays, None)
    year = _year_of(dates) if is_open.sum() == 6 else DAYS_PER_YEAR
    note = f"each row is one trading day, {year} to a year, except across gaps of over {LONGEST_HOLIDAY} days."
    steps = np.where((gaps > LONGEST_HOLIDAY) | (typical > 1), gaps * max(5, is_open.sum()) / 7, 1)
    return _from_steps(prices.noting(note), steps, year)


def sessions_until(dates: pd.DatetimeIndex, calendar: str | None, later: np.ndarray) -> Integers:
    """The trading days after the last of `dates`, up to and with each later day.

    Without a calendar, or beyond the years that it covers, those are the weekdays on which the market has traded.
    """
    first, later = dates[-1].to_datetime64().astype("M8[D]") + _DAY, later.astype("M8[D]")
    if calendar:
        with contextlib.suppress(InputError):
            open_days = sessions(calendar, pd.DatetimeIndex([dates[-1], max(first, later.max())])).index
            return open_days.searchsorted(later, "right") - open_days.searchsorted(first)
    is_open = np.bincount(dates.day_of_week, minlength=7) > 0.05 * len(dates)
    return np.busday_count(first, later + _DAY, is_open if is_open.sum() > 3 else "1111100")

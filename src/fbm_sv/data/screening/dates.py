"""Checks of the dates, which run before they become a clock."""

import numpy as np
import pandas as pd

from fbm_sv.data.preparing import clock
from fbm_sv.data.screening.market import LeaveOut, Market, Outcomes, Refusal

_SATURDAY, _SUNDAY = 5, 6
_RARE = 0.05  # a share of the rows
_USUAL_CLOSE = 16  # o'clock
_SUMMER_TIME = 1.01  # hours, by which a close in UTC moves
_HOLIDAYS_PER_ROW = 6  # that a series must keep for each that it breaks, to count as New York's
_MOST_MISSING = 0.003  # of New York's sessions. Another exchange's holidays take more.


def unfinished_day(market: Market) -> Outcomes:
    """A last row that is stamped earlier in the day than those before it, or that alone has a time."""
    for name, series in market.series.items():
        if "time" not in series.frame or len(series.frame) < 2:
            continue
        *before, last = series.frame["time"].fillna(0).iloc[-6:]
        if last and last < (np.median(before) - _SUMMER_TIME if any(before) else _USUAL_CLOSE):
            minutes = round(60 * last) % (24 * 60)
            cause = f"the day is not over, as its last stamp is {minutes // 60:02}:{minutes % 60:02}"
            yield LeaveOut(name, series.frame.index[-1:], cause)


def stray_date(market: Market) -> Outcomes:
    """A first or last row that lies far from all others, as after a mistyped year."""
    if not isinstance(days := market.days, pd.DatetimeIndex) or days.size < 5:
        return
    gaps = np.diff(days) / np.timedelta64(1, "D")
    for end, gap in ((days[:1], gaps[0]), (days[-1:], gaps[-1])):
        if gap > 2 * max(clock.LONGEST_HOLIDAY, gaps[1:-1].max()):
            cause = f"its date is {gap:.0f} days from the nearest other one"
            yield Refusal(market.main, end, cause, "Correct the date, add the days between, use --start or --end")


def weekend_rows(market: Market) -> Outcomes:
    """A few of them in a market that is shut then: repeats of Friday's value, and the first hours of Monday."""
    series = market.series[market.main]
    if series.is_dated and series.spacing == 1 and "calendar" not in market.options:
        weekdays = market.days.day_of_week
        if np.bincount(weekdays, minlength=7)[_SATURDAY:].max() < _RARE * weekdays.size:
            is_idle = (weekdays == _SUNDAY) | ((weekdays == _SATURDAY) & (series.values.diff() == 0))
            yield LeaveOut(market.main, market.days[is_idle], "the market does not trade at weekends")


def closed_days(market: Market) -> Outcomes:
    """Values that move while the exchange is closed. With no `--calendar`, only in a series that is clearly New York's.

    Cboe computes its indices on some holidays, and futures trade on a few, so those rows are only left out.
    """
    series, stated = market.series[market.main], market.options.get("calendar")
    if not series.is_dated or (series.spacing > 1 and not stated):
        return
    name, has_prices = stated or clock.DEFAULT_EXCHANGE, market.main == "prices"
    if not clock.moves_while_closed(series, name).any():
        return
    series = clock.without_sunday_stubs(series) or series
    days = series.frame.index[clock.moves_while_closed(series, name)]
    if not stated:
        weekdays, open_days = pd.bdate_range(*market.days[[0, -1]]), clock.sessions(name, market.days).index
        kept_holidays, missing = (
            weekdays.difference(open_days).difference(market.days),
            weekdays.intersection(open_days).difference(market.days),
        )
        on_weekends = int(np.sum(days.day_of_week >= _SATURDAY))
        is_index = not has_prices and not on_weekends and missing.size <= _MOST_MISSING * weekdays.size
        needed = 1 if is_index else _HOLIDAYS_PER_ROW * (days.size - on_weekends) + on_weekends
        if kept_holidays.size < needed or (on_weekends > 1 and kept_holidays.size < _HOLIDAYS_PER_ROW * on_weekends):
            return
    doubted = days if stated else days[days.day_of_week >= _SATURDAY]
    if has_prices:
        remedy = "Correct or remove the row, name the right exchange with --calendar"
        yield Refusal("prices", doubted, f"the price moves, but {name} was closed that day", remedy)
    yield LeaveOut(market.main, days, f"{name} was closed")

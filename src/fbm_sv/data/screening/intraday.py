"""Checks of bars within the day. They run before the bars become a realized measure, or the paper's dataset C."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.preparing import clock
from fbm_sv.data.preparing.evidence import known_median, rank_correlation
from fbm_sv.data.preparing.hours import Hours, Sessions, in_sessions
from fbm_sv.data.screening.breaks import excursions
from fbm_sv.data.screening.market import LeaveOut, Market, Mend, Outcomes, Refusal
from fbm_sv.data.series import Series

_HOUR = pd.Timedelta(hours=1)
_FEW_OUTSIDE = 0.03  # a share of the bars
_WHOLE = 0.9  # a share of a session
_LONGEST_HOLE, _STILL_BY_CHANCE = 0.4, 3  # the same; and bars
_ALL_DAY = 20  # hours
_SHIFTS = (-3, -2, -1, 1, 2, 3)  # hours between the time zones of one country
_SAME_ASSET = 0.9  # the correlation of daily returns
_FEWEST_DAYS = 10
_LEAST_BAD_PRINT, _FAR_FROM_CLOSE = 0.005, 10
_REMEDY = "Check the asset and its dates, give --timezone and --calendar"


def stated_hours(market: Market) -> Hours:
    """What the options and the file's names say, before any check."""
    calendar = market.options.get("calendar") or clock.usual_calendar(market.days_per_year)
    return Hours(calendar, market.series["intraday"].stamps_bar_ends)


def _sessions(market: Market, hours: Hours | None = None) -> Sessions:
    bars = market.series["intraday"]
    return in_sessions(bars, hours or Hours(*bars.settled["hours"]), pd.DatetimeIndex(market.days))


def _log_closes(market: Market, inside: pd.DataFrame) -> pd.Series:
    return np.log(inside.groupby("day")["value"].last()).reindex(market.days)


def _miss(market: Market, inside: pd.DataFrame) -> float:
    """The median gap between the daily returns of the bars and those of the prices."""
    return known_median(np.abs(_log_closes(market, inside).diff().to_numpy() - market.returns))


def _lengths(inside: pd.DataFrame) -> pd.Series:
    """In hours, from each day's first bar to its last."""
    days = inside.groupby("day")
    return (days["end"].max() - days["start"].min()) / _HOUR


def _coverage(sessions: Sessions, inside: pd.DataFrame) -> pd.Series:
    return (_lengths(inside) / ((sessions.times["close"] - sessions.times["open"]) / _HOUR)).dropna()


def _settling(series: Series, **facts: Any) -> Series:
    return series.settling(**facts)


def _with_stamps_settled(market: Market, hours: Hours) -> Hours:
    """Stamps are the ends of bars if more bars then lie in the sessions, or the closes then match far better."""
    if hours.stamps_ends or "open" not in market.series["intraday"].frame:
        return hours
    starts, ends = (_sessions(market, hours._replace(stamps_ends=x)).inside() for x in (False, True))
    is_fuller = len(ends) - len(starts) > 0.3 * ends["day"].nunique()
    is_nearer = len(ends) >= 0.99 * len(starts) and _miss(market, ends) < _miss(market, starts) / 2
    return hours._replace(stamps_ends=bool(is_fuller or is_nearer))


def session_hours(market: Market) -> Outcomes:
    """The exchange's hours, unless the bars and the daily closes show that the market has others."""
    series, stated = market.series["intraday"], stated_hours(market)
    if "share" in series.settled:  # by the fit that these bars follow
        return
    hours, stamps = _with_stamps_settled(market, stated), series.frame.index
    inside, own = (sessions := _sessions(market, hours)).inside(), _sessions(market, Hours(None)).inside()
    if own.empty:
        return
    cause, is_covered = "its stamps are the ends of its bars", _coverage(sessions, inside).median() >= _WHOLE
    if len(inside) < (1 - _FEW_OUTSIDE) * len(own):
        miss, is_named = _miss(market, inside), "calendar" in market.options
        is_all_day = _lengths(own).median() >= _ALL_DAY
        if is_named and not is_covered:
            yield Refusal(
                "intraday", stamps, f"its times do not match the sessions of {hours.calendar}", "Give --timezone"
            )
        if not is_named and (is_all_day or not is_covered or _miss(market, own) < miss / 2):
            times = own.groupby("day")["time"].agg(["min", "max"]).median() % 24
            span = " to ".join(f"{int(x):02}:{round(60 * (x % 1)):02}" for x in times)
            hours = Hours(None, stated.stamps_ends)
            cause = f"its stamps run from {span}, which are not the hours of {stated.calendar}, so all its bars count"
        elif not stamps.tz and inside["day"].nunique() >= _FEWEST_DAYS:
            misses = {x: _miss(market, _sessions(market, hours._replace(shift=x)).inside()) for x in _SHIFTS}
            if misses[shift := min(misses, key=lambda x: np.nan_to_num(misses[x], nan=np.inf))] < miss / 2:
                hours = hours._replace(shift=shift)
                cause = f"the daily closes show that its clock is {-shift:+d} hours from the exchange's"
    if hours != stated:
        yield Mend("intraday", stamps, cause, functools.partial(_settling, hours=list(hours)))


def _stamps(market: Market, rows: pd.Series) -> pd.Index:
    frame = market.series["intraday"].frame
    return frame.index[frame["row"].isin(rows)]


def _bad_prints(market: Market, inside: pd.DataFrame) -> Iterator[tuple[slice, float]]:
    logs = np.log(inside["value"].to_numpy())
    returns = np.diff(logs, prepend=np.nan)
    levels = np.log(market.prices["value"]) - _log_closes(market, inside)  # the bars may be an ETF's
    is_separate = market.series["prices"].origin != market.series["intraday"].origin
    for start, stop in excursions(returns, _LEAST_BAD_PRINT):
        daily = market.prices.loc[day := inside["day"].iloc[start]]
        price, room = np.exp(logs[start] + levels.loc[:day].iloc[-5:].median()), np.exp(abs(returns[start]) / 2)
        if not (is_separate and daily.get("low", np.nan) / room < price < daily.get("high", np.nan) * room):
            yield slice(start, stop), returns[start]
    # No later price can show that the very last one is wrong, but the daily close can.
    usual = known_median(np.abs(returns[-200:][returns[-200:] != 0]))
    miss = levels.dropna().diff().iloc[-1:].sum()
    if min(abs(returns[-1]), abs(miss)) > max(_FAR_FROM_CLOSE * usual, _LEAST_BAD_PRINT) and miss * returns[-1] < 0:
        yield slice(-1, None), returns[-1]


def bad_prints(market: Market) -> Outcomes:
    """A price far from those on both sides, and outside the day's own high and low if those are known."""
    if len(inside := _sessions(market).inside()):
        for rows, move in _bad_prints(market, inside):
            cause = f"the price is {np.exp(move):.3g} times the one before, and nothing else shows that move"
            yield LeaveOut("intraday", _stamps(market, inside["row"].iloc[rows]), cause)


def usual_share(market: Market) -> float:
    """What the bars cover of a whole day: a share of the exchange's session, or hours of their own."""
    return float(_shares(market, _sessions(market).inside()).quantile(0.5))


def _holes(inside: pd.DataFrame) -> pd.Series:
    """Each day's longest stretch without a bar or a move, as a share of the day; or 0 if it is short."""
    is_edge = (inside["day"] != inside["day"].shift()) | (inside["day"] != inside["day"].shift(-1))
    moved = inside[is_edge | (inside["value"].diff() != 0)]
    waits = (moved["start"] - moved.groupby("day")["end"].shift()) / _HOUR
    waits = waits.where(waits > _STILL_BY_CHANCE * ((inside["end"] - inside["start"]) / _HOUR).median(), 0)
    shares = waits.groupby(moved["day"]).max() / _lengths(inside)
    return shares.where(shares > _LONGEST_HOLE, 0)


def _shares(market: Market, inside: pd.DataFrame) -> pd.Series:
    is_exchange = market.series["intraday"].settled["hours"][0]
    return (_coverage(_sessions(market), inside) if is_exchange else _lengths(inside)) * (1 - _holes(inside))


def parts_of_days(market: Market) -> Outcomes:
    """The variance of part of a session would count as that of all of it."""
    inside = _sessions(market).inside()
    shares = _shares(market, inside)
    is_short = shares < _WHOLE * market.series["intraday"].settled.get("share", shares.quantile(0.5))
    days = inside["day"].isin(shares.index[is_short])
    yield LeaveOut("intraday", _stamps(market, inside["row"][days]), "the bars cover only a part of the session")


def another_assets_bars(market: Market) -> Outcomes:
    own = _log_closes(market, _sessions(market).inside()).diff()
    together = rank_correlation(own, pd.Series(market.returns, market.days))
    if own.count() >= _FEWEST_DAYS and together < _SAME_ASSET:
        cause = f"its daily returns do not follow the prices' (correlation {together:.2f})"
        yield Refusal("intraday", market.series["intraday"].frame.index, cause, _REMEDY)

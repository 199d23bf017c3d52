"""Checks of bars within the day. They run before the bars become a realized measure, or the paper's dataset C."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fbm_sv.data.preparing import clock
from fbm_sv.data.preparing.evidence import known_median, rank_correlation
from fbm_sv.data.preparing.hours import Hours, Sessions, in_sessions
from fbm_sv.data.screening.breaks import excursions
from fbm_sv.data.screening.market import LeaveOut, Market, Mend, Outcomes, Refusal

_HOUR = pd.Timedelta(hours=1)
_FEW_OUTSIDE = 0.03  # a share of the bars
_WHOLE = 0.9  # a share of a session
_LONGEST_HOLE, _STILL_BY_CHANCE = 0.4, 3  # the same; and bars
_ALL_DAY = 20  # hours
_SHIFTS = range(-3, 4)  # hours between the time zones of one country
_SAME_ASSET = 0.9  # the correlation of daily returns
_FEWEST_DAYS = 10
_LEAST_BAD_PRINT, _FAR_FROM_CLOSE = 0.005, 10
_REMEDY = "Check the asset and its dates, give --timezone and --calendar"


def stated_hours(market: Market) -> Hours:
    """What the options and the file's names say, before any check."""
    calendar = market.options.get("calendar") or clock.usual_calendar(market.days_per_year)
    return Hours(calendar, market.series["intraday"].stamps_bar_ends)


def _under(market: Market, hours: Hours) -> Sessions:
    is_settled = hours == Hours(*(bars := market.series["intraday"]).settled["hours"])
    return market.sessions if is_settled else in_sessions(bars, hours, pd.DatetimeIndex(market.days))


def _log_closes(market: Market, inside: pd.DataFrame) -> pd.Series:
    return np.log(inside.groupby("day")["value"].last()).reindex(market.days)


def _miss(market: Market, inside: pd.DataFrame) -> float:
    """The median gap between the daily returns of the bars and those of the prices."""
    return known_median(np.abs(_log_closes(market, inside).diff().to_numpy() - market.returns))


def _lengths(inside: pd.DataFrame) -> pd.Series:
    """In hours, from each day's first bar to its last."""
    days = inside.groupby("day")
    return (days["end"].max() - days["start"].min()) / _HOUR


def _coverage(sessions: Sessions) -> pd.Series:
    return (_lengths(sessions.inside) / ((sessions.times["close"] - sessions.times["open"]) / _HOUR)).dropna()


def _with_stamps_settled(market: Market, hours: Hours) -> Hours:
    """Stamps are at the bars' other ends if more bars then lie in the sessions, or the closes match far better."""
    if "open" not in market.series["intraday"].frame:
        return hours
    flipped = hours._replace(stamps_ends=not hours.stamps_ends)
    ours, others = _under(market, hours).inside, _under(market, flipped).inside
    is_fuller = len(others) - len(ours) > 0.3 * (days := others["day"].nunique())
    is_as_full = days >= _FEWEST_DAYS and len(others) >= 0.99 * len(ours)
    return flipped if is_fuller or (is_as_full and _miss(market, others) < _miss(market, ours) / 2) else hours


def _with_clock_settled(market: Market, hours: Hours) -> Hours:
    """Stamps without a time zone are on another clock if the daily closes then match far better."""
    inside = _under(market, hours).inside
    if market.series["intraday"].frame.index.tz or inside["day"].nunique() < _FEWEST_DAYS:
        return hours
    misses = {x: _miss(market, _under(market, hours._replace(shift=x)).inside) for x in _SHIFTS}
    shift = min(misses, key=lambda x: np.nan_to_num(misses[x], nan=np.inf))
    return hours._replace(shift=shift) if misses[shift] < _miss(market, inside) / 2 else hours


def _with_clock_matched(market: Market, hours: Hours, count: int) -> Hours:
    """Stamps without a time zone are on another clock if a shift lays all `count` bars exactly over the sessions."""

    def fits(other: Hours) -> bool:
        sessions = _under(market, other)
        return len(sessions.inside) >= (1 - _FEW_OUTSIDE) * count and _coverage(sessions).median() >= _WHOLE

    if market.series["intraday"].frame.index.tz or _coverage(market.sessions).median() >= _WHOLE:
        return hours
    return next(filter(fits, (hours._replace(shift=x) for x in range(-12, 13))), hours)


def session_hours(market: Market) -> Outcomes:
    """The exchange's hours, unless the bars and the daily closes show that the market has others.

    An update starts from the fit's hours. Its stamps may differ from the fit's, but its market is the same.
    """
    series, own = market.series["intraday"], _under(market, Hours(None)).inside
    stated, stamps, is_update = Hours(*series.settled["hours"]), series.frame.index, "share" in series.settled
    if own.empty or not stated.calendar:  # a market with hours of its own keeps them
        return
    hours = _with_clock_matched(market, stated, len(own)) if is_update else stated
    sessions = _under(market, hours := _with_stamps_settled(market, hours))
    cause = f"its stamps are the {'ends' if hours.stamps_ends else 'starts'} of its bars"
    if len(sessions.inside) < (1 - _FEW_OUTSIDE) * len(own):
        is_covered, is_named = _coverage(sessions).median() >= _WHOLE, "calendar" in market.options
        if is_named and not (is_covered or is_update):
            cause = f"its times do not match the sessions of {hours.calendar}"
            yield Refusal("intraday", stamps, cause, "Give --timezone")
        is_own_nearer = _miss(market, own) < _miss(market, sessions.inside) / 2
        if not (is_named or is_update) and (_lengths(own).median() >= _ALL_DAY or not is_covered or is_own_nearer):
            times = own.groupby("day")["time"].agg(["min", "max"]).median() % 24
            span = " to ".join(f"{int(x):02}:{round(60 * (x % 1)):02}" for x in times)
            hours = Hours(None, stated.stamps_ends)
            cause = f"its stamps run from {span}, which are not the hours of {stated.calendar}, so all its bars count"
        else:
            hours = _with_clock_settled(market, hours)
    if hours.calendar and hours.shift != stated.shift:
        cause = f"its clock is {-hours.shift:+g} hours from the exchange's, going by its times and the daily closes"
    if hours != stated:
        yield Mend("intraday", stamps, cause, lambda bars: bars.settling(hours=list(hours)))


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
    if len(inside := market.sessions.inside):
        for rows, move in _bad_prints(market, inside):
            cause = f"the price is {np.exp(move):.3g} times the one before, and nothing else shows that move"
            yield LeaveOut("intraday", _stamps(market, inside["row"].iloc[rows]), cause)


def usual_share(market: Market) -> float:
    """What the bars cover of a whole day: a share of the exchange's session, or hours of their own."""
    return float(_shares(market).quantile(0.5))


def _holes(inside: pd.DataFrame) -> pd.Series:
    """Each day's longest stretch without a bar or a move, as a share of the day; or 0 if it is short."""
    is_edge = (inside["day"] != inside["day"].shift()) | (inside["day"] != inside["day"].shift(-1))
    moved = inside[is_edge | (inside["value"].diff() != 0)]
    waits = (moved["start"] - moved.groupby("day")["end"].shift()) / _HOUR
    waits = waits.where(waits > _STILL_BY_CHANCE * ((inside["end"] - inside["start"]) / _HOUR).median(), 0)
    shares = waits.groupby(moved["day"]).max() / _lengths(inside)
    return shares.where(shares > _LONGEST_HOLE, 0)


def _shares(market: Market) -> pd.Series:
    is_exchange, inside = market.series["intraday"].settled["hours"][0], market.sessions.inside
    return (_coverage(market.sessions) if is_exchange else _lengths(inside)) * (1 - _holes(inside))


def parts_of_days(market: Market) -> Outcomes:
    """The variance of part of a session would count as that of all of it."""
    inside, shares = market.sessions.inside, _shares(market)
    is_short = shares < _WHOLE * market.series["intraday"].settled.get("share", shares.quantile(0.5))
    days = inside["day"].isin(shares.index[is_short])
    yield LeaveOut("intraday", _stamps(market, inside["row"][days]), "the bars cover only a part of the session")


def another_assets_bars(market: Market) -> Outcomes:
    own = _log_closes(market, market.sessions.inside).diff()
    together = rank_correlation(own, pd.Series(market.returns, market.days))
    if own.count() >= _FEWEST_DAYS and together < _SAME_ASSET:
        cause = f"its daily returns do not follow the prices' (correlation {together:.2f})"
        yield Refusal("intraday", market.series["intraday"].frame.index, cause, _REMEDY)

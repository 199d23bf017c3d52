"""Joining weekly or monthly rows to a proxy on the day of their close."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.data.preparing.evidence import rank_correlation, variance_gain
from fbm_sv.data.series import Series

_LEANS = 2.0  # a difference of `_agreement`
_MOVED_BACK = "rows stamped on a day without trading were moved back to the last day with it."


def _agreement(prices: Series, proxy: Series, is_realized: bool) -> float:
    """Roughly a z-score. Implied volatility changes with the return, and a realized measure goes with its size."""
    dates = prices.frame.index.intersection(proxy.frame.index)
    returns, level = np.log(prices.values[dates]).diff(), proxy.values[dates]
    level = np.log(level.where(level > 0)) if (level >= 0).all() else level
    if not is_realized:
        return float(np.arctanh(min(abs(rank_correlation(returns, level.diff())), 0.999)) * np.sqrt(len(dates)))
    # A fall, or a move overnight, also raises the next day's measure. On 31 indices that was never worth more.
    natural = 0.03 * len(dates) + 0.8 * np.sqrt(len(dates) + 1)
    return 2 * _LEANS * max(variance_gain(returns, power * level) for power in (0, 1, 2)) / natural


def shifted(proxy: Series, rows: int) -> Series:
    """Each date gets the value from so many rows later."""
    return replace(proxy, frame=proxy.frame.shift(-rows).dropna(subset="value").astype({"row": int}))


def _at_period_ends(bars: Series, other: Series) -> Series | None:
    """Weekly or monthly bars stamped at their start, moved to the other series' last date in each period."""
    dates, others = bars.frame.index, other.frame.index
    if 4 < bars.spacing <= 20 and dates.day_of_week.isin([6, 0]).mean() > 0.7:
        starts = dates - pd.to_timedelta((dates.day_of_week + 1) % 7, "D")
        ends, period = starts + pd.Timedelta(days=7 if (others.day_of_week == 5).any() else 6), "week"
        ends = ends.where(dates.day_of_week != 6, starts + pd.Timedelta(days=6))
    elif 20 < bars.spacing <= 45 and (dates.day <= 4).mean() > 0.9:
        ends, period = dates + pd.offsets.MonthEnd(0), "month"
    else:
        return None
    return _redated(bars, others, ends, f"each row is stamped at the start of its {period}, and was moved to the end.")


def _redated(bars: Series, others: pd.DatetimeIndex, ends: pd.DatetimeIndex, note: str) -> Series | None:
    """To the last of the other dates up to each end."""
    latest = others[np.maximum(others.searchsorted(ends, "right") - 1, 0)]
    is_found = (latest <= ends) & (latest > ends - pd.Timedelta(days=5))
    if is_found.sum() < 2:
        return None
    return bars.noting(note, bars.merged(latest.where(is_found, ends.as_unit(latest.unit))))


def with_periods_settled(prices: Series, proxy: Series, is_realized: bool, as_given: bool) -> tuple[Series, Series]:
    is_prices = (ended := _at_period_ends(prices, proxy)) is not None
    bars, other = (prices, proxy) if is_prices else (proxy, prices)
    if not (ended := ended or _at_period_ends(proxy, prices)):
        dates = prices.frame.index
        is_missed = prices.spacing > 4 and proxy.spacing < 2 and not dates.isin(proxy.frame.index).all()
        return (is_missed and _redated(prices, proxy.frame.index, dates, _MOVED_BACK)) or prices, proxy

    def pair(series: Series) -> tuple[Series, Series]:
        return (series, other) if is_prices else (other, series)

    kept = bars
    if bars.frame.index.isin(other.frame.index).sum() < 2:  # a Sunday also ends the week, as pandas has it
        if not (earlier := _redated(bars, other.frame.index, bars.frame.index, _MOVED_BACK)):
            return pair(ended)
        kept = earlier
    lead = _agreement(*pair(ended), is_realized) - _agreement(*pair(kept), is_realized)
    if lead > _LEANS or (bars.is_bars and lead > -_LEANS and kept is bars):
        return pair(ended)
    if lead > -_LEANS and kept is bars and not as_given:
        raise kept.refusal(
            "its dates may be the start of each week or month, with the close at its end. Date each row by the day of "
            "its close, or give --proxy-shift 0 if it is."
        )
    return pair(kept)

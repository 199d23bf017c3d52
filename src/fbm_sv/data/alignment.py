"""Making sure that prices and a proxy with the same date are of the same day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.data.evidence import rank_correlation, variance_gain
from fbm_sv.data.series import Series

_LEANS, _CLEAR = 2.0, 4.0  # differences of `_agreement`


def _agreement(prices: Series, proxy: Series, is_realized: bool) -> float:
    """Roughly a z-score. Implied volatility changes with the return, and a realized measure goes with its size."""
    dates = prices.frame.index.intersection(proxy.frame.index)
    returns, level = np.log(prices.values[dates]).diff(), proxy.values[dates]
    level = np.log(level.where(level > 0)) if (level >= 0).all() else level
    if not is_realized:
        return float(np.arctanh(min(abs(rank_correlation(returns, level.diff())), 0.999)) * np.sqrt(len(dates)))
    # A fall, or a move overnight, also raises the next day's measure. On 31 indices that was never worth more.
    natural = 0.03 * len(dates) + 0.8 * np.sqrt(len(dates) + 1)
    return _CLEAR * max(variance_gain(returns, power * level) for power in (0, 1, 2)) / natural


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
    latest = others[np.maximum(others.searchsorted(ends, "right") - 1, 0)]
    is_found = (latest <= ends) & (latest > ends - pd.Timedelta(days=5))
    if is_found.sum() < 2:
        return None
    frame = bars.merged(latest.where(is_found, ends.as_unit(latest.unit)))
    return bars.noting(f"each row is stamped at the start of its {period}, and was moved to the end.", frame)


def _with_periods_settled(prices: Series, proxy: Series, is_realized: bool) -> tuple[Series, Series]:
    ended_prices, ended_proxy = _at_period_ends(prices, proxy), _at_period_ends(proxy, prices)
    if ended_prices:
        bars, ended = prices, (ended_prices, proxy)
    elif ended_proxy:
        bars, ended = proxy, (prices, ended_proxy)
    else:
        return prices, proxy
    lead = _agreement(*ended, is_realized) - _agreement(prices, proxy, is_realized)
    is_apart = prices.frame.index.isin(proxy.frame.index).sum() < 2
    if lead > _LEANS or is_apart or (bars.is_bars and lead > -_LEANS):
        return ended
    if lead > -_LEANS:
        proxy = proxy.warning(
            f"{bars.origin} is stamped at the start of each week or month, and may hold its last close. It was joined "
            "as written. Date it by the day of the close, or give --proxy-shift 0 if it is."
        )
    return prices, proxy


def aligned(prices: Series, proxy: Series, is_realized: bool, shift: int | None) -> tuple[Series, Series]:
    """A stated `shift` is trusted."""
    if shift is not None:
        moved = shifted(proxy, shift)
        return prices, moved.noting(f"shifted by {shift:+d} rows against the prices.") if shift else proxy
    if prices.is_dated:
        prices, proxy = _with_periods_settled(prices, proxy, is_realized)
    scores = {rows: _agreement(prices, shifted(proxy, rows), is_realized) for rows in (0, -1, 1)}
    best = max(scores, key=scores.__getitem__)
    if scores[best] > scores[0] + (_LEANS if is_realized and best < 0 else _CLEAR):
        proxy = proxy.warning(
            f"it moves with the prices one row {'late' if best > 0 else 'early'}, and less so on the same date. The "
            f"dates seem a day apart: give --proxy-shift {best} to mend that, or --proxy-shift 0 to keep them."
        )
    return prices, proxy

"""Checks of each day's open, high and low."""

import functools

import numpy as np
import pandas as pd

from fbm_sv.data.preparing.evidence import moving_median
from fbm_sv.data.preparing.ranges import SLACK, log_column, misses_close, range_variance, widths
from fbm_sv.data.screening.market import LeaveOut, Market, Mend, Outcomes
from fbm_sv.data.series import Series
from fbm_sv.numerics.arrays import Floats

_NEIGHBOURS = 21
_RANGE = ("high", "low", "range")
_MOST_IMPOSSIBLE = 0.1  # of the bars. With more, the rest cannot be trusted either.
_FAR_WIDER, _WIDER_THAN_MOVE = 15, 4  # than the bars around it, and than the change in the close
_QUIET, _FRANTIC = 1.3, 5  # a volume, against those around it
_WIDER_IF_QUIET = 7
_DOUBLE = 0.65  # a range in logs, for which a third of that will do
_LOCKED, _LOCKED_MOVE = 0.2, 1.5  # a day's range and its return, in usual ranges
_WIDTH_IN_SDS = 1.6


def _with_later_closes(prices: Series, days: pd.Index) -> Series:
    values = prices.values.mask(prices.frame.index.isin(days), prices.values.shift(-1))
    bars = {"value": values, "high": prices.frame["high"].clip(values), "low": prices.frame["low"].clip(None, values)}
    return prices.with_frame(prices.frame.assign(**bars)[values.notna()])


def close_is_open(market: Market) -> Outcomes:
    """Some vendors' close of a currency is its price at the start of the day, so the next row has the true one."""
    if not ({"open", "high", "low"} <= set(bars := market.prices) and market.is_daily):
        return
    opens, high, low, close = (log_column(bars, name) for name in ("open", "high", "low", "value"))
    after, before = np.append(close[1:], np.nan), np.append(np.nan, close[:-1])
    is_at_open = (np.abs(close - opens) < 0.25 * np.abs(after - opens)) & (high - low > SLACK)
    if is_at_open.sum() < _NEIGHBOURS / 2:
        return
    signs = pd.DataFrame(
        {"at open": is_at_open} | {name: (low <= x) & (x <= high) for name, x in (("after", after), ("before", before))}
    )
    shares = signs.rolling(3 * _NEIGHBOURS, min_periods=_NEIGHBOURS - 2, center=True).mean()
    is_clear = (shares["at open"] > 0.75) & (shares["after"] > 0.75) & (shares["after"] > shares["before"] + 0.15)
    # A stretch reaches as far as the close stays at the open.
    is_likely = signs["at open"].rolling(_NEIGHBOURS, min_periods=1, center=True).mean() > 0.5
    days = market.days[is_likely & is_clear.groupby((is_likely != is_likely.shift()).cumsum()).transform("any")]
    cause = "each close is the price at the start of its day, so the next row's was taken"
    yield Mend("prices", days, cause, functools.partial(_with_later_closes, days=days))


def locked_days(market: Market) -> Outcomes:
    """A price that is locked at its limit has no range, however volatile it is."""
    if not (len(market.prices) and market.is_daily):
        return
    realized = _WIDTH_IN_SDS * np.exp(market.on_days("realized") / 2) / np.sqrt(market.days_per_year)
    for name, width in (("prices", widths(market.prices)), ("realized", realized)):
        if np.isfinite(width).any() and (name != "prices" or market.uses_range):
            usual = moving_median(width, 2 * _NEIGHBOURS + 1, is_centred=False).copy()
            usual[:_NEIGHBOURS] = usual[: _NEIGHBOURS + 1][-1]  # the first rows have too short a past
            is_locked = (width < _LOCKED * usual) & (np.abs(market.returns) > _LOCKED_MOVE * usual)
            what = "range" if name == "prices" else "measure"
            cause = f"the {what} says nothing, as the price moved far and then stood still, as at a limit"
            yield LeaveOut(name, market.days[is_locked], cause, _RANGE * (name == "prices"))


def impossible_ranges(market: Market) -> Outcomes:
    if not market.uses_range:
        return
    misses = misses_close(market.prices)
    is_impossible, has_bar = misses > SLACK, np.isfinite(misses)
    if is_impossible.sum() > _MOST_IMPOSSIBLE * has_bar.sum():
        cause = f"every high and low, as the close is not between them on {is_impossible.sum()} days"
        yield LeaveOut("prices", market.days[has_bar], f"{cause}. They may be swapped, or not adjusted like it", _RANGE)
    else:
        yield LeaveOut(
            "prices", market.days[is_impossible], "the high and low, as the close is not between them", _RANGE
        )


def _is_stray(bars: pd.DataFrame, is_centred: bool) -> np.ndarray:
    width, move = widths(bars), np.nan_to_num(np.abs(np.diff(log_column(bars, "value"), prepend=np.nan)))
    usual = moving_median(width, _NEIGHBOURS, is_centred)
    return (width > np.clip(_DOUBLE, _FAR_WIDER / 3 * usual, _FAR_WIDER * usual)) & (width > _WIDER_THAN_MOVE * move)


def stray_ranges(market: Market) -> Outcomes:
    """A real swing out and back takes volume."""
    if not market.uses_range:
        return
    width, volume = widths(market.prices), np.exp(log_column(market.prices, "volume"))
    volume = volume / moving_median(volume, _NEIGHBOURS)
    least = np.fmax(_WIDER_IF_QUIET * moving_median(width, _NEIGHBOURS), _WIDER_THAN_MOVE * np.abs(market.returns))
    is_stray = (_is_stray(market.prices, is_centred=True) & ~(volume > _FRANTIC)) | (
        (width > least) & (volume < _QUIET)
    )
    cause = "the range, which is far wider than those around it while the close hardly moves"
    yield LeaveOut("prices", market.days[is_stray], cause, _RANGE)


def range_variance_as_known(bars: pd.DataFrame) -> Floats:
    """For a backtest: NaN for a bar that is impossible or stray, as judged by no later one."""
    return np.where(_is_stray(bars, is_centred=False), np.nan, range_variance(bars))

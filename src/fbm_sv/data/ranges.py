"""A measure of each day's variance from its high and low."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.data.clock import Clock
from fbm_sv.data.series import Series

_FEWEST = 10
_SLACK = 1e-9  # adjusting a bar may round
_MOST_IMPOSSIBLE = 0.1  # of the bars. With more, the rest cannot be trusted either.
_NEIGHBOURS = 21
_FAR_WIDER, _WIDER_THAN_MOVE = 15, 4  # than the bars around it, and than the change in the close


def range_variance(bars: pd.DataFrame) -> pd.Series:
    """Garman and Klass's. `bars` has value, high and low, and perhaps open.

    Where that is missing or outside the bar, as a stale one may be, the day opens as near to the close before as
    the bar allows.
    """
    logs = np.log(bars.where(bars > 0))
    low, high, close = logs["low"], logs["high"], logs["value"]
    opens = logs.get("open", close * np.nan)
    opens = opens.where(opens.between(low - _SLACK, high + _SLACK), close.shift().fillna(close).clip(low, high))
    return (high - low) ** 2 / 2 - (2 * np.log(2) - 1) * (close - opens) ** 2


def _widths(bars: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """In logs, of the bars that have one; and which bars are impossible."""
    low, high, close = (np.log(bars[name].where(bars[name] > 0)) for name in ("low", "high", "value"))
    is_impossible = (low + high).notna() & ~close.between(low - _SLACK, high + _SLACK)
    return (high - low).where(~is_impossible & (high - low > _SLACK)), is_impossible


def _is_stray(bars: pd.DataFrame, width: pd.Series, usual: pd.Series) -> pd.Series:
    move = np.log(bars["value"].where(bars["value"] > 0)).diff().abs().fillna(0)
    return (width > _FAR_WIDER * usual) & (width > _WIDER_THAN_MOVE * move)


def range_variance_as_known(bars: pd.DataFrame) -> pd.Series:
    """NaN for a bar that is impossible or stray, as judged by no later one."""
    width = _widths(bars)[0]
    is_stray = _is_stray(bars, width, width.rolling(_NEIGHBOURS, min_periods=5).median())
    return range_variance(bars).where(width.notna() & ~is_stray)


def range_measure(time: Clock, usual_width: float | None = None) -> Series:
    """Log annual variance. It is empty, with a note of why, unless the prices are daily bars that can be trusted.

    `usual_width` is for bars that follow earlier ones, and may be too few to be judged by each other.
    """
    prices, bars = time.prices, time.prices.frame.drop(columns="row")
    nothing = Series(prices.origin, bars[["value"]][:0])
    if not {"high", "low"} <= set(bars) or np.median(np.diff(time.days)) > 1:
        return nothing
    width, is_impossible = _widths(bars)
    if is_impossible.sum() > _MOST_IMPOSSIBLE * (bars[["low", "high"]] > 0).all(axis=1).sum():
        return nothing.warning(
            f"left out the highs and lows, as the close is not between them on {is_impossible.sum()} days. They may "
            "be swapped, or not adjusted like the close. Mend them, or give --no-range."
        )
    usual = width.rolling(_NEIGHBOURS, min_periods=5, center=True).median().fillna(usual_width or np.nan)
    ratio, is_stray = width / usual, _is_stray(bars, width, usual)
    variance = range_variance(bars)[width.notna() & ~is_stray]
    if len(variance) < _FEWEST and usual_width is None:
        return nothing.noting(f"left out the highs and lows, as only {len(variance)} days have a range.")
    note = f"took the high and low of {len(variance)} of the {len(bars)} days. --no-range leaves them out."
    ranges = nothing.noting(note, np.log(time.days_per_year * variance).to_frame("value"))
    if not is_stray.any():
        return ranges
    first, more = int(is_stray.argmax()), f", and {is_stray.sum() - 1} more like it" * bool(is_stray.sum() > 1)
    problem = (
        f"left out a range {ratio.iloc[first]:.0f} times as wide as those around it{more}. Look for a mistyped price."
    )
    return replace(ranges, notes=(*ranges.notes, f"Warning: {prices.fault(first, problem)}"))

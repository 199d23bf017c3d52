"""A measure of each day's variance from its high and low."""

import numpy as np
import pandas as pd

from fbm_sv.data.clock import Clock
from fbm_sv.data.series import Series

_FEWEST = 10
_FIRM_OPENS = 0.5  # the share of opens that must differ from the close before


def range_variance(bars: pd.DataFrame) -> pd.Series:
    """Garman and Klass's, or Parkinson's where the opens are mostly stale. NaN for a bar that is flat or impossible.

    `bars` has value, high and low, and perhaps open. A stale open leaves the high and low as they are.
    """
    logs = np.log(bars.where(bars > 0))
    width, slack = logs["high"] - logs["low"], 1e-9
    is_sound = (width > slack) & logs["value"].between(logs["low"] - slack, logs["high"] + slack)
    if "open" in logs:
        is_inside = logs["open"].between(logs["low"] - slack, logs["high"] + slack)
        if (is_inside & ((logs["open"] - logs["value"].shift()).abs() > slack)).mean() > _FIRM_OPENS:
            return (width**2 / 2 - (2 * np.log(2) - 1) * (logs["value"] - logs["open"]) ** 2).where(
                is_sound & is_inside
            )
    return (width**2 / (4 * np.log(2))).where(is_sound)


def range_measure(time: Clock) -> Series | None:
    """As log annual variance, if the prices are daily bars."""
    prices = time.prices
    if not {"high", "low"} <= set(prices.frame) or np.median(np.diff(time.days)) > 1:
        return None
    variance = range_variance(prices.frame.drop(columns="row")).dropna()
    if len(variance) < _FEWEST:
        return None
    note = f"took the high and low of {len(variance)} of the {len(prices.frame)} days. --no-range leaves them out."
    return Series(prices.origin, np.log(time.days_per_year * variance).to_frame("value")).noting(note)

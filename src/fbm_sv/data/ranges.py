"""A measure of each day's variance from its high and low."""

import numpy as np
import pandas as pd

from fbm_sv.data.clock import Clock
from fbm_sv.data.series import Series

_FEWEST = 10
_SLACK = 1e-9  # adjusting a bar may round


def range_variance(bars: pd.DataFrame) -> pd.Series:
    """Garman and Klass's. NaN for a bar that is flat or impossible.

    `bars` has value, high and low, and perhaps open. Where that is missing or outside the bar, as a stale one may
    be, the day opens as near to the close before as the bar allows.
    """
    logs = np.log(bars.where(bars > 0))
    low, high, close = logs["low"], logs["high"], logs["value"]
    opens = logs.get("open", close * np.nan)
    opens = opens.where(opens.between(low - _SLACK, high + _SLACK), close.shift().clip(low, high))
    variance = (high - low) ** 2 / 2 - (2 * np.log(2) - 1) * (close - opens) ** 2
    return variance.where((high - low > _SLACK) & close.between(low - _SLACK, high + _SLACK))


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

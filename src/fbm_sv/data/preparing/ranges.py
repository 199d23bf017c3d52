"""A measure of each day's variance from its high and low."""

import numpy as np
import pandas as pd

from fbm_sv.numerics.arrays import Floats

SLACK = 1e-9  # in logs: adjusting a bar may round


def log_column(bars: pd.DataFrame, name: str) -> Floats:
    """NaN where it is missing or not positive."""
    values = bars[name].to_numpy(float) if name in bars else np.full(len(bars), np.nan)
    return np.log(np.where(values > 0, values, np.nan))


def misses_close(bars: pd.DataFrame) -> Floats:
    """How far each close lies outside its bar, in logs. NaN without a high and a low."""
    low, high, close = (log_column(bars, name) for name in ("low", "high", "value"))
    return np.maximum(np.maximum(low - close, close - high), 0)


def widths(bars: pd.DataFrame) -> Floats:
    """log(high/low), or NaN for a bar that is flat or does not hold its close."""
    width = log_column(bars, "high") - log_column(bars, "low")
    return np.where((misses_close(bars) <= SLACK) & (width > SLACK), width, np.nan)


def true_opens(bars: pd.DataFrame) -> Floats:
    """In logs, or NaN for one that is outside its bar, as a stale one may be."""
    low, high, opens = (log_column(bars, name) for name in ("low", "high", "open"))
    return np.where((opens >= low - SLACK) & (opens <= high + SLACK), opens, np.nan)


def range_variance(bars: pd.DataFrame) -> Floats:
    """Garman and Klass's (1980). Without a true open, the day opens as near to the close before as the bar allows."""
    low, high, close = (log_column(bars, name) for name in ("low", "high", "value"))
    opens = true_opens(bars)
    opens = np.where(np.isnan(opens), np.clip(np.append(close[:1], close[:-1]), low, high), opens)
    return widths(bars) ** 2 / 2 - (2 * np.log(2) - 1) * (close - opens) ** 2


def range_measure(bars: pd.DataFrame, days_per_year: float) -> Floats:
    """Log annual variance. A column `range` has it for the days of a stored fit that did not keep its bars."""
    logs = np.log(days_per_year * range_variance(bars))
    return np.where(np.isnan(logs), bars["range"], logs) if "range" in bars else logs

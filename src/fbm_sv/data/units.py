"""Bringing returns, VIX and realized variance to the model's units."""

import numpy as np
import pandas as pd

from fbm_sv.data import clock
from fbm_sv.data.series import Series

_LARGEST_FRACTION = 2.5  # a median VIX or return spread above these must be in percent
_LARGEST_RETURN_SPREAD = 0.2
_VARIANCE_UNITS = (
    "daily variance",
    "daily variance in percent",
    "annual variance",
    "annual variance in percent",
)


def require_positive(series: Series, what: str, advice: str = "") -> None:
    if (bad := np.flatnonzero(series.values <= 0)).size:
        value = series.values.iloc[bad[0]]
        raise series.fault(bad[0], f"{what} must be positive, not {value:g}. Correct it or leave it empty.{advice}")


def prices_from_returns(returns: Series, kind: str, calendar: str | None) -> Series:
    """Prices that start at 100 one step before the first return. `kind` is simple or log."""
    values = returns.values
    in_percent = returns.in_percent or values.std() > _LARGEST_RETURN_SPREAD
    values = values / 100 if in_percent else values
    if kind == "simple":
        if (bad := np.flatnonzero(values <= -1)).size:
            raise returns.fault(bad[0], "a simple return cannot be −100% or less. Correct it, or use --returns log.")
        values = np.log1p(values)
    if (bad := np.flatnonzero(values.cumsum().abs() > 300)).size:
        raise returns.fault(bad[0], "these values are too large to be returns. Leave out --returns for prices.")
    frame = returns.frame.assign(value=100 * np.exp(values.cumsum()))
    base = pd.DataFrame({"value": 100.0, "row": frame["row"].iloc[0]}, [clock.day_before(frame.index, calendar)])
    unit = "in percent" if in_percent else "as fractions"
    return returns.noting(f"took the values as {kind} returns {unit}.", pd.concat([base, frame]))


def proxy_from_vix(vix: Series) -> Series:
    """2 log(VIX/100)."""
    require_positive(vix, "a volatility index")
    in_percent = vix.values.median() > _LARGEST_FRACTION
    frame = vix.frame.assign(value=2 * np.log(vix.values / (100 if in_percent else 1)))
    return vix.noting(f"took the values as annual volatility {'in percent' if in_percent else 'as a fraction'}.", frame)


def proxy_from_realized(realized: Series, annual_variance: float, days_per_year: float) -> Series:
    """Log annualised variance, in whichever usual unit is closest to the variance of the returns."""
    require_positive(realized, "realized variance")
    scales = np.array([days_per_year, days_per_year / 1e4, 1, 1e-4])
    best = int(np.argmin(np.abs(np.log(scales * realized.values.mean() / annual_variance))))
    frame = realized.frame.assign(value=np.log(scales[best] * realized.values))
    return realized.noting(f"took the values as {_VARIANCE_UNITS[best]}.", frame)

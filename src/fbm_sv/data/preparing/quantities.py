"""Whether the main column holds prices, their logs or returns, and in what unit.

A reading that is all but certain is taken. Otherwise the user is asked.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.observations import DAYS_PER_YEAR
from fbm_sv.data.preparing import clock
from fbm_sv.data.preparing.evidence import rank_correlation
from fbm_sv.data.series import Role, Series
from fbm_sv.support.errors import InputError

RETURN_KINDS = ("simple", "log", "gross")
RETURN_UNITS, PRICE_UNITS = {"fraction": 1, "percent": 100, "bp": 10_000}, ("price", "log")
_SPELT = {"fraction": "as fractions", "percent": "in percent", "bp": "in basis points"}

# The annual volatility of a typical day, were the returns fractions. Bitcoin has about 0.5, and the wildest stocks 1.3.
# But a managed currency has 0.4% to 2%, so from the first of these on the returns may as well be in percent.
_DOUBTFUL, _HIGH, _IMPOSSIBLE = 0.4, 0.8, 2.5
_LARGEST_SPREAD = 0.2  # of fractions, unless a few days make it
_LARGEST_LOG_PRICE = 30


def check_choices(returns: str | None, unit: str | None) -> None:
    if returns not in (None, *RETURN_KINDS):
        raise InputError(f"returns is {returns!r}. Give simple, log or gross, or leave it out for prices.")
    if unit not in (None, *(RETURN_UNITS if returns else PRICE_UNITS)):
        raise InputError(f"unit is {unit!r}. Give bp, percent or fraction with --returns, and price or log without.")


def require_positive(series: Series, what: str, advice: str = "") -> None:
    if (bad := np.flatnonzero(series.values <= 0)).size:
        value = series.values.iloc[bad[0]]
        raise series.fault(bad[0], f"{what} must be positive, not {value:g}. Correct it or leave it empty.{advice}")


def _persistence(values: pd.Series) -> float:
    """Near 1 for prices, and near 0 for returns. Ranks keep one bad row from deciding."""
    return rank_correlation(values, values.shift())


def _are_logs_of_round_prices(values: pd.Series) -> bool:
    if not values.between(-5, 14).all() or values.nunique() < 10:
        return False
    hundredths = 100 * np.exp(values.unique())
    return bool(np.mean(np.abs(hundredths - hundredths.round()) < 0.01) > 0.9)


def _centre_of_gross(values: pd.Series) -> int | None:
    centre = next((one for one in (1, 100) if abs(values.median() / one - 1) < min(0.05, values.std() / one)), None)
    return centre if _persistence(values) < 0.4 else None


def _from_levels(window: Series, whole: pd.Series, unit: str | None, as_given: bool = False) -> Series:
    """Prices, or their logs."""
    is_named_log = re.match(r"(log|ln)[ _.(]", window.name.casefold()) and _persistence(whole) >= 0.4
    if unit is None and (window.role == Role.LOG_PRICE or is_named_log or _are_logs_of_round_prices(whole)):
        unit = "log"
    if unit == "log":
        if whole.abs().max() > _LARGEST_LOG_PRICE:
            raise window.refusal("the values are too large to be natural logs. For prices, give --unit price.")
        return (
            window.with_frame(window.frame[["value", "row"]].assign(value=np.exp(window.values)))
            .settling(unit="log")
            .noting("took the values as the logs of prices.")
        )
    wanders, is_gross = _persistence(whole) >= 0.4, _centre_of_gross(whole) is not None
    if unit is None and not wanders:
        kind = "gross" if is_gross else "log" if window.role == Role.LOG_RETURN else "simple or --returns log"
        if (whole < 0).mean() > 0.1 or (not as_given and (is_gross or (len(whole) >= 60 and whole.nunique() > 10))):
            raise window.refusal(
                f"the values scatter around {whole.median():.3g} as returns do, and do not wander like prices. "
                f"Give --returns {kind}" + (", or --unit price if they are prices." if (whole > 0).all() else ".")
            )
    elif unit is None and not as_given and window.role in (Role.RETURN, Role.LOG_RETURN, Role.REALIZED, Role.VOLUME):
        raise window.refusal(f"the column {window.name!r} is not named as a price. Give --column, or --unit price.")
    is_mostly_negative = (whole <= 0).mean() > 0.1 and whole.abs().max() < _LARGEST_LOG_PRICE
    require_positive(window, "a price", " If these are logs of prices, give --unit log." * bool(is_mostly_negative))
    return window


def _is_named_percent(returns: Series) -> bool:
    """pandas calls its fractions pct_change."""
    name = returns.name.casefold()
    return bool(re.search("%|pct|percent|涨跌幅|등락률", name)) and not re.search("pct.?change", name)


def _settle_unit(returns: Series, whole: pd.Series, kind: str, as_given: bool) -> str:
    per_year = DAYS_PER_YEAR if returns.spacing < 2 else 365.25 / returns.spacing
    moves = (whole - whole.median()).abs()
    typical, overall = (np.sqrt(per_year) * x for x in (1.4826 * moves[moves > 0].median(), whole.std()))
    readings = f"a volatility of {overall:.0%} a year as fractions, and {overall:.2g}% as percent"
    is_named, is_wide = _is_named_percent(returns), whole.std() > _LARGEST_SPREAD
    loses_too_much = whole.min() < (-3 if kind == "log" else -1)
    if typical >= 100 * _IMPOSSIBLE or re.search(r"(\b|_)bps?\b", returns.name.casefold()):
        raise returns.refusal(f"the returns imply {overall:.0f}% a year as percent. Give --unit bp or --unit percent.")
    if typical >= _IMPOSSIBLE or (is_named and (typical > _HIGH or is_wide)) or (loses_too_much and typical > 0.5):
        return "percent"
    is_named_fraction = returns.name in ("RET", "RETX", "DlyRet") or re.search("pct.?change", returns.name)  # CRSP's
    if (typical >= _DOUBTFUL or is_wide or is_named) and not (as_given or is_named_fraction):
        raise returns.refusal(f"the returns imply {readings}. Give --unit fraction or --unit percent.")
    return "fraction"


def _check_returns(returns: Series, whole: pd.Series) -> None:
    if _centre_of_gross(whole) and whole.min() > 0:
        raise returns.refusal(f"the values scatter around {whole.median():.3g}, not 0. Give --returns gross.")
    if len(whole) >= 10 and whole.min() > 0:
        raise returns.refusal("the values are all positive, like prices and unlike returns. Leave out --returns.")
    if len(whole) >= 20 and _persistence(whole) > 0.85:
        raise returns.refusal("the values wander, like log prices. Leave out --returns, and give --unit log.")


def _log_returns(returns: Series, kind: str, unit: str) -> pd.Series:
    values = returns.values / RETURN_UNITS[unit]
    if kind != "log":
        values = values - (kind == "gross")
        if (bad := np.flatnonzero(values <= -1)).size:
            raise returns.fault(bad[0], "a return cannot be −100% or less. Correct it, or leave it empty.")
        values = np.log1p(values)
    if (bad := np.flatnonzero(values.cumsum().abs() > 300)).size:
        raise returns.fault(bad[0], f"these values are too large to be returns, as {unit}. Check the column.")
    return values


def _from_returns(
    returns: Series, whole: pd.Series, kind: str, unit: str | None, calendar: str | None, as_given: bool
) -> Series:
    """Prices that start at 100 one step before the first return."""
    unit = unit or ("percent" if returns.in_percent else None)
    if kind == "gross":
        unit = unit or ("percent" if whole.median() > 10 else "fraction")
        if _centre_of_gross(whole) != (one := RETURN_UNITS[unit]) and len(whole) >= 20:
            raise returns.refusal(f"the values do not scatter around {one} as gross returns do. Check --returns.")
    else:
        _check_returns(returns, whole)
        unit = unit or _settle_unit(returns, whole, kind, as_given)
    frame = returns.frame[["value", "row"]].assign(value=100 * np.exp(_log_returns(returns, kind, unit).cumsum()))
    before = clock.day_before(frame.index, calendar) if returns.is_dated else frame.index[0] - 1
    base = pd.DataFrame({"value": 100.0, "row": frame["row"].iloc[0]}, [before])
    note = f"took the values as {kind} returns {_SPELT[unit]}."
    return returns.noting(note, pd.concat([base, frame])).settling(returns=kind, unit=unit)


def as_prices(
    window: Series, whole: pd.Series, returns: str | None, unit: str | None, calendar: str | None, as_given: bool
) -> Series:
    """The whole series is the evidence, so that every window of it is read alike."""
    if returns:
        return _from_returns(window, whole, returns, unit, calendar, as_given)
    return _from_levels(window, whole, unit, as_given)


def as_settled(series: Series, settled: Mapping[str, Any]) -> Series:
    """Later rows, taken like the earlier ones, as prices. Returns count from 1 before the first."""
    if "returns" in settled:
        logs = _log_returns(series, settled["returns"], settled["unit"]).cumsum()
        return series.with_frame(series.frame[["value", "row"]].assign(value=np.exp(logs)))
    if settled.get("unit") == "log":
        return _from_levels(series, series.values, "log")
    require_positive(series, "a price")
    return series

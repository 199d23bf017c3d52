"""Bringing implied volatility or a realized measure to log annual variance, and checking that it is one."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.clock import Clock
from fbm_sv.data.evidence import rank_correlation, variance_gain
from fbm_sv.data.quantities import require_positive
from fbm_sv.data.series import Series
from fbm_sv.support.errors import InputError

IMPLIED_UNITS = ("percent", "fraction", "variance")
REALIZED_UNITS = tuple(f"{x}{kind}" for x in ("", "log-", "daily-", "annual-") for kind in ("variance", "volatility"))

_LARGEST_FRACTION = 2.5  # a median VIX above this must be in percent
_LARGEST_PERCENT = 400
_LIKE_A_PRICE = 0.9  # the correlation of a proxy's changes with returns. An index's is negative.
_FURTHEST, _FURTHEST_IF_STATED = 4, 10  # the ratio of a proxy's volatility to that of the returns, either way
_LEVEL_MEAN, _LEVEL_SD = -0.4, 0.4  # of log(mean realized variance / variance of returns), which include the night
_LARGEST_LOG_SKEW = 1.5
_USUAL_VOLATILITY, _PLAUSIBLE = 0.25, (0.03, 1.5)  # to judge units by, where there are no prices
_POWERS = {"variance": 1, "volatility": 2}
_CLEAR = 4  # log odds
_KIND_NAMES = {"volatility": r"vol|sigma|std|^(hv|sd)", "variance": r"var|rv_?(5|10)(?!\d)|^(rk|bv|medrv)|kernel"}


def check_choice(unit: str | None, is_realized: bool) -> None:
    if unit not in (None, *(units := REALIZED_UNITS if is_realized else IMPLIED_UNITS)):
        flag = "--realized" if is_realized else "--vix"
        raise InputError(f"proxy_unit is {unit!r}. With {flag}, give one of {', '.join(units)}.")


def _refuse_prices(proxy: Series, time: Clock) -> None:
    prices = time.prices.values.reindex(proxy.frame.index)
    if len(prices) >= 10 and (together := rank_correlation(proxy.values.diff(), prices.diff())) > _LIKE_A_PRICE:
        raise proxy.refusal(
            f"it rises and falls with the prices (correlation {together:.2f}), so it is a price and not a measure of "
            "volatility. Choose another with --proxy-column or --proxy-symbol, or give another file."
        )


def _as_log_variance(proxy: Series, log_variance: pd.Series, reading: str) -> Series:
    note = f"took the values as {reading}: a volatility of {np.sqrt(np.exp(log_variance).mean()):.1%} a year."
    return proxy.with_values(log_variance).noting(note)


def _concluded(proxy: Series, log_variance: pd.Series, reading: str, time: Clock, is_stated: bool) -> Series:
    proxy, volatility = _as_log_variance(proxy, log_variance, reading), np.sqrt(np.exp(log_variance).mean())
    furthest = _FURTHEST_IF_STATED if is_stated else _FURTHEST
    if not 1 / furthest < volatility / time.volatility < furthest:
        return proxy.warning(
            f"its volatility of {volatility:.1%} is far from the prices' {time.volatility:.1%}. Check that it belongs "
            "to them. --proxy-unit states what it holds."
        )
    return proxy


def _factors(year: float, unit: str | None = None) -> dict[str, float]:
    """To annual variance, from each usual unit that `unit` leaves open."""
    factors = {"daily {}": year, "daily {} in percent": year / 1e4, "annual {}": 1, "annual {} in percent": 1e-4}
    return {name: x for name, x in factors.items() if name.split()[0] in (unit or "")} or factors


def _variance_unit(values: pd.Series, factors: dict[str, float], volatility: float) -> tuple[str, float, float]:
    """The usual unit that is nearest to the variance of the returns, its factor, and the log of the ratio left."""
    misses = {name: float(np.log(factor * values.mean() / volatility**2)) for name, factor in factors.items()}
    best = min(misses, key=lambda name: abs(misses[name] - _LEVEL_MEAN))
    return best, factors[best], misses[best]


def _implied_log_variance(vix: Series, unit: str | None, volatility: float) -> tuple[Series, pd.Series, str]:
    """The series, 2 log(VIX/100), and what the values were taken as. `volatility` tells the unit of a variance."""
    require_positive(vix, "a volatility index")
    if unit == "variance":
        one = min((1, 100, 1e4), key=lambda x: abs(np.log(vix.values.mean() / x / volatility**2)))
        return vix.settling(power=1, factor=1 / one), np.log(vix.values / one), "annual variance"
    median = vix.values.median()
    if unit is None and median > _LARGEST_PERCENT:
        raise vix.refusal(
            f"its median of {median:.5g} is too large for a volatility in percent. If it is a price, choose another "
            "column or file. If it is a variance, give --proxy-unit variance."
        )
    in_percent = unit == "percent" if unit else median > _LARGEST_FRACTION
    reading = f"annual volatility {'in percent' if in_percent else 'as a fraction'}"
    one = 100 if in_percent else 1
    return vix.settling(power=2, factor=one**-2), 2 * np.log(vix.values / one), reading


def proxy_from_vix(vix: Series, time: Clock, unit: str | None) -> Series:
    _refuse_prices(vix, time)
    return _concluded(*_implied_log_variance(vix, unit, time.volatility), time, unit is not None)


def _odds_of_volatility(values: pd.Series, time: Clock) -> float:
    """Log odds against variance, from its level and from how the size of returns grows with it."""
    returns, odds = np.log(time.prices.values).diff().reindex(values.index), 0.0
    for sign, power in ((1, 2), (-1, 1)):
        miss = _variance_unit(values**power, _factors(time.days_per_year), time.volatility)[2]
        odds -= sign * 5.5 * np.log1p(((miss - _LEVEL_MEAN) / _LEVEL_SD) ** 2 / 10)  # Student's t
        odds += sign * variance_gain(returns, power * np.log(values))
    return odds


def _named_kind(realized: Series) -> str | None:
    return next((kind for kind, form in _KIND_NAMES.items() if re.search(form, realized.name.casefold())), None)


def _realized_kind(realized: Series, time: Clock) -> tuple[str, Series]:
    """By its name, unless the numbers clearly deny that; or else by the numbers."""
    named, odds = _named_kind(realized), _odds_of_volatility(realized.values, time)
    favoured = "volatility" if odds > 0 else "variance"
    if named == favoured or (named and abs(odds) < 2 * _CLEAR):
        return str(named), realized
    if named is None and abs(odds) > _CLEAR:
        return favoured, realized
    remedy = "Give --proxy-unit variance or volatility, with log- in front if they are logs."
    if named is None and odds < 0:
        return favoured, realized.warning(f"took the values as a variance, but they may be a volatility. {remedy}")
    raise realized.refusal(f"the values behave more like a {favoured}, but may not be one. {remedy}")


def _powers(base: float, logs: pd.Series) -> pd.Series:
    return np.exp(logs) if base == np.e else base**logs


def _unlogged(realized: Series, unit: str | None) -> Series:
    values = realized.values
    is_ticker = realized.role is None and re.fullmatch("[A-Z]{2,4}", realized.name)  # LNG, LOGI
    is_log = unit.startswith("log-") if unit else re.match("log|ln", realized.name.casefold()) and not is_ticker
    if is_log or (unit is None and (values < 0).all()):
        if values.abs().max() > 50:
            raise realized.refusal("the values are too large to be logs. Give --proxy-unit variance or volatility.")
        if (values > 0).all() and values.skew() > _LARGEST_LOG_SKEW:
            realized = realized.warning("the values are too skewed for logs. Check --proxy-unit.")
        base = 10 if "log10" in realized.name.casefold() else np.e
        realized = realized.with_values(_powers(base, values)).settling(base=base).noting("undid the log.")
    elif 0 < (is_zero := values == 0).mean() < 0.1:
        realized = realized.noting(f"took {is_zero.sum()} zeros as missing.", realized.frame[~is_zero])
    advice = " If these are logs, give --proxy-unit log-variance." * bool((values < 0).mean() > 0.1)
    require_positive(realized, "a realized measure", advice)
    return realized


def proxy_from_realized(realized: Series, time: Clock, unit: str | None) -> Series:
    _refuse_prices(realized, time)
    realized = _unlogged(realized, unit)
    kind, realized = (unit.split("-")[-1], realized) if unit else _realized_kind(realized, time)
    variance = realized.values ** (power := _POWERS[kind])
    name, factor, _ = _variance_unit(variance, _factors(time.days_per_year, unit), time.volatility)
    realized = realized.settling(power=power, factor=factor)
    return _concluded(realized, np.log(factor * variance), name.format(kind), time, unit is not None)


def variance_without_prices(realized: Series, unit: str | None) -> tuple[Series, str]:
    """And what it was given as. Only its name can tell, but H is the same either way."""
    realized = _unlogged(realized, unit)
    if not (kind := unit.split("-")[-1] if unit else _named_kind(realized)):
        kind, realized = "variance", realized.noting("if this is not a variance, give --proxy-unit volatility.")
    return realized.with_values(realized.values ** _POWERS[kind]).settling(power=_POWERS[kind]), kind


def _concluded_alone(proxy: Series, log_variance: pd.Series, reading: str) -> Series:
    if proxy.values.nunique() == 1:
        raise proxy.fault(0, "the value is the same in every row. Choose another column or file.")
    proxy = _as_log_variance(proxy, log_variance, reading)
    if not _PLAUSIBLE[0] / 3 < np.sqrt(np.exp(log_variance).mean()) < 3 * _PLAUSIBLE[1]:
        return proxy.warning("few markets have such a volatility. Check that it is the right file, and its unit.")
    return proxy


def realized_alone(time: Clock, kind: str, unit: str | None) -> Series:
    """`time` is that of the variances themselves."""
    variance, factors = time.prices, _factors(time.days_per_year, unit)
    if variance.in_percent or re.search("pct|percent|%", variance.name.casefold()):
        factors = {name: factor for name, factor in factors.items() if "percent" in name}
    name, factor, _ = _variance_unit(variance.values, factors, _USUAL_VOLATILITY)
    result = _concluded_alone(variance.settling(factor=factor), np.log(factor * variance.values), name.format(kind))
    for other in factors.keys() - {name}:
        if _PLAUSIBLE[0] < (volatility := np.sqrt(factors[other] * variance.values.mean())) < _PLAUSIBLE[1]:
            result = result.warning(
                f"as {other.format(kind)} they would be {volatility:.1%} a year. H is the same either way, but the "
                f"level is not. Give --proxy-unit daily-{kind} or annual-{kind}."
            )
    return result


def implied_alone(vix: Series, unit: str | None) -> Series:
    return _concluded_alone(*_implied_log_variance(vix, unit, _USUAL_VOLATILITY))


def as_settled(proxy: Series, settled: Mapping[str, Any]) -> pd.Series:
    """Later rows, taken like the earlier ones, as log annual variance. A zero is a gap."""
    if "base" in settled:
        proxy = proxy.with_values(_powers(settled["base"], proxy.values.clip(-50, 50)))
    require_positive(proxy := proxy.with_values(proxy.values.replace(0, np.nan)), "a measure of volatility")
    return np.log(settled["factor"] * proxy.values ** settled["power"]).dropna()

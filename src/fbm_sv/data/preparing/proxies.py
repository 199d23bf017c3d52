"""What implied volatility or a realized measure is given as, and bringing it to log annual variance.

The facts are settled once, as `power`, `factor` and perhaps the `base` of logs, and then serve later rows too.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.preparing.clock import Clock
from fbm_sv.data.preparing.evidence import ordinary_mean, rank_correlation, variance_gain
from fbm_sv.data.preparing.quantities import require_positive
from fbm_sv.data.series import Series
from fbm_sv.support.errors import InputError

IMPLIED_UNITS = ("percent", "fraction", "variance")
REALIZED_UNITS = tuple(f"{x}{kind}" for x in ("", "log-", "daily-", "annual-") for kind in ("variance", "volatility"))

_USUAL_VOLATILITY, _LIKELY_VOLATILITY = 0.25, (0.05, 1.0)  # to judge units by, where there are no prices
_LARGEST_FRACTION = 2.5  # a median VIX above this must be in percent
_LARGEST_PERCENT = 400
_LIKE_A_PRICE = 0.9  # the correlation of a proxy's changes with returns. An index's is negative.
_LEVEL_MEAN, _LEVEL_SD = -0.4, 0.4  # of log(mean realized variance / variance of returns), which include the night
_LARGEST_LOG_SKEW = 1.5
_POWERS = {"variance": 1, "volatility": 2}
_CLEAR = 4  # log odds
_KIND_NAMES = {"volatility": r"vol|sigma|std|^(hv|sd)", "variance": r"var|rv_?(5|10)(?!\d)|^(rk|bv|medrv)|kernel"}


def check_choice(unit: str | None, is_realized: bool) -> None:
    if unit not in (None, *(units := REALIZED_UNITS if is_realized else IMPLIED_UNITS)):
        flag = "--realized" if is_realized else "--vix"
        raise InputError(f"proxy_unit is {unit!r}. With {flag}, give one of {', '.join(units)}.")


def _refuse_prices(proxy: Series, prices: Series) -> None:
    closes = prices.values.reindex(proxy.frame.index)
    if len(closes) >= 10 and (together := rank_correlation(proxy.values.diff(), closes.diff())) > _LIKE_A_PRICE:
        raise proxy.refusal(
            f"it rises and falls with the prices (correlation {together:.2f}), so it is a price and not a measure of "
            "volatility. Choose another with --proxy-column or --proxy-symbol, or give another file."
        )


def _factors(year: float, unit: str | None = None) -> dict[str, float]:
    """To annual variance, from each usual unit that `unit` leaves open."""
    factors = {"daily {}": year, "daily {} in percent": year / 1e4, "annual {}": 1, "annual {} in percent": 1e-4}
    return {name: x for name, x in factors.items() if name.split()[0] in (unit or "")} or factors


def _variance_unit(values: pd.Series, factors: dict[str, float], volatility: float) -> tuple[str, float, float]:
    """The usual unit that is nearest to the variance of the returns, its factor, and the log of the ratio left."""
    misses = {name: float(np.log(factor * ordinary_mean(values) / volatility**2)) for name, factor in factors.items()}
    best = min(misses, key=lambda name: abs(misses[name] - _LEVEL_MEAN))
    return best, factors[best], misses[best]


def _positive(proxy: Series, what: str, advice: str = "") -> Series:
    """Without a few zeros, which screening leaves out."""
    is_zero = proxy.values == 0
    proxy = proxy.with_frame(proxy.frame[~is_zero]) if is_zero.mean() < 0.1 else proxy
    require_positive(proxy, what, advice)
    return proxy


def _implied_unit(vix: Series, unit: str | None, volatility: float) -> tuple[dict[str, Any], str]:
    """`volatility` tells the unit of a variance."""
    median = _positive(vix, "a volatility index").values.median()
    if unit == "variance":
        one = min((1, 100, 1e4), key=lambda x: abs(np.log(median / x / volatility**2)))
        return {"power": 1, "factor": 1 / one}, "annual variance"
    if unit is None and median > _LARGEST_PERCENT:
        raise vix.refusal(
            f"its median of {median:.5g} is too large for a volatility in percent. If it is a price, choose another "
            "column or file. If it is a variance, give --proxy-unit variance."
        )
    in_percent = unit == "percent" if unit else median > _LARGEST_FRACTION
    reading = f"annual volatility {'in percent' if in_percent else 'as a fraction'}"
    return {"power": 2, "factor": (100 if in_percent else 1) ** -2}, reading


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


def _realized_kind(realized: Series, time: Clock, as_given: bool) -> str:
    """By its name, unless the numbers clearly deny that; or else by the numbers."""
    named, odds = _named_kind(realized), _odds_of_volatility(realized.values, time)
    favoured = "volatility" if odds > 0 else "variance"
    if named == favoured or (named and (as_given or abs(odds) < 2 * _CLEAR)):
        return str(named)
    if named is None and (as_given or abs(odds) > _CLEAR):
        return favoured
    raise realized.refusal(
        f"the values behave more like a {favoured}, but may not be one. Give --proxy-unit variance or volatility, with "
        "log- in front if they are logs."
    )


def _powers(base: float, logs: pd.Series) -> pd.Series:
    return np.exp(logs) if base == np.e else base**logs


def _base_of_logs(realized: Series, unit: str | None, as_given: bool) -> float | None:
    values = realized.values
    is_ticker = realized.role is None and re.fullmatch("[A-Z]{2,4}", realized.name)  # LNG, LOGI
    is_log = unit.startswith("log-") if unit else re.match("log|ln", realized.name.casefold()) and not is_ticker
    if not (is_log or (unit is None and (values < 0).mean() > 0.9 and values.median() < -1)):
        return None
    if values.abs().max() > 50 or (not as_given and (values > 0).all() and values.skew() > _LARGEST_LOG_SKEW):
        raise realized.refusal(
            "the values are too large or too skewed for logs. Give --proxy-unit variance or volatility."
        )
    return 10 if "log10" in realized.name.casefold() else np.e


def _unit_without_prices(realized: Series, year: float, unit: str | None, as_given: bool) -> tuple[str, str, float]:
    """The kind, unit and factor of the only reading that gives a market's volatility."""
    factors, named = _factors(year, unit), unit.split("-")[-1] if unit else _named_kind(realized)
    if realized.in_percent or re.search("pct|percent|%", realized.name.casefold()):
        factors = {name: factor for name, factor in factors.items() if "percent" in name}
    volatilities = {
        (kind, name, factor): np.sqrt(factor * ordinary_mean(realized.values ** _POWERS[kind]))
        for kind in ([named] if named else _POWERS)
        for name, factor in factors.items()
    }
    best = min(
        volatilities, key=lambda reading: abs(2 * np.log(volatilities[reading] / _USUAL_VOLATILITY) - _LEVEL_MEAN)
    )
    low, high = _LIKELY_VOLATILITY
    if not as_given and (others := [x for x in volatilities if x != best and low < volatilities[x] < high]):
        ways = " or ".join(
            f"{name.split()[0]}-{kind} ({volatilities[kind, name, x]:.0%} a year)" for kind, name, x in (best, *others)
        )
        raise realized.refusal(f"without prices, nothing settles its unit. Give --proxy-unit {ways}.")
    return best


def _realized_unit(
    realized: Series, time: Clock | None, year: float, unit: str | None, as_given: bool
) -> tuple[dict[str, Any], str]:
    base = _base_of_logs(realized, unit, as_given)
    advice = " If these are logs, give --proxy-unit log-variance." * bool((realized.values < 0).mean() > 0.1)
    realized = realized.with_values(_powers(base, realized.values)) if base else realized
    realized = _positive(realized, "a realized measure", advice)
    if time is None:
        kind, name, factor = _unit_without_prices(realized, year, unit, as_given)
    else:
        kind = unit.split("-")[-1] if unit else _realized_kind(realized, time, as_given)
        name, factor, _ = _variance_unit(realized.values ** _POWERS[kind], _factors(year, unit), time.volatility)
    facts = {"power": _POWERS[kind], "factor": factor} | ({"base": base} if base else {})
    return facts, "logs of " * bool(base) + name.format(kind)


def as_settled(proxy: Series, settled: Mapping[str, Any]) -> Series:
    """As log annual variance. A zero becomes −∞, for screening to leave out."""
    values = _powers(settled["base"], proxy.values.clip(-50, 50)) if "base" in settled else proxy.values
    require_positive(proxy.with_values(values.replace(0, np.nan)), "a measure of volatility")
    with np.errstate(divide="ignore"):
        factor = settled["factor"]
        logs = 2 * np.log(values / factor**-0.5) if settled["power"] == 2 else np.log(factor * values)
    return proxy.with_frame(proxy.frame.filter(["row", "time"]).assign(value=logs))


def with_unit(
    proxy: Series, is_realized: bool, time: Clock | None, year: float, unit: str | None, as_given: bool
) -> Series:
    """With its facts settled and noted, and its values as they were. `time` is that of any prices."""
    if proxy.values.nunique() == 1:
        raise proxy.fault(0, "the value is the same in every row. Choose another column or file.")
    if time:
        _refuse_prices(proxy, time.prices)
    if is_realized:
        facts, reading = _realized_unit(proxy, time, year, unit, as_given)
    else:
        facts, reading = _implied_unit(proxy, unit, time.volatility if time else _USUAL_VOLATILITY)
    volatility = np.sqrt(ordinary_mean(np.exp(as_settled(proxy, facts).values)))
    return proxy.settling(**facts).noting(f"took the values as {reading}: a volatility of {volatility:.1%} a year.")

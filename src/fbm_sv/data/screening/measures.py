"""Checks of realized measures and implied volatility. Their values are log annual variances."""

import itertools
import math

import numpy as np
import pandas as pd

from fbm_sv.data.maturities import days_of, outwards, usable_implied
from fbm_sv.data.preparing.evidence import known_median, moving_median, normal_scores, ordinary_mean
from fbm_sv.data.preparing.ranges import range_variance
from fbm_sv.data.screening.market import LeaveOut, Market, Outcomes, Refusal
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError

_NEIGHBOURS = 11
_FEWEST_AFTER_A_STEP = 3  # fewer values in another unit are left out one by one
# The VIX has never more than doubled and a quarter in a day. A realized variance is noisier.
_FAR_IMPLIED, _FAR_IMPLIED_ALONE, _FAR_REALIZED = 2 * math.log(3.5), 2 * math.log(1.8), math.log(30)
_FAR_IMPLIED_UNBACKED = 2 * math.log(2)
_FAR_WITHOUT_PRICES = math.log(100)  # nothing can then back a real burst, such as that of 2015-08-24
_BACKED_IMPLIED, _BACKED_REALIZED = 2, 10  # a real burst is at most so many times the variance that the prices show
_STEADIEST_REALIZED = 0.12  # the sd of daily changes in its log. Sampling error alone gives more.
_NOISY = -0.15  # an autocorrelation of changes, below which each day has an error of its own
_NOISY_IF_LAGGING, _LAGGING = -0.22, 3  # the same, where the prices speak too; and their z-score
_LONGEST_WINDOW, _ECHO = 66, -0.25
_LOPSIDED = 1.6  # the largest rises in the log of a measure over its largest falls
_STRETCH, _STEADIER, _STEADIER_IF_SMOOTH = 30, 5, 3.2  # so many rows that move so much less than the others
_POSSIBLE = (0.01, 4.5)  # a volatility, where there are no prices to judge it by
_FURTHEST, _FURTHEST_IF_STATED = 4, 10  # the ratio of a measure's volatility to that of the returns, either way


def zero_measures(market: Market) -> Outcomes:
    for name in market.measures:
        values = market.series[name].values
        yield LeaveOut(name, values.index[np.isinf(values)], "a measure of 0 stands for a missing one")


def _on_days(market: Market, name: str) -> pd.Series:
    values = market.series[name].values
    return values[values.index.isin(market.days)]


def _window_of_average(logs: Floats) -> int | None:
    """A day that enters a moving average of k days leaves it k days later, so its second differences echo there."""
    changes, bends = normal_scores(np.diff(logs)), normal_scores(np.diff(logs, 2))
    if changes.size < 10 or np.mean(changes[1:] * changes[:-1]) < _NOISY:
        return None
    lags = range(2, min(_LONGEST_WINDOW, bends.size // 3) + 1)
    echoes = {lag: float(np.mean(bends[lag:] * bends[:-lag])) for lag in lags}
    lag = min(echoes, key=echoes.__getitem__, default=0)
    return lag if lag and echoes[lag] < min(_ECHO, -5.5 / math.sqrt(bends.size - lag)) else None


def _falls_slowly(logs: Floats) -> bool:
    """An exponentially weighted average can jump up, but keeps a fixed share of yesterday's value."""
    changes = np.diff(logs)
    if changes.size < 2 * _STRETCH or np.mean((scores := normal_scores(changes))[1:] * scores[:-1]) < _NOISY:
        return False
    fall, rise = np.quantile(changes, [0.025, 0.975])
    return bool(rise > -(_LOPSIDED + 3 / math.sqrt(changes.size)) * fall)


def _lags_the_prices(market: Market) -> bool:
    """An average x that keeps the share λ of yesterday's value misses the day's log variance by λ Δx / (1 − λ).

    So the prices move further than it says on the days when it rises. A day's own value shows no such thing.
    """
    changes = normal_scores(np.diff(logs := market.on_days("realized"), prepend=np.nan))
    inertia = changes[1:] @ changes[:-1] / (changes @ changes + 1e-300)
    if market.main != "prices" or inertia < _NOISY_IF_LAGGING:
        return False
    products = changes * normal_scores(_shown_by_prices(market, market.days) * np.exp(-logs))
    return bool(products.sum() > (_LAGGING - (inertia > _NOISY / 2)) * np.sqrt(products @ products))


def _steady_days(logs: pd.Series) -> pd.Index:
    """The starts of stretches that move far less than the rest, or less and without each day's own error."""
    changes = logs.diff()[::-1]
    moves, inertia = changes.abs().rolling(_STRETCH).mean(), changes.rolling(_STRETCH).corr(changes.shift())
    is_smoothed = (moves < moves.median() * (1 + inertia) / _STEADIER_IF_SMOOTH) & (inertia > 0)
    return logs.index[((moves < moves.quantile(0.9) / _STEADIER) | is_smoothed)[::-1]]


def several_days(market: Market) -> Outcomes:
    """A realized measure that is a weekly sum or a moving average is smoother than volatility, and raises H."""
    if "realized" not in market.series or "intraday" in market.series:
        return
    series = market.series["realized"]
    days, logs, remedy = series.frame.index, series.values.to_numpy(), "Give each day's own value, leave --realized out"
    if series.spacing > 4:
        yield Refusal(
            "realized", days, f"its rows are {series.spacing:.0f} days apart, so each may cover several days", remedy
        )
    elif window := _window_of_average(logs):
        yield Refusal("realized", days, f"it is a moving average over about {window} days", remedy)
    elif logs.size > 20 and np.diff(logs).std() < _STEADIEST_REALIZED:
        yield Refusal("realized", days, "it hardly moves from day to day, as a moving average would", remedy)
    elif _falls_slowly(logs):
        yield Refusal("realized", days, "it jumps up and falls slowly, as a weighted moving average would", remedy)
    elif _lags_the_prices(market):
        yield Refusal("realized", days, "it lags behind the prices' moves, as a moving average would", remedy)
    else:
        cause = "from about here it moves far less from day to day than elsewhere, as a moving average would"
        yield Refusal("realized", _steady_days(series.values), cause, remedy)


def _shown_by_prices(market: Market, days: pd.Index) -> Floats:
    """The annual variance that each day's return or range shows. NaN without prices."""
    if market.main != "prices":
        return np.full(days.size, np.nan)
    variances = np.fmax(market.returns**2, range_variance(market.prices))
    return market.days_per_year * variances[market.days.get_indexer(days)]


def _far(market: Market, name: str, logs: Floats) -> float:
    of_realized = _FAR_REALIZED if market.main == "prices" else _FAR_WITHOUT_PRICES
    return max(_FAR_IMPLIED if days_of(name) else of_realized, 7 * known_median(np.abs(np.diff(logs))))


def changes_of_unit(market: Market) -> Outcomes:
    """A lasting step in a measure that the prices do not share."""
    for name in market.measures:
        values = _on_days(market, name)
        logs, far = values.to_numpy(), _far(market, name, values.to_numpy())
        for at in (np.flatnonzero(np.abs(np.diff(logs)) > 0.7 * far) + 1).tolist():
            before, after = slice(max(at - _NEIGHBOURS, 0), at), slice(at, at + _NEIGHBOURS)
            step = np.median(logs[after]) - np.median(logs[before])
            if (
                min(at, logs.size - at) < _FEWEST_AFTER_A_STEP
                or abs(step) < far
                or step * (logs[at] - logs[at - 1]) < 0
            ):
                continue
            shown = np.log(_shown_by_prices(market, values.index) + 1e-300)
            if not (known_median(shown[after]) - known_median(shown[before])) / step > 0.5:
                cause = f"from here on its variance is {np.exp(step):.3g} times what it was, as after a change of unit"
                yield Refusal(name, values.index[at:], cause, "Give it in one unit, use --start or --end")


def stray_measures(market: Market) -> Outcomes:
    """A value far from those around it, unless the prices show such a burst too."""
    for name in market.measures:
        values = _on_days(market, name)
        logs = values.to_numpy()
        excess, far = logs - moving_median(logs, _NEIGHBOURS), _far(market, name, logs)
        is_high, is_low, neighbours = (
            excess > far,
            excess < -far,
            (np.append(np.nan, logs[:-1]), np.append(logs[1:], np.nan)),
        )
        if days_of(name) and market.main == "prices":  # which can back a nearer value, or deny it
            is_high |= (logs - np.fmax(*neighbours) > _FAR_IMPLIED_ALONE) | (excess > _FAR_IMPLIED_UNBACKED)
            moves = np.abs(market.returns[market.days.get_indexer(values.index)])
            is_quiet = moves < 4 * moving_median(moves, 2 * _STRETCH)  # unlike the day on which news ends a doubt
            is_low |= is_quiet & (np.maximum(excess, logs - np.fmin(*neighbours)) < -_FAR_IMPLIED_ALONE)
        if is_high.any():
            shown = pd.Series(_shown_by_prices(market, values.index)).rolling(3, min_periods=1, center=True).max()
            is_high &= ~(np.exp(logs) < (_BACKED_IMPLIED if days_of(name) else _BACKED_REALIZED) * shown).to_numpy()
        for is_stray, side in ((is_high, "above"), (is_low, "below")):
            yield LeaveOut(
                name,
                values.index[is_stray],
                f"the value lies far {side} those around it, with no sign of that elsewhere",
            )


def another_level(market: Market) -> Outcomes:
    for name in market.measures:
        values = _on_days(market, name)
        volatility, is_first = math.sqrt(ordinary_mean(np.exp(values))), name == market.measures[0]
        is_stated = is_first and "proxy_unit" in market.options
        if market.main == "prices":
            squares = market.returns**2 / np.diff(market.prices["tick"], prepend=np.nan)
            own = math.sqrt(market.days_per_year * ordinary_mean(squares[market.days.isin(values.index)]))
            furthest = _FURTHEST_IF_STATED if is_stated else _FURTHEST
            is_odd, than = not own / furthest < volatility < own * furthest, f"the prices' {own:.1%}"
        else:
            is_odd, than = not (is_stated or _POSSIBLE[0] < volatility < _POSSIBLE[1]), "that of most markets"
        if is_odd and values.size >= _NEIGHBOURS:
            remedy = "Check that it is this asset's" + ", state its unit with --proxy-unit" * (
                is_first and not is_stated and "intraday" not in market.series
            )
            yield Refusal(name, values.index, f"its volatility of {volatility:.1%} is far from {than}", remedy)


def swapped_maturities(market: Market) -> Outcomes:
    """Volatility reverts to its mean, so an expectation over a longer time moves less."""
    maturities = sorted((days, name) for name, days in outwards(market.measures).items())
    for (short, shorter), (long, longer) in itertools.pairwise(maturities):
        moves = np.abs(np.diff([market.on_days(shorter), market.on_days(longer)]))
        moves = moves[:, np.isfinite(moves).all(axis=0)]
        if (
            moves.shape[1] > 20
            and np.mean(moves[1] > moves[0]) > 0.5 + 1.5 / math.sqrt(moves.shape[1])
            and moves[1].mean() > 1.1 * moves[0].mean()
        ):
            cause = f"implied volatility over {long} days moves more than that over {short}, as if they were swapped"
            yield Refusal(longer, _on_days(market, longer).index, cause, "Check the files of --implied")


def negative_forward_variances(market: Market) -> Outcomes:
    """Of two maturities whose total variance falls, the one farther from 30 days goes."""
    days = outwards(market.measures)
    for at, name in enumerate(days):
        totals = {x: market.on_days(x) + math.log(days[x]) for x in list(days)[: at + 1] if at}
        falls = [(totals[name] - totals[x]) * (days[name] - days[x]) < 0 for x in list(days)[:at]]
        if falls:
            yield LeaveOut(name, market.days[np.any(falls, axis=0)], "the value makes a forward variance negative")


def lone_maturities(market: Market) -> Outcomes:
    """The model takes a maturity only on days that have all those nearer to 30 days."""
    days = outwards(market.measures)
    given = {name: market.on_days(name) for name in days if len(days) > 1}
    usable = usable_implied(given)
    for at, name in list(enumerate(usable))[1:]:
        nearer, is_used = list(days)[:at], np.isfinite(usable[name])
        subject, needed = f"Implied volatility over {days[name]} days", [f"that over {days[x]}" for x in nearer]
        if is_used.sum() < 2:
            raise InputError(f"{subject} shares under 2 days with {' and '.join(needed)}. Give the same dates.")
        for other in nearer:
            if np.ptp((usable[name] - usable[other])[is_used]) < 1e-9:
                raise InputError(f"{subject} repeats that over {days[other]}. Check the files of --implied.")
        cause = f"implied volatility over {days[name]} days is not used on days that lack {' or '.join(needed)}"
        yield LeaveOut(name, market.days[np.isfinite(given[name]) & ~is_used], cause)

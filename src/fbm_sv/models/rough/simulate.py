"""New series from the model. Parameters are columns, with a row for each draw."""

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import Simulated, series_count
from fbm_sv.models.rough.couplings import after_whole_days, matrices
from fbm_sv.models.rough.feedback import blank_memory, drift, has_feedback, next_signals
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.parameters import WILD_SHARE
from fbm_sv.models.rough.parts.measure import follows
from fbm_sv.models.rough.random_days import chance_effect, errors, extra_variances
from fbm_sv.models.rough.series import Daily, by_day, signalling_days
from fbm_sv.models.rough.systems import Systems, Values
from fbm_sv.numerics.arrays import Floats

_WIDEST_PREMIUM = 20  # the lags of a short series may let it grow without end


def _own_premia(values: Values, daily: Daily, lags: Floats, rng: np.random.Generator) -> Floats:
    """By draw, day and maturity."""
    shape, suffixes = (series_count(values), daily.measure.size), [x.suffix for x in daily.maturities]
    result = np.stack([values[f"premium_move{x}"] * errors(rng, shape) for x in suffixes], axis=2)
    memory, is_lagged = np.hstack([values[f"premium_memory{x}"] for x in suffixes]), after_whole_days(daily.implied)
    for day, is_following in enumerate(np.transpose([follows(seen) for seen in daily.implied])):
        today, before = result[:, day], result[:, day - 1]
        today = np.where(is_following, today + memory * before, today / np.sqrt(1 - memory**2))
        if is_lagged[day]:
            today = (today + (lags @ before[..., None])[..., 0]).clip(-_WIDEST_PREMIUM, _WIDEST_PREMIUM)
        result[:, day] = today
    return result


def simulate(values: Values, like: Observations, rng: np.random.Generator) -> Simulated:
    daily, year, count, rho = by_day(like), like.days_per_year, series_count(values), values["rho"]
    systems, noise = Systems(values, year, daily.maturities), rng.standard_normal((count, daily.measure.size, 2))
    state = rng.standard_normal((count, 1, FACTORS)) @ systems.root
    readings = np.empty((*noise.shape[:2], 1 + len(daily.maturities)))
    error = values["tau"] * errors(rng, noise.shape[:2])
    uniforms, normals = rng.random((count, like.ticks.size)), rng.standard_normal((count, like.ticks.size))
    chance = values["mu_x"] + chance_effect(values, error) * np.isfinite(daily.measure)
    odds, wild = (
        values["jump_rate"] / year * np.diff(like.ticks, prepend=0),
        WILD_SHARE * np.isnan(daily.measure[like.ticks]),
    )

    def moments(days: slice) -> tuple[Floats, Floats]:
        variance = np.exp(readings[:, days, 0] + chance[:, days]) / year
        return values["mu"] / year - variance / 2 + rho * np.sqrt(variance) * (
            noise[:, days, 0] - systems.skew
        ), variance

    def returns(mean: Floats, variance: Floats, rows: slice) -> Floats:
        extra = extra_variances(values, variance, odds[:, rows], wild[rows], uniforms[:, rows])
        return mean - extra / 2 + np.sqrt((1 - rho**2) * variance + extra) * normals[:, rows]

    memories, push = blank_memory(count), np.zeros((count, 1, 2))
    rows = np.searchsorted(like.ticks, np.arange(daily.measure.size))
    for day, signals in enumerate(signalling_days(like) & has_feedback(values)):
        today = slice(day, day + 1)
        state, readings[:, today] = systems.advance(state, noise[:, today] + push)
        push.fill(0)
        if signals:
            seen = values["mu_x"] + values["offset"] + readings[:, today, 0] + error[:, today]
            moved = returns(*moments(today), slice(rows[day], rows[day] + 1))
            push[..., 0] = drift(values, next_signals(memories, moved * np.sqrt(year), seen))
    mean, variance = (np.diff(np.cumsum(x, axis=1)[:, like.ticks], prepend=0) for x in moments(slice(None)))
    path = np.cumsum(returns(mean, variance, slice(None)), axis=1)

    log_variance, maturities = readings[..., 0] + values["mu_x"], daily.maturities
    whole = dict.fromkeys(("realized", "range"), log_variance + values["offset"] + error)
    if daily.has_implied:
        to_own, lags = matrices(values, maturities)
        own = readings[..., 1:] + _own_premia(values, daily, lags, rng)
        distances = (np.linalg.inv(to_own) @ own.swapaxes(1, 2)).swapaxes(0, 1)
        for maturity, distance in zip(maturities, distances, strict=True):
            whole[maturity.name] = values["mu_x"] + values[f"premium{maturity.suffix}"] + distance
    series = {name: np.where(np.isfinite(x), whole[name][:, like.ticks], np.nan) for name, x in like.measures.items()}
    others = {name: series.pop(name) for name in like.others}
    proxy = next(iter(series.values()), np.full(path.shape, np.nan))
    return Simulated(like, like.log_price[0] + path - path[:, :1], proxy, log_variance[:, like.ticks], others)

"""New series from the model, and futures of fitted paths. Parameters are columns, with a row for each draw."""

from collections.abc import Iterator

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import Future, KeptPaths, Simulated, series_count
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.parameters import (
    ERROR_SD,
    ERROR_SHAPE,
    LARGE_JUMP_FACTOR,
    LARGE_JUMP_SHARE,
    WILD_RATIO,
    WILD_SHARE,
)
from fbm_sv.models.rough.parts.measure import follows
from fbm_sv.models.rough.series import by_day
from fbm_sv.models.rough.systems import Systems, Values
from fbm_sv.numerics.arrays import Floats, Integers

_PATHS_AT_ONCE = 4000
_LOG_VARIANCES = np.linspace(-2.5, 2.5, 1001)
_MIDDLES = (_LOG_VARIANCES[1:] + _LOG_VARIANCES[:-1]) / 2
_VARIANCE_CDF = np.append(0, np.cumsum(np.exp(_MIDDLES - ERROR_SHAPE * np.cosh(_MIDDLES))))


def errors(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Hyperbolic with sd 1: normal, with a variance whose density is exp(−SHAPE·(v + 1/v)/2). Its log is tabulated."""
    logs = np.interp(rng.random(shape), _VARIANCE_CDF / _VARIANCE_CDF[-1], _LOG_VARIANCES)
    return np.exp(logs / 2) * rng.standard_normal(shape) / ERROR_SD


def mean_exponential(sd: Floats) -> Floats:
    """E exp(sd·error)."""
    return np.exp(sd**2 * np.exp(_MIDDLES) / (2 * ERROR_SD**2)) @ np.diff(_VARIANCE_CDF)[:, None] / _VARIANCE_CDF[-1]


def _chance(values: Values, error: Floats) -> Floats:
    """What a measure's error adds to the log variance of that day's return."""
    return values["overlap"] * error - (values["overlap"] * values["tau"]) ** 2 / 2


def _extra_variances(values: Values, variances: Floats, odds: Floats, wild: Floats, uniforms: Floats) -> Floats:
    """What being calm, or wild, or having a jump adds to the variance of each return."""
    chance = odds / (1 + odds)
    spread = np.where(1 - uniforms < wild * (1 - chance), WILD_RATIO, 1) / (1 + wild * (WILD_RATIO - 1))
    jump = values["jump_size"] * np.where(uniforms < LARGE_JUMP_SHARE * chance, LARGE_JUMP_FACTOR, 1)
    return np.where(uniforms < chance, jump**2, (spread - 1) * (1 - values["rho"] ** 2) * variances)


def _premium(values: Values, implied: Floats, rng: np.random.Generator) -> Floats:
    memory, result = (
        values["premium_memory"][:, 0],
        values["premium_move"] * errors(rng, (series_count(values), implied.size)),
    )
    for day, is_following in enumerate(follows(implied)):
        result[:, day] = (
            result[:, day] + memory * result[:, day - 1] if is_following else result[:, day] / np.sqrt(1 - memory**2)
        )
    return values["premium"] + result


def simulate(values: Values, like: Observations, rng: np.random.Generator) -> Simulated:
    daily, year, count, rho = by_day(like), like.days_per_year, series_count(values), values["rho"]
    systems, noise = Systems(values, year, daily.horizon), rng.standard_normal((count, daily.measure.size, 2))
    state, readings = rng.standard_normal((count, 1, FACTORS)) @ systems.root, np.empty_like(noise)
    for day in range(daily.measure.size):
        state, readings[:, day : day + 1] = systems.advance(state, noise[:, day : day + 1])
    log_variance, expectation = np.moveaxis(readings, -1, 0) + values["mu_x"]

    error = values["tau"] * errors(rng, log_variance.shape)
    variance = np.exp(log_variance + _chance(values, error) * np.isfinite(daily.measure)) / year
    means = values["mu"] / year - variance / 2 + rho * np.sqrt(variance) * (noise[..., 0] - systems.skew)
    mean, variance = (np.diff(np.cumsum(x, axis=1)[:, like.ticks], prepend=0) for x in (means, variance))
    odds = values["jump_rate"] / year * np.diff(like.ticks, prepend=0)
    wild, uniforms = WILD_SHARE * np.isnan(daily.measure[like.ticks]), rng.random(mean.size).reshape(mean.shape)
    extra = _extra_variances(values, variance, odds, wild, uniforms)
    path = np.cumsum(mean - extra / 2 + np.sqrt((1 - rho**2) * variance + extra) * rng.standard_normal(mean.shape), 1)

    measure = log_variance + values["offset"] + error
    implied = expectation + _premium(values, daily.implied, rng) if daily.has_implied else expectation
    series = {
        name: np.where(np.isfinite(seen), (implied if name == "implied" else measure)[:, like.ticks], np.nan)
        for name, seen in like.measures.items()
    }
    others = {name: series.pop(name) for name in like.others}
    proxy = next(iter(series.values()), np.full(path.shape, np.nan))
    return Simulated(like, like.log_price[0] + path - path[:, :1], proxy, log_variance[:, like.ticks], others)


def _mirrored(halves: Floats) -> Floats:
    return np.concatenate([halves, -halves], axis=1)


def _future(kept: KeptPaths, days: Integers, pairs: int, rng: np.random.Generator) -> Future:
    observations, values = kept.observations, {name: x.reshape(-1, 1) for name, x in kept.values.items()}
    year, rho, count, daily = observations.days_per_year, values["rho"], series_count(values), by_day(observations)
    systems, state, shape = Systems(values, year, daily.horizon), kept.paths["state"][:, None], (count, 2 * pairs)
    integrated, leverage, extra, averages, expected = np.zeros((5, days.size, *shape))
    odds, wild = values["jump_rate"] / year, np.array(0 if daily.has_measure else WILD_SHARE)
    for day in range(1, days[-1] + 1):
        at, noise = np.searchsorted(days, day), _mirrored(rng.standard_normal((count, pairs, 2)))
        state, readings = systems.advance(state, noise)
        averages[at] = values["mu_x"] + readings[..., 0]
        chance = _chance(values, values["tau"] * _mirrored(errors(rng, (count, pairs)))) if daily.has_measure else 0
        variance = np.exp(averages[at] + chance) / year
        integrated[at] += variance
        expected[at] += np.exp(averages[at])
        leverage[at] += rho * np.sqrt(variance) * (noise[..., 0] - systems.skew)
        extra[at] += _extra_variances(values, variance, odds, wild, rng.random(shape))
    measure = expected * np.exp(values["offset"]) * mean_exponential(values["tau"]) if daily.has_measure else None
    if not observations.has_prices:
        return Future(0 * integrated, integrated, np.exp(averages / 2), 0 * integrated, measure=measure)
    drift = values["mu"] * np.diff(days, prepend=0)[:, None, None] / year - (integrated + extra) / 2
    future = Future.of_prices(drift, leverage, integrated, rho, np.exp(averages / 2))
    return future._replace(variance=future.variance + extra, measure=measure)


def continue_paths(kept: KeptPaths, days: Integers, pairs: int, rng: np.random.Generator) -> Iterator[Future]:
    count = series_count(kept.values)
    for rows in np.array_split(np.arange(count), min(count, -(-count * 2 * pairs // _PATHS_AT_ONCE))):
        yield _future(kept.chosen(rows), days, pairs, rng)

"""Futures of fitted paths. Arrays have the axes (draw, path)."""

from collections.abc import Iterator, Sequence

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import Future, KeptPaths, series_count
from fbm_sv.models.rough.feedback import drift, has_feedback, next_signals, observed_signals
from fbm_sv.models.rough.parameters import WILD_SHARE
from fbm_sv.models.rough.premium import SCALE
from fbm_sv.models.rough.priors import typical_log_variance
from fbm_sv.models.rough.random_days import (
    chance_effect,
    errors,
    extra_variances,
    mean_exponential,
    mean_extra_variance,
)
from fbm_sv.models.rough.series import by_day
from fbm_sv.models.rough.systems import Systems
from fbm_sv.numerics.arrays import Floats, Integers

_PATHS_AT_ONCE = 4000
_CEILING, _CEILING_OVER_PEAK = 10, 2  # on volatility: times its typical level, or times its highest if that is more


def _ceiling(observations: Observations) -> float:
    """On log variance. A short fit cannot rule out parameters under which it wanders to heights that no market has."""
    peak = observations.smoothed_log_variance().max() if observations.has_prices else np.nanmax(observations.proxy)
    return max(typical_log_variance(observations) + 2 * np.log(_CEILING), peak + 2 * np.log(_CEILING_OVER_PEAK))


def _mirrored(halves: Floats) -> Floats:
    return np.concatenate([halves, -halves], axis=1)


def _stratified(shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """Uniforms, one from each of as many equal parts. Rare jumps then come in about their expected number."""
    size = shape[0] * shape[1]
    return ((rng.permutation(size) + rng.random(size)) / size).reshape(shape)


def _futures(
    kept: KeptPaths, stages: Sequence[Integers], pairs: int, ceiling: float, rng: np.random.Generator
) -> Iterator[Future]:
    observations, values = kept.observations, {name: x.reshape(-1, 1) for name, x in kept.values.items()}
    year, rho, count, daily = observations.days_per_year, values["rho"], series_count(values), by_day(observations)
    systems, state, shape = Systems(values, year), kept.paths["state"][:, None], (count, 2 * pairs)
    odds = values["jump_rate"] / year * observations.has_prices
    usual_extra = mean_extra_variance(values, odds)
    wild = np.array(WILD_SHARE * (observations.has_prices and not daily.has_measure))
    signals, memory = observed_signals(observations)
    signals = signals[-1]
    memories = np.tile(memory, (*shape, 1)) if has_feedback(values) else None
    done = 0
    for days in stages:
        mean, own_variance, growth, averages, expected, drawn = np.zeros((6, days.size, *shape))
        squares = np.zeros((days.size, count))
        for day in range(done + 1, (done := days[-1]) + 1):
            at, noise = np.searchsorted(days, day), _mirrored(rng.standard_normal((count, pairs, 2)))
            shock = noise[..., 0] - systems.skew
            noise[..., 0] += drift(values, signals)
            state, readings = systems.advance(state, noise)
            averages[at] = np.minimum(values["mu_x"] + readings[..., 0], ceiling)
            shock += systems.skew * (averages[at] == ceiling)  # variance no longer moves with the shock there
            error = values["tau"] * _mirrored(errors(rng, (count, pairs))) if daily.has_measure else np.zeros(1)
            variance = np.exp(averages[at] + chance_effect(values, error) * daily.has_measure) / year
            scale = kept.paths[SCALE][:, day - 1, None] if SCALE in kept.paths else 1
            variance, scaled = scale * variance, values | {"jump_size": np.sqrt(scale) * values["jump_size"]}
            extra, leverage = (
                extra_variances(scaled, variance, odds, wild, _stratified(shape, rng)),
                rho * np.sqrt(variance) * shock,
            )
            own, centre = (1 - rho**2) * variance + extra, values["mu"] / year - (variance + extra) / 2 + leverage
            squares[at] += (centre**2 + own - extra + scale * usual_extra).mean(axis=1)
            expected[at] += np.exp(averages[at])
            mean[at] += centre + drawn[at]
            growth[at] += leverage - rho**2 * variance / 2
            if memories is None:
                own_variance[at] += own
                continue
            growth[at] += drawn[at] - own_variance[at] / 2
            own_variance[at], drawn[at] = own, np.sqrt(own) * _mirrored(rng.standard_normal((count, pairs)))
            signals = next_signals(
                memories, (centre + drawn[at]) * np.sqrt(year), averages[at] + values["offset"] + error
            )
        measure = expected * np.exp(values["offset"]) * mean_exponential(values["tau"]) if daily.has_measure else None
        mean *= observations.has_prices
        yield Future(
            mean, own_variance, np.exp(averages / 2), growth, 0, measure, None if memories is None else drawn, squares
        )


def continue_in_stages(
    kept: KeptPaths, stages: Sequence[Integers], pairs: int, rng: np.random.Generator
) -> Iterator[Sequence[Future]]:
    """The model is Markov in its state, so each batch of draws waits for the next stage with nothing else."""
    count, ceiling = series_count(kept.values), _ceiling(kept.observations)
    batches = np.array_split(np.arange(count), min(count, -(-count * 2 * pairs // _PATHS_AT_ONCE)))
    last_day = kept._replace(paths={name: x for name, x in kept.paths.items() if name in ("state", SCALE)})
    return zip(*(_futures(last_day.chosen(rows), stages, pairs, ceiling, rng) for rows in batches), strict=True)

"""The pricing measure under which each draw's variance swaps are the last day's implied volatilities.

It multiplies each future day's variance, that of jumps included, by a factor that is constant from one maturity to the
next and beyond the last. A swap is linear in those factors, so they follow one from another.
"""

import math

import numpy as np

from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.rough.futures import future_day
from fbm_sv.models.rough.log_variance import horizon
from fbm_sv.models.rough.observations.implied import Implied
from fbm_sv.models.rough.observations.realized import mean_chance_factor
from fbm_sv.models.rough.observations.returns import VARIANCE_SCALE
from fbm_sv.models.rough.specification import Specification
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.representation import dot

_LEAST_FACTOR = 0.01  # where the indices would make a forward variance negative


def expected_variances(specification: Specification, kept: KeptPaths, days: int) -> Floats:
    """Of each day's return, by draw and day. A fit with implied volatility has no feedback."""
    (returns, day), lags = future_day(specification, kept), np.arange(1, days + 1)
    level, _, of_shocks = day.log_variance.daily_average
    mean = level + dot(day.log_variance.ahead(lags), specification.kept_state(kept, "state").T[..., None])
    responses = np.concatenate([of_shocks, day.log_variance.responses(lags[:-1])], axis=-1)
    diffusive = np.exp(mean + np.square(responses).sum(axis=0).cumsum(axis=1) / 2) / kept.observations.days_per_year
    chance_factor = mean_chance_factor(day.values) if returns.measure else 1.0
    return diffusive * chance_factor + returns.law(day, 0.0, 0.0).mean_extra_variance()


def last_indices(kept: KeptPaths) -> dict[Implied, Floats]:
    """As annual variance. If the last day lacks one, its own premium has decayed since it was last used."""
    observations, values = kept.observations, {name: x.reshape(-1, 1) for name, x in kept.values.items()}
    maturities, ticks = Implied.found_in(observations), observations.ticks
    premia = {x.name: observations.measures[x.name] - kept.paths[f"expected_{x.name}"] for x in maturities}
    last = {name: x[:, -1:] for name, x in premia.items()}
    for x in maturities:
        if np.isnan(last[x.name]).all():
            row = np.flatnonzero(np.isfinite(x.series(observations)[ticks]))[-1]
            share = values[f"premium_memory{x.suffix}"] ** (ticks[-1] - ticks[row])
            last[x.name] = share * x.own(values, premia)[:, [row]] + x.linked(values, last)
    return {x: np.exp(kept.paths[f"expected_{x.name}"][:, -1] + last[x.name][:, 0]) for x in maturities}


def with_premium(specification: Specification, kept: KeptPaths, days: int) -> KeptPaths:
    year = kept.observations.days_per_year
    indices = dict(sorted((horizon(x.days, year), index) for x, index in last_indices(kept).items()))
    variances = expected_variances(specification, kept, max(days, math.ceil(max(indices))))
    scale, settled = np.ones_like(variances), 0
    for end, index in indices.items():
        if end <= settled:  # it ends on the same trading day as the one before
            continue
        parts = variances * (end - np.arange(variances.shape[1])).clip(0, 1)
        left = index * end / year - (scale * parts)[:, :settled].sum(axis=1)
        scale[:, settled:] = (left / parts[:, settled:].sum(axis=1)).clip(_LEAST_FACTOR)[:, None]
        settled = math.ceil(end)
    return kept._replace(paths={**kept.paths, VARIANCE_SCALE: scale})
